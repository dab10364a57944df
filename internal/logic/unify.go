package logic

import (
	"cmp"
	"math"
	"slices"
)

// Unify returns the common instance of a and b, with the occurs check. Past the
// default limits it reports false. If b is ground, it is the result, and the
// usual case allocates nothing.
func Unify(a, b Term) (Term, bool) {
	quick := matcher{budget: 4096}
	switch matched := quick.match(a, b); {
	case matched:
		return b, true
	case quick.budget >= 0:
		return nil, false
	}
	m := acquire(nil, Query{})
	defer m.release()
	var instance Term
	err := guard(func() {
		x, _ := m.number(a, &m.query, 0)
		m.size = 0
		y, _ := m.number(b, &m.query, 0)
		env := m.allocate(len(m.query.variables))
		if m.unify(value{x, env}, value{y, env}, 0) {
			instance = m.export(value{x, env}, m.query.variables)
		}
	})
	return instance, err == nil && instance != nil
}

// matcher matches a small pattern against a ground term. Where it meets
// anything else it gives up, by making its budget negative.
type matcher struct {
	budget    int
	bound     int
	variables [8]*Var
	values    [8]Term
}

func (q *matcher) match(pattern, t Term) bool {
	if _, open := t.(*Var); open || q.budget <= 0 {
		q.budget = -1
		return false
	}
	q.budget--
	switch p := pattern.(type) {
	case *Var:
		if i := slices.Index(q.variables[:q.bound], p); i >= 0 {
			return q.match(q.values[i], t)
		}
		if q.bound == len(q.variables) {
			q.budget = -1
			return false
		}
		q.variables[q.bound], q.values[q.bound] = p, t
		q.bound++
		return q.match(t, t) // finds out whether t is ground
	case *Compound:
		c, _ := t.(*Compound)
		if !c.is(p.Functor, len(p.Args)) {
			return false
		}
		for i, arg := range p.Args {
			if !q.match(arg, c.Args[i]) {
				return false
			}
		}
		return true
	}
	return sameConstant(pattern, t)
}

// sameConstant reports whether b is the atom or number a.
func sameConstant(a, b Term) bool {
	switch a := a.(type) {
	case Atom:
		b, ok := b.(Atom)
		return ok && a == b
	case Int:
		b, ok := b.(Int)
		return ok && a == b
	case Float:
		b, ok := b.(Float)
		return ok && math.Float64bits(float64(a)) == math.Float64bits(float64(b))
	}
	return false
}

// deref follows bindings. An unbound variable comes back as slot 0 of its own cell.
func (m *machine) deref(v value) value {
	for {
		s, ok := v.term.(slot)
		if !ok {
			return v
		}
		cell := v.env + int(s)
		if v = m.cells[cell]; v.term == nil {
			return value{slot(0), cell}
		}
		m.spend(1)
	}
}

// bind gives the unbound variable a dereferenced value, unless it occurs there.
func (m *machine) bind(variable, v value) bool {
	switch v.term.(type) {
	case slot:
		if v.env == variable.env {
			return true
		}
		if v.env > variable.env { // the older cell stays unbound, so the query's variables keep their names
			variable, v = v, variable
		}
	case *skeleton:
		if m.occurs(variable.env, v, 0) {
			return false
		}
	}
	m.cells[variable.env] = v
	m.trail = append(roomFor(m.trail, 1), variable.env)
	return true
}

const anyCell = -1

// occurs reports whether v holds the unbound cell, which may be anyCell.
func (m *machine) occurs(cell int, v value, depth int) bool {
	m.descend(depth)
	for {
		m.spend(1)
		v = m.deref(v)
		t, ok := v.term.(*skeleton)
		if !ok {
			return v.unbound() && (cell == v.env || cell == anyCell)
		}
		last := len(t.Args) - 1
		for _, arg := range t.Args[:last] {
			if m.occurs(cell, value{arg, v.env}, depth+1) {
				return true
			}
		}
		v.term = t.Args[last]
	}
}

// unify leaves its bindings on the trail, also when it fails.
func (m *machine) unify(a, b value, depth int) bool {
	m.descend(depth)
	for {
		a, b = m.deref(a), m.deref(b)
		x := compoundOf(a.term)
		switch {
		case a.unbound():
			m.spend(1)
			return m.bind(a, b)
		case b.unbound():
			m.spend(1)
			return m.bind(b, a)
		case x == nil:
			name, _ := a.term.(Atom)
			m.spendOn(name)
			return sameConstant(a.term, b.term)
		}
		m.spendOn(x.Functor)
		y := compoundOf(b.term)
		if !y.is(x.Functor, len(x.Args)) {
			return false
		}
		last := len(x.Args) - 1
		for i := range last {
			if !m.unify(value{x.Args[i], a.env}, value{y.Args[i], b.env}, depth+1) {
				return false
			}
		}
		a.term, b.term = x.Args[last], y.Args[last]
	}
}

// unifyHead is unify for part of a clause's head, in fresh cells. The first
// occurrence of a variable needs no occurs check, so that walking down a list
// takes linear time. m.seen counts the slots that have occurred.
func (m *machine) unifyHead(head, v value) bool {
	switch t := head.term.(type) {
	case Atom:
		m.spendOn(t)
		if v = m.deref(v); v.unbound() {
			return m.bind(v, head)
		}
		return sameConstant(head.term, v.term)
	case slot:
		if int(t) >= m.seen {
			m.cells[head.env+int(t)], m.seen = m.deref(v), int(t)+1
			return true
		}
	case *skeleton:
		m.spendOn(t.Functor)
		if v = m.deref(v); v.unbound() {
			m.seen = t.slots
			return m.bind(v, head)
		}
		c := compoundOf(v.term)
		if !c.is(t.Functor, len(t.Args)) {
			return false
		}
		for i, arg := range t.Args {
			if !m.unifyHead(value{arg, head.env}, value{c.Args[i], v.env}) {
				return false
			}
		}
		return true
	}
	return m.unify(head, v, 0)
}

// compare gives the standard order, with variables by age.
func (m *machine) compare(a, b value, depth int) int {
	m.descend(depth)
	for {
		a, b = m.deref(a), m.deref(b)
		p, args, _ := Callable(a.term)
		m.spend(2 + len(p.Name)/bytesPerStep)
		if a.unbound() && b.unbound() {
			return cmp.Compare(a.env, b.env)
		}
		if order := compareTops(a.term, b.term); order != 0 || len(args) == 0 {
			return order
		}
		last := len(args) - 1
		for i := range last {
			if order := m.compare(a.arg(i), b.arg(i), depth+1); order != 0 {
				return order
			}
		}
		a, b = a.arg(last), b.arg(last)
	}
}
