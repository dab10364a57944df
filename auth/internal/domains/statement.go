package domains

import (
	"slices"
	"strings"

	"github.com/askr-mas/askr/internal/consert"
	"github.com/askr-mas/askr/internal/rdf"
	"github.com/askr-mas/askr/internal/sparql/algebra"
)

// statement gathers the triples and conditions of a conjunction that one phrase stands for.
type statement struct {
	*conjunction
	// taken counts each variable's places in them.
	taken map[string]int
}

// wordTriples makes a phrase of each assertion about the member, and of each triple with it as the subject.
func (c *conjunction) wordTriples() {
	member := algebra.Node{Var: c.member}
	for _, t := range slices.Clone(c.triples) {
		s := statement{c, map[string]int{}}
		switch {
		case t.P.Term.Value == assertionSubject && t.O == member:
			s.wordAssertion(t)
		case t.S == member && t.O != member && !t.P.IsVar():
			s.wordTriple(t)
		}
	}
}

func (s statement) wordTriple(t sourcedTriple) {
	if _, ok := s.take(t.S, t.P.Term.Value, func(o algebra.Node) bool { return o == t.O }); !ok {
		return
	}
	p := phrase{rank: plainRank}
	if t.sensed {
		p.rank = sensedRank
	}
	if t.P.Term.Value != rdf.Type {
		p.text = relationPhrase(t.P.Term.Value, &t.O)
	} else if t.O.Term.Kind == rdf.KindIRI {
		p.text = classPhrase(t.O.Term.Value)
	}
	s.say(p)
}

func (s statement) wordAssertion(claim sourcedTriple) {
	node := claim.S
	class, ok := s.take(node, rdf.Type, func(o algebra.Node) bool { return o.Term.Kind == rdf.KindIRI && !isConsertTerm(o) })
	if !ok {
		return
	}
	s.take(node, assertionSubject, func(o algebra.Node) bool { return o == claim.O })
	s.take(node, rdf.Type, isConsertTerm)
	if !s.takeValidity(node) {
		s.partial = true
		return
	}
	p := phrase{text: relationPhrase(class.Term.Value, nil), rank: assertedRank}
	if object, ok := s.take(node, assertionObject, func(o algebra.Node) bool { return o != claim.O }); ok {
		p.text = relationPhrase(class.Term.Value, &object)
	}
	if claim.sensed {
		p.rank = sensedRank
	}
	s.partial = s.partial || !node.IsVar()
	s.say(p)
}

func isConsertTerm(node algebra.Node) bool { return strings.HasPrefix(node.Term.Value, consert.Core) }

// takeValidity takes the check that an assertion is valid now, which the present tense says already.
// It reports false if the rule asks something else of the period, such as that it is over.
func (s statement) takeValidity(node algebra.Node) bool {
	period, ok := s.take(node, hasAnnotation, algebra.Node.IsVar)
	if !ok {
		return true
	}
	s.take(period, rdf.Type, func(o algebra.Node) bool { return o.Term.Value == validityAnnotation })
	return s.takeBound(period, startTime, algebra.Greater, algebra.GreaterOrEqual) &&
		s.takeBound(period, endTime, algebra.Less, algebra.LessOrEqual)
}

// takeBound takes one end of a period, and the conditions in which NOW() stands in one of some relations to it.
// It reports whether those are all that use it.
func (s statement) takeBound(period algebra.Node, predicate string, relations ...algebra.Function) bool {
	bound, ok := s.take(period, predicate, algebra.Node.IsVar)
	if !ok {
		return true
	}
	s.conditions = slices.DeleteFunc(s.conditions, func(condition algebra.Expr) bool {
		relation, other, _ := s.clock.comparesClock(condition)
		variable, ok := other.(*algebra.Variable)
		if !ok || variable.Name != bound.Var || !slices.Contains(relations, relation) {
			return false
		}
		s.taken[bound.Var]++
		return true
	})
	return !s.isShared(bound.Var)
}

// take removes the first triple with a subject, a predicate and an object that suits, and returns that object.
func (s statement) take(subject algebra.Node, predicate string, suits func(algebra.Node) bool) (algebra.Node, bool) {
	i := slices.IndexFunc(s.triples, func(t sourcedTriple) bool {
		return t.S == subject && t.P.Term.Value == predicate && suits(t.O)
	})
	if i < 0 {
		return algebra.Node{}, false
	}
	object := s.triples[i].O
	s.triples = slices.Delete(s.triples, i, i+1)
	s.taken[subject.Var]++
	s.taken[object.Var]++
	return object, true
}

// say adds the phrase. A variable that also occurs elsewhere is a condition which it does not state.
func (s statement) say(p phrase) {
	if p.text == "" {
		s.partial = true
		return
	}
	s.add(wording{phrases: []phrase{p}})
	for name := range s.taken {
		s.partial = s.partial || name != "" && name != s.member && s.isShared(name)
	}
}

func (s statement) isShared(variable string) bool {
	return s.uses[variable]+s.outside[variable] > s.taken[variable]
}
