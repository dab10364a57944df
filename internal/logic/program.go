package logic

import (
	"errors"
	"maps"
	"math"
	"slices"

	"github.com/askr-mas/askr/internal/fault"
)

// Program is a set of compiled clauses. It is immutable, and safe for concurrent use.
type Program struct {
	procedures map[Indicator]*procedure
	source     []Clause
}

// procedure is what a goal calls: a control construct, a built-in, the host's predicate, or clauses.
type procedure struct {
	control  control
	builtin  builtin
	provided bool
	library  bool // a program may replace it

	clauses []*clause
	indexes []argumentIndex
}

type clause struct {
	head, body Term // body is nil for a fact
	slots      int
	position   int // among the clauses of its procedure
	line       int
}

// Compile checks and indexes clauses. The provided predicates are answered by a query's Host.
func Compile(clauses []Clause, provided ...Indicator) (*Program, error) {
	return compile(system, clauses, provided)
}

func compile(base map[Indicator]*procedure, clauses []Clause, provided []Indicator) (*Program, error) {
	p := &Program{procedures: maps.Clone(base), source: slices.Clone(clauses)}
	for _, name := range provided {
		if existing := base[name]; existing != nil && !existing.library {
			return nil, fault.New(fault.Invalid, "%s is built in, and cannot be provided", name)
		}
		p.procedures[name] = &procedure{provided: true}
	}
	var variables numbering
	for _, c := range clauses {
		variables.reset()
		err := guard(func() { p.add(c, &variables) })
		if e, ok := errors.AsType[*fault.Error](err); ok {
			e.Line, e.Column = c.Line, c.Column
			return nil, err
		}
	}
	for name, proc := range p.procedures {
		if proc != base[name] {
			proc.index(name.Arity)
		}
	}
	return p, nil
}

func (p *Program) add(c Clause, variables *numbering) {
	m := meter{limits: Limits{Steps: math.MaxInt}.orDefaults()}
	head, _ := m.number(c.Head, variables, 0)
	name, _, ok := Callable(head)
	proc := p.procedures[name]
	switch {
	case !ok:
		m.refuse("the head of a clause must be an atom or a compound, not %s", c.Head)
	case name == Indicator{":-", 1} || name == Indicator{"?-", 1}:
		m.refuse("directives are not supported")
	case name == Indicator{"-->", 2} || name == Indicator{":-", 2} || name == Indicator{cons, 2}:
		m.refuse("%s cannot be the head of a clause", name)
	case proc == nil || proc.library:
		proc = &procedure{}
		p.procedures[name] = proc
	case proc.provided:
		m.refuse("%s is provided by the server, and cannot be redefined", name)
	case proc.clauses == nil:
		m.refuse("%s is built in, and cannot be redefined", name)
	}
	compiled := &clause{head: head, position: len(proc.clauses), line: c.Line}
	if c.Body != truth {
		body, _ := m.number(c.Body, variables, 0)
		compiled.body = m.body(body)
	}
	compiled.slots = len(variables.variables)
	proc.clauses = append(proc.clauses, compiled)
}

// body wraps each goal that is a variable in call/1, so that a cut in its value stays local.
func (m *meter) body(goal Term) Term {
	switch classOf(goal) {
	case variableClass:
		return &skeleton{Compound: Compound{"call", []Term{goal}}}
	case numberClass:
		m.refuse("the number %s is not a goal", goal)
	}
	if c := compoundOf(goal); c.is(",", 2) || c.is(";", 2) || c.is("->", 2) {
		return &skeleton{Compound: Compound{c.Functor, []Term{m.body(c.Args[0]), m.body(c.Args[1])}}}
	}
	return goal
}

// Defines reports whether the program has clauses of its own for a predicate.
func (p *Program) Defines(name Indicator) bool {
	proc := p.procedures[name]
	return proc != nil && proc.clauses != nil && !proc.library
}

// MayMatch reports whether the head of one of the program's own clauses unifies
// with goal. No body is run. Past the default limits it cannot tell, and reports true.
func (p *Program) MayMatch(goal Term) bool {
	name, _, ok := Callable(goal)
	if !ok || !p.Defines(name) {
		return false
	}
	m := acquire(p, Query{})
	defer m.release()
	matched := false
	err := guard(func() {
		v := m.load(goal, &m.query)
		matched = m.tryClauses(frame{goal: v, next: m.push(frame{action: answer})}, m.candidates(p.procedures[name], v))
	})
	return matched || err != nil
}
