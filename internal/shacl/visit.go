package shacl

import (
	"slices"

	"github.com/askr-mas/askr/internal/fault"
	"github.com/askr-mas/askr/internal/rdf"
	"github.com/askr-mas/askr/internal/sparql/algebra"
)

// shape is a node shape or, if it has a path, a property shape.
type shape struct {
	node rdf.Term
	// within is the shape itself or, for a blank node, the named shape through which it was reached.
	within      rdf.Term
	path        algebra.Path
	pathNode    rdf.Term
	targets     targets
	deactivated bool
	severity    rdf.Term
	messages    []rdf.Term
	constraints []constraint

	// demanded are the values of sh:hasValue, and implied the shapes to which every value must conform.
	demanded []rdf.Term
	implied  []*shape
}

// fault returns an error that names the shape.
func (s *shape) fault(kind fault.Kind, format string, args ...any) *fault.Error {
	cause := fault.New(kind, format, args...).Message
	name := "shape"
	if s.within != s.node {
		name = "a shape within"
	}
	if s.pathNode.Kind == rdf.KindIRI {
		return fault.New(kind, "%s %.200s, on %.200s: %s", name, s.within, s.pathNode, cause)
	}
	return fault.New(kind, "%s %.200s: %s", name, s.within, cause)
}

// constraint is one use of a constraint component.
type constraint struct {
	component rdf.Term
	check     check
}

// check tells a visit of each violation that it finds.
type check func(*visit)

// goal is the question whether a node conforms to a shape.
type goal struct {
	shape *shape
	focus rdf.Term
}

// visit is the work on one goal.
type visit struct {
	*run
	goal
	values    []rdf.Term
	component rdf.Term
	// reporting asks for every result. Otherwise the first violation settles the goal.
	reporting, violated bool
}

func (r *run) conforms(s *shape, node rdf.Term) bool { return r.visit(s, node, false) }

// visit reports whether focus conforms to s.
func (r *run) visit(s *shape, focus rdf.Term, reporting bool) bool {
	g := goal{s, focus}
	switch {
	case !r.spend(stepsFor(focus)):
		return false
	case s.deactivated:
		return true
	case slices.Contains(r.open, g):
		// The standard leaves this open, and either guess would be a pass under some shape.
		r.fail(s.fault(fault.Invalid, "whether a node conforms to it depends on that very answer"))
		return false
	case len(r.open) == MaxDepth:
		r.fail(s.fault(fault.TooLarge, "it is reached through more than %d shapes", MaxDepth))
		return false
	}
	r.open = append(r.open, g)
	v := &visit{run: r, goal: g, values: r.follow(s.path, focus, forwards), reporting: reporting}
	steps := 1 + stepsFor(v.values...)
	for _, c := range s.constraints {
		if v.settled() || !r.spend(steps) {
			break
		}
		v.component = c.component
		c.check(v)
	}
	r.open = r.open[:len(r.open)-1]
	return !v.violated && r.err == nil
}

// settled reports whether further checks would change nothing.
func (v *visit) settled() bool { return v.err != nil || v.violated && !v.reporting }

// violate records a violation. What the result leaves out is taken from the shape.
func (v *visit) violate(result Result) {
	v.violated = true
	if !v.reporting {
		return
	}
	if len(v.results) == MaxResults {
		v.fail(fault.New(fault.TooLarge, "the report has more than %d results", MaxResults))
		return
	}
	result.Focus, result.Shape, result.Component, result.Severity = v.focus, v.shape.node, v.component, v.shape.severity
	if result.Path.IsZero() {
		result.Path = v.read(v.shape.pathNode)
	}
	if result.Messages == nil {
		result.Messages = v.shape.messages
	}
	v.results = append(v.results, result)
}

// eachValue is the check that every value passes a test.
func eachValue(passes func(r *run, value rdf.Term) bool) check {
	return func(v *visit) {
		for _, value := range v.values {
			if v.settled() {
				return
			}
			if !passes(v.run, value) {
				v.violate(Result{Value: value})
			}
		}
	}
}

// allValues is the check that the values pass a test together.
func allValues(pass func(r *run, values []rdf.Term) bool) check {
	return func(v *visit) {
		if !pass(v.run, v.values) {
			v.violate(Result{})
		}
	}
}
