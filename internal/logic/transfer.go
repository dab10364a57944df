package logic

import (
	"math"
	"slices"
)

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
		var open *skeleton
		for i, arg := range x.Args {
			if arg, ground := m.number(arg, n, x.nesting(i, depth)); !ground {
				if open == nil {
					m.spend(allocationSteps)
					open = blank(x)
					copy(open.Args, x.Args)
				}
				open.Args[i] = arg
			}
		}
		if open != nil {
			open.slots = len(n.variables)
			return open, false
		}
	}
	return t, true
}

// blank returns a term with the functor and arity of c. A small one takes one allocation.
func blank(c *Compound) *skeleton {
	const small = 3
	if len(c.Args) > small {
		return &skeleton{Compound: Compound{c.Functor, make([]Term, len(c.Args))}}
	}
	block := new(struct {
		skeleton
		room [small]Term
	})
	block.Compound = Compound{c.Functor, block.room[:len(c.Args):len(c.Args)]}
	return &block.skeleton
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
		variable := m.variableAt(v.env, known)
		m.count(variable, depth)
		return variable
	case *skeleton:
		m.count(t, depth)
		m.spend(allocationSteps)
		resolved := newCompound(t.Functor, len(t.Args))
		for i, arg := range t.Args {
			arg, below := m.deref(value{arg, v.env}), depth+1
			if i == 1 && t.is(cons, 2) && compoundOf(arg.term).is(cons, 2) {
				below = depth
			}
			resolved.Args[i] = m.resolve(arg, known, below)
		}
		return resolved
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
