package logic

import (
	"slices"
	"unicode/utf8"
)

// builtin is a predicate with at most one answer.
type builtin func(m *machine, goal value) bool

// tests are the built-ins that bind nothing.
var tests = map[Indicator]builtin{
	{"var", 1}:      isOf(variableClass),
	{"nonvar", 1}:   isOf(numberClass, atomClass, compoundClass),
	{"number", 1}:   isOf(numberClass),
	{"atom", 1}:     isOf(atomClass),
	{"atomic", 1}:   isOf(numberClass, atomClass),
	{"compound", 1}: isOf(compoundClass),
	{"callable", 1}: isOf(atomClass, compoundClass),
	{"integer", 1}:  isA[Int],
	{"float", 1}:    isA[Float],
	{"ground", 1}:   func(m *machine, g value) bool { return !m.occurs(anyCell, g.arg(0), 0) },
	{"is_list", 1}:  func(m *machine, g value) bool { return m.walkList(g.arg(0), func(value) {}).term == Nil },
	{`\=`, 2}:       (*machine).differ,

	{"==", 2}:  ordered((*machine).termOrder, 0),
	{`\==`, 2}: ordered((*machine).termOrder, -1, 1),
	{"@<", 2}:  ordered((*machine).termOrder, -1),
	{"@>", 2}:  ordered((*machine).termOrder, 1),
	{"@=<", 2}: ordered((*machine).termOrder, -1, 0),
	{"@>=", 2}: ordered((*machine).termOrder, 0, 1),
	{"=:=", 2}: ordered((*machine).numberOrder, 0),
	{`=\=`, 2}: ordered((*machine).numberOrder, -1, 1),
	{"<", 2}:   ordered((*machine).numberOrder, -1),
	{">", 2}:   ordered((*machine).numberOrder, 1),
	{"=<", 2}:  ordered((*machine).numberOrder, -1, 0),
	{">=", 2}:  ordered((*machine).numberOrder, 0, 1),
}

var binders = map[Indicator]builtin{
	{"=", 2}:           func(m *machine, g value) bool { return m.unify(g.arg(0), g.arg(1), 0) },
	{"is", 2}:          func(m *machine, g value) bool { return m.give(g.arg(0), m.evaluate(g.arg(1), 0)) },
	{"compare", 3}:     (*machine).compareTerms,
	{"functor", 3}:     (*machine).functor,
	{"=..", 2}:         (*machine).univ,
	{"copy_term", 2}:   (*machine).copyTerm,
	{"msort", 2}:       func(m *machine, g value) bool { return m.unify(g.arg(1), m.buildList(m.sorted(g.arg(0))), 0) },
	{"sort", 2}:        (*machine).sortUnique,
	{"atom_length", 2}: (*machine).atomLength,
}

func isOf(classes ...class) builtin {
	return func(m *machine, g value) bool { return slices.Contains(classes, classOf(m.deref(g.arg(0)).term)) }
}

func isA[T Term](m *machine, g value) bool {
	_, ok := m.deref(g.arg(0)).term.(T)
	return ok
}

func ordered(order func(m *machine, a, b value) int, accepted ...int) builtin {
	return func(m *machine, g value) bool { return slices.Contains(accepted, order(m, g.arg(0), g.arg(1))) }
}

func (m *machine) termOrder(a, b value) int { return m.compare(a, b, 0) }

func (m *machine) numberOrder(a, b value) int {
	return compareNumbers(m.evaluate(a, 0), m.evaluate(b, 0))
}

// give unifies v with a ground term.
func (m *machine) give(v value, t Term) bool { return m.unify(v, value{term: t}, 0) }

func (m *machine) integer(v value) Int {
	v = m.deref(v)
	n, ok := v.term.(Int)
	if !ok {
		m.expected("an integer", v)
	}
	return n
}

// text returns the characters of an atom or a number.
func (m *machine) text(v value) Atom {
	v = m.deref(v)
	name, ok := v.term.(Atom)
	if classOf(v.term) == numberClass {
		name = Atom(v.term.String())
	} else if !ok {
		m.expected("an atom or a number", v)
	}
	m.spend(allocationSteps + len(name)/2) // characters are decoded one by one
	return name
}

func (m *machine) differ(g value) bool {
	before := m.mark()
	unifies := m.unify(g.arg(0), g.arg(1), 0)
	m.undo(before)
	return !unifies
}

var orderNames = [...]Term{Atom("<"), Atom("="), Atom(">")}

func (m *machine) compareTerms(g value) bool {
	return m.give(g.arg(0), orderNames[1+m.termOrder(g.arg(1), g.arg(2))])
}

// topOf returns the functor of a compound, and any other term as it is.
func topOf(t Term) (top Term, arity int) {
	if c := compoundOf(t); c != nil {
		return c.Functor, len(c.Args)
	}
	return t, 0
}

// assemble is the reverse of topOf.
func (m *machine) assemble(top value, args []value) value {
	top = m.deref(top)
	name, ok := top.term.(Atom)
	if len(args) == 0 && classOf(top.term) == numberClass {
		return top
	}
	if !ok {
		m.expected("an atom", top)
	}
	return m.build(name, args)
}

func (m *machine) functor(g value) bool {
	t := m.deref(g.arg(0))
	if !t.unbound() {
		top, arity := topOf(t.term)
		return m.give(g.arg(1), top) && m.give(g.arg(2), Int(arity))
	}
	arity := m.integer(g.arg(2))
	if arity < 0 {
		m.expected("an arity", value{term: arity})
	}
	if arity > Int(m.limits.TermSize) {
		m.exceed("a term has more than %d parts", m.limits.TermSize)
	}
	return m.bind(t, m.assemble(g.arg(1), make([]value, arity))) // zero values are unbound cells
}

func (m *machine) univ(g value) bool {
	t := m.deref(g.arg(0))
	if !t.unbound() {
		top, _ := topOf(t.term)
		return m.unify(g.arg(1), m.buildList(append([]value{{term: top}}, arguments(t)...)), 0)
	}
	parts := m.items(g.arg(1))
	if len(parts) == 0 {
		m.expected("a list with a functor", value{term: Nil})
	}
	return m.bind(t, m.assemble(parts[0], parts[1:]))
}

func (m *machine) copyTerm(g value) bool {
	return m.unify(g.arg(1), m.load(m.snapshot(g.arg(0)), &m.scratch), 0)
}

func (m *machine) sorted(list value) []value {
	items := m.items(list)
	slices.SortFunc(items, m.termOrder)
	return items
}

func (m *machine) sortUnique(g value) bool {
	items := slices.CompactFunc(m.sorted(g.arg(0)), func(a, b value) bool { return m.termOrder(a, b) == 0 })
	return m.unify(g.arg(1), m.buildList(items), 0)
}

func (m *machine) atomLength(g value) bool {
	return m.give(g.arg(1), Int(utf8.RuneCountInString(string(m.text(g.arg(0))))))
}
