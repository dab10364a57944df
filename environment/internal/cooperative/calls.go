package cooperative

import (
	"cmp"
	"maps"
	"slices"

	"github.com/askr-mas/askr/internal/logic"
)

// callGraph holds the goals in the clauses of each predicate that has any clause.
type callGraph map[logic.Indicator][]call

type call struct {
	callee  logic.Indicator
	negated bool
	clause  *logic.Clause
	args    []logic.Term
}

// add returns the clause's body, with comparisons that work on levels too.
func (g callGraph) add(c logic.Clause) logic.Term {
	head, _, _ := logic.Callable(c.Head)
	return logic.MapGoals(c.Body, head == slaTerm, func(goal logic.Term, negated bool) logic.Term {
		name, args, _ := logic.Callable(goal)
		g[head] = append(g[head], call{name, negated, &c, args})
		if name.Arity != 2 || !slices.Contains(comparisons, name.Name) || !mayBeAtom(args[0]) || !mayBeAtom(args[1]) {
			return goal
		}
		ofLevels := logic.New("->", logic.New("atom", args[0]), logic.New(comparingLevels.Name, name.Name, args[0], args[1]))
		return logic.New(";", ofLevels, goal)
	})
}

func mayBeAtom(t logic.Term) bool {
	switch t.(type) {
	case logic.Atom, *logic.Var:
		return true
	}
	return false
}

// isQuestion tells Goal <= IRI from a comparison, which would fail at each request with nobody told.
func isQuestion(goal, target logic.Term) bool {
	_, _, callable := logic.Callable(goal)
	return callable && mayBeAtom(target)
}

// all lists the calls in the order of the text. Those of a predicate that is called under negation are negated too.
func (g callGraph) all() []call {
	reached := map[logic.Indicator]bool{}
	var reach func(logic.Indicator)
	reach = func(name logic.Indicator) {
		if !reached[name] {
			reached[name] = true
			for i := range g[name] {
				g[name][i].negated = true
				reach(g[name][i].callee)
			}
		}
	}
	for _, calls := range g {
		for _, c := range calls {
			if c.negated {
				reach(c.callee)
			}
		}
	}
	calls := slices.Concat(slices.Collect(maps.Values(g))...)
	slices.SortStableFunc(calls, func(a, b call) int {
		return cmp.Or(a.clause.Line-b.clause.Line, a.clause.Column-b.clause.Column)
	})
	return calls
}

// checkCalls returns the predicates that the server is to answer. It refuses an unknown one
// where its failure would permit something, since it is then most likely misspelt.
func (r *Rules) checkCalls(g callGraph, dialect Dialect) ([]logic.Indicator, error) {
	provided := map[logic.Indicator]bool{currentTime: true, monthOf: true, asking: true, comparingLevels: true}
	for _, c := range g.all() {
		r.asks = r.asks || c.callee == asking
		switch name := c.callee; {
		case name == asking && !isQuestion(c.args[0], c.args[1]):
			return nil, faultIn(*c.clause, "<= asks another artifact, with a goal written out on its left and an IRI on its right; write =< for \"at most\"")
		case g[name] != nil, provided[name], name == logic.Indicator{}: // the last is no goal, which the engine refuses
		case name == sla:
			return nil, faultIn(*c.clause, "a rule cannot call sla/2; a supplier's rules are given the level")
		case dialect.provides(name):
			provided[name] = true
		case c.negated && !logic.IsBuiltIn(name) && !slices.Contains(r.absent, name):
			return nil, faultIn(*c.clause, "%s is not defined, and is called under negation; if that is meant, add may_be_absent(%[1]s)", name)
		}
	}
	return slices.Collect(maps.Keys(provided)), nil
}
