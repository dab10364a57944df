package logic

import (
	"slices"
	"strconv"
)

// The machine shares structure: it never copies a clause, but pairs its terms
// with a run of cells that hold their variables. Inside it a variable is a
// slot, a compound with variables is a *skeleton, and a *Compound is ground.

// value is a term whose slots count from the cell env.
type value struct {
	term Term
	env  int
}

// slot is a variable. The slots of a term are numbered in order of first occurrence.
type slot int

func (slot) sealed()          {}
func (s slot) String() string { return "_" + strconv.Itoa(int(s)) }

type skeleton struct {
	Compound
	slots int // how many have occurred by the end of this term
}

// compoundOf returns nil for a term without arguments.
func compoundOf(t Term) *Compound {
	switch t := t.(type) {
	case *Compound:
		return t
	case *skeleton:
		return &t.Compound
	}
	return nil
}

func (v value) arg(i int) value { return value{compoundOf(v.term).Args[i], v.env} }

func (v value) unbound() bool {
	_, ok := v.term.(slot)
	return ok
}

// allocate returns the first of count new cells.
func (m *machine) allocate(count int) int {
	m.spend(count)
	env := len(m.cells)
	m.cells = roomFor(m.cells, count)[:env+count]
	clear(m.cells[env:])
	return env
}

// roomFor doubles a full stack. Append grows a large one by a quarter, and so copies it far more often.
func roomFor[T any](stack []T, count int) []T {
	if len(stack)+count <= cap(stack) {
		return stack
	}
	return slices.Grow(stack, len(stack)+count)
}

// build returns a compound of values, or the atom if there are none.
func (m *machine) build(functor Atom, args []value) value {
	if len(args) == 0 {
		return value{term: functor}
	}
	m.spend(allocationSteps + len(args))
	slots := make([]Term, len(args))
	for i := range slots {
		slots[i] = slot(i)
	}
	env := m.allocate(len(args))
	copy(m.cells[env:], args)
	return value{&skeleton{Compound{functor, slots}, len(args)}, env}
}

var listCell = &skeleton{Compound{cons, []Term{slot(0), slot(1)}}, 2}

func (m *machine) buildList(items []value) value {
	list := value{term: Nil}
	for _, item := range slices.Backward(items) {
		env := m.allocate(2)
		m.cells[env], m.cells[env+1] = item, list
		list = value{listCell, env}
	}
	return list
}

// walkList visits the items of a list, and returns what it ends in.
func (m *machine) walkList(list value, visit func(value)) (tail value) {
	for list = m.deref(list); compoundOf(list.term).is(cons, 2); list = m.deref(list.arg(1)) {
		m.spend(1)
		visit(list.arg(0))
	}
	return list
}

func (m *machine) items(list value) []value {
	var items []value
	tail := m.walkList(list, func(item value) { items = append(roomFor(items, 1), m.deref(item)) })
	if tail.term != Nil {
		m.expected("a list", tail)
	}
	m.spend(allocationSteps + len(items))
	return items
}

// expected refuses the dereferenced v. It shows only the top of v, which is short.
func (m *machine) expected(wanted string, v value) {
	switch p, _, _ := Callable(v.term); {
	case v.unbound():
		m.refuse("expected %s, but found an unbound variable", wanted)
	case p.Arity > 0:
		m.refuse("expected %s, but found %.60s", wanted, p)
	}
	m.refuse("expected %s, but found %.60s", wanted, v.term)
}
