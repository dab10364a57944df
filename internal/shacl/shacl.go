// Package shacl checks RDF graphs against shapes: all of SHACL Core, and sh:sparql constraints.
//
// Its answers guard access, so it does not guess. Compile refuses what it would
// otherwise have to ignore. A check that passes a limit, outlives its context or
// comes to depend on its own outcome is an error, and never an answer that sh:not
// could turn into a pass. As in the standard, a result of any severity means that
// a node does not conform, and every node conforms to a deactivated shape.
package shacl

import (
	"context"
	"time"

	"github.com/askr-mas/askr/internal/fault"
	"github.com/askr-mas/askr/internal/rdf"
)

// NS is the namespace of SHACL.
const NS = "http://www.w3.org/ns/shacl#"

func sh(name string) rdf.Term { return rdf.IRI(NS + name) }

// Shapes is a compiled shapes graph. It is safe for concurrent use.
type Shapes struct {
	all    []*shape
	byNode map[rdf.Term]*shape
}

// Options are the circumstances of one check.
type Options struct {
	// Now is the value of NOW(). A query that asks for it fails if it is zero.
	Now time.Time
	// Substitute maps terms of the shapes to those that are read in their place. It
	// covers each term that is held against the data, in a target, a path, a
	// constraint or a query, and not the names of shapes, counts or sh:pattern.
	Substitute map[rdf.Term]rdf.Term
}

// Report is the outcome of validating a graph.
type Report struct {
	Conforms bool
	Results  []Result
}

// Result is one way in which a node fails a constraint. What does not apply is the zero term.
type Result struct {
	Focus, Value rdf.Term
	// Path is a predicate, or the blank node of the shapes graph that describes a longer path.
	Path                       rdf.Term
	Shape, Component, Severity rdf.Term
	// Constraint is the value of sh:sparql that gave the result.
	Constraint rdf.Term
	// Messages are as the shapes have them, with no variable filled in.
	Messages []rdf.Term
}

// Has reports whether a node of the shapes graph is a shape.
func (s *Shapes) Has(shape rdf.Term) bool { return s.byNode[shape] != nil }

// Validate checks every focus node of every shape.
func (s *Shapes) Validate(ctx context.Context, data *Graph, o Options) (Report, error) {
	r := newRun(ctx, data, o, MaxSteps)
	for _, shape := range s.all {
		if !shape.deactivated {
			for _, focus := range shape.targets.all(r) {
				r.visit(shape, focus, true)
			}
		}
	}
	if r.err != nil {
		return Report{}, r.err
	}
	return Report{Conforms: len(r.results) == 0, Results: r.results}, nil
}

// Satisfied reports whether at least one focus node of a shape conforms to it. A shape
// that declares no target is tried on fallback, unless that is the zero term.
//
// Where the shape demands a value with sh:hasValue, only the nodes that have it are tried.
func (s *Shapes) Satisfied(ctx context.Context, data *Graph, shape, fallback rdf.Term, o Options) (bool, error) {
	wanted := s.byNode[shape]
	if wanted == nil {
		return false, fault.New(fault.Invalid, "%.200s is not a shape", shape)
	}
	r := newRun(ctx, data, o, MaxSteps)
	var found bool
	if wanted.targets.declared() {
		found = r.anyFocusConforms(wanted)
	} else {
		found = !fallback.IsZero() && r.conforms(wanted, fallback)
	}
	return found && r.err == nil, r.err
}
