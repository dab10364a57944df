// Package rdftest helps tests to compare RDF, to look things up in it, and to read W3C test manifests.
package rdftest

import (
	"slices"

	"github.com/askr-mas/askr/internal/rdf"
)

// Graph answers small look-ups, in the order of its triples. Predicates are given as IRIs.
type Graph []rdf.Triple

// Objects returns the objects of a subject's predicate.
func (g Graph) Objects(subject rdf.Term, predicate string) []rdf.Term {
	var objects []rdf.Term
	for i := range g {
		if t := &g[i]; t.S == subject && t.P.Value == predicate {
			objects = append(objects, t.O)
		}
	}
	return objects
}

// Object returns the first of Objects, or the zero term.
func (g Graph) Object(subject rdf.Term, predicate string) rdf.Term {
	if objects := g.Objects(subject, predicate); len(objects) > 0 {
		return objects[0]
	}
	return rdf.Term{}
}

// Subjects returns the subjects that have this object for predicate.
func (g Graph) Subjects(predicate string, object rdf.Term) []rdf.Term {
	var subjects []rdf.Term
	for i := range g {
		if t := &g[i]; t.O == object && t.P.Value == predicate {
			subjects = append(subjects, t.S)
		}
	}
	return subjects
}

// List returns the items of the collection at head, as far as it is well formed.
func (g Graph) List(head rdf.Term) []rdf.Term {
	var items, cells []rdf.Term
	for cell := head; !slices.Contains(cells, cell); cell = g.Object(cell, rdf.Rest) {
		item := g.Object(cell, rdf.First)
		if item.IsZero() {
			break
		}
		items, cells = append(items, item), append(cells, cell)
	}
	return items
}

// Quads puts triples in the default graph.
func Quads(triples []rdf.Triple) []rdf.Quad {
	quads := make([]rdf.Quad, len(triples))
	for i, t := range triples {
		quads[i].Triple = t
	}
	return quads
}
