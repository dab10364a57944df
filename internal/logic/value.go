package logic

import (
	"math"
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

// numbering gives variables their slots.
type numbering struct {
	variables []*Var
	slots     map[*Var]int // only once a search of variables would be slow
}

func (n *numbering) reset() { n.variables, n.slots = n.variables[:0], nil }

func (n *numbering) slotOf(v *Var) slot {
	const few = 16
	if i := slices.Index(n.variables[:min(few, len(n.variables))], v); i >= 0 {
		return slot(i)
	}
	if i, ok := n.slots[v]; ok {
		return slot(i)
	}
	if len(n.variables) == few {
		n.slots = map[*Var]int{}
	}
	if n.slots != nil {
		n.slots[v] = len(n.variables)
	}
	n.variables = append(n.variables, v)
	return slot(len(n.variables) - 1)
}

// number returns the machine's form of t, which is t itself if that is ground.
func (m *meter) number(t Term, n *numbering, depth int) (numbered Term, ground bool) {
	m.count(t, depth)
	switch x := t.(type) {
	case nil:
		m.refuse("a term is missing")
	case Float:
		m.finite(float64(x))
	case *Var:
		m.spend(allocationSteps)
		return n.slotOf(x), false
	case *Compound:
		if len(x.Args) == 0 {
			m.refuse("the compound %s has no arguments", x.Functor)
		}
		var args []Term
		for i, arg := range x.Args {
			if arg, ground := m.number(arg, n, x.nesting(i, depth)); !ground {
				if args == nil {
					m.spend(allocationSteps)
					args = slices.Clone(x.Args)
				}
				args[i] = arg
			}
		}
		if args != nil {
			return &skeleton{Compound{x.Functor, args}, len(n.variables)}, false
		}
	}
	return t, true
}

func (m *meter) finite(f float64) Float {
	if math.IsNaN(f) || math.IsInf(f, 0) {
		m.refuse("a number is too large or undefined")
	}
	return Float(f)
}

// measure counts all of a term that is not copied, whose parts may be shared many times over.
func (m *meter) measure(t Term, depth int) {
	for {
		m.count(t, depth)
		c, ok := t.(*Compound)
		if !ok {
			return
		}
		last := len(c.Args) - 1
		for _, arg := range c.Args[:last] {
			m.measure(arg, depth+1)
		}
		t, depth = c.Args[last], c.nesting(last, depth)
	}
}

// load brings a term into the machine, with fresh cells for its variables.
func (m *machine) load(t Term, n *numbering) value {
	n.reset()
	m.size = 0
	numbered, _ := m.number(t, n, 0)
	return value{numbered, m.allocate(len(n.variables))}
}

// export takes a term out of the machine. An unbound cell becomes the variable
// at its index in known, or else a new one, which stays until m.exported is dropped.
func (m *machine) export(v value, known []*Var) Term {
	m.size = 0
	return m.resolve(m.deref(v), known, 0)
}

// snapshot exports v with variables that no other term has.
func (m *machine) snapshot(v value) Term {
	m.exported = nil
	return m.export(v, nil)
}

func (m *machine) resolve(v value, known []*Var, depth int) Term {
	switch t := v.term.(type) {
	case slot:
		m.count(t, depth)
		return m.variableAt(v.env, known)
	case *skeleton:
		m.count(t, depth)
		m.spend(allocationSteps)
		args := make([]Term, len(t.Args))
		for i, arg := range t.Args {
			arg, below := m.deref(value{arg, v.env}), depth+1
			if i == 1 && t.is(cons, 2) && compoundOf(arg.term).is(cons, 2) {
				below = depth
			}
			args[i] = m.resolve(arg, known, below)
		}
		return &Compound{t.Functor, args}
	}
	m.measure(v.term, depth)
	return v.term
}

func (m *machine) variableAt(cell int, known []*Var) *Var {
	if cell < len(known) {
		return known[cell]
	}
	m.spend(2 * allocationSteps)
	if m.exported == nil {
		m.exported = map[int]*Var{}
	}
	if m.exported[cell] == nil {
		m.exported[cell] = NewVar()
	}
	return m.exported[cell]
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
