package logic

import (
	_ "embed"
	"strings"
)

//go:embed library.pl
var librarySource string

// libraryProcedures is what the library's clauses call, whatever a program redefines.
// system is the part of it that programs see: all but the helpers, whose names start with $.
var libraryProcedures, system map[Indicator]*procedure

// The tables are filled here because the control constructs in them refer back to them.
func init() {
	native := map[Indicator]*procedure{}
	for name, run := range controls() {
		native[name] = &procedure{control: run}
	}
	for _, table := range []map[Indicator]builtin{tests, binders, libraryHelpers} {
		for name, run := range table {
			native[name] = &procedure{builtin: run}
		}
	}
	clauses, err := ParseClauses(librarySource)
	if err != nil {
		panic(err)
	}
	library, err := compile(native, clauses, nil)
	if err != nil {
		panic(err)
	}
	libraryProcedures, system = library.procedures, map[Indicator]*procedure{}
	for name, proc := range libraryProcedures {
		proc.library = proc.clauses != nil
		if !strings.HasPrefix(string(name.Name), "$") {
			system[name] = proc
		}
	}
}

var libraryHelpers = map[Indicator]builtin{
	{"$integer", 1}: func(m *machine, g value) bool { m.integer(g.arg(0)); return true },
	{"$text", 2}:    func(m *machine, g value) bool { return m.give(g.arg(1), m.text(g.arg(0))) },
	{"$join", 3}:    func(m *machine, g value) bool { return m.give(g.arg(2), m.text(g.arg(0))+m.text(g.arg(1))) },
	{"$slice", 4}:   (*machine).slice,
	{"$arity", 2}:   (*machine).arity,
	{"$arg", 3}:     (*machine).argument,
	{"$skip", 3}:    (*machine).skipList,
}

// slice is '$slice'(Atom, Before, Length, Part).
func (m *machine) slice(g value) bool {
	characters, before, length := []rune(string(m.text(g.arg(0)))), m.integer(g.arg(1)), m.integer(g.arg(2))
	return before >= 0 && length >= 0 && length <= Int(len(characters))-before &&
		m.give(g.arg(3), Atom(characters[before:before+length]))
}

// arity is '$arity'(Compound, Arity).
func (m *machine) arity(g value) bool {
	t := m.deref(g.arg(0))
	_, arity := topOf(t.term)
	if arity == 0 {
		m.expected("a compound", t)
	}
	return m.give(g.arg(1), Int(arity))
}

// argument is arg/3 for a position that is known to exist.
func (m *machine) argument(g value) bool {
	return m.unify(g.arg(2), m.deref(g.arg(1)).arg(int(m.integer(g.arg(0)))-1), 0)
}

// skipList is '$skip'(List, Count, Tail), where Tail is [] or unbound.
func (m *machine) skipList(g value) bool {
	var count Int
	tail := m.walkList(g.arg(0), func(value) { count++ })
	if !tail.unbound() && tail.term != Nil {
		m.expected("a list", tail)
	}
	return m.give(g.arg(1), count) && m.unify(g.arg(2), tail, 0)
}
