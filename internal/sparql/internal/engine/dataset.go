package engine

import (
	"slices"

	"github.com/askr-mas/askr/internal/rdf"
	"github.com/askr-mas/askr/internal/sparql/algebra"
	"github.com/askr-mas/askr/internal/sparql/index"
)

// datasetView is the part of a source that FROM and FROM NAMED select.
type datasetView struct {
	index.Source
	alive         func() bool
	merged, named []index.ID
}

func (e *evaluation) selectDataset(dataset *algebra.Dataset) index.Source {
	if dataset == nil {
		return e.source
	}
	return &datasetView{Source: e.source, alive: e.Alive, merged: e.graphIDs(dataset.Default), named: e.graphIDs(dataset.Named)}
}

// graphTerm returns the name of the graph that the query calls iri.
func (e *evaluation) graphTerm(iri string) rdf.Term {
	if e.graphAlias == nil {
		return rdf.IRI(iri)
	}
	return rdf.IRI(e.graphAlias(iri))
}

func (e *evaluation) graphIDs(iris []string) []index.ID {
	ids := newNodeSet(e)
	for _, iri := range iris {
		if id := e.intern(e.graphTerm(iri)); e.Alive() && id < firstLocal && !e.source.Graphs(id, func(index.ID) bool { return false }) {
			ids.add(id)
		}
	}
	return ids.inOrder
}

func (v *datasetView) Graphs(name index.ID, yield func(index.ID) bool) bool {
	if name != index.Any {
		return !slices.Contains(v.named, name) || yield(name)
	}
	for _, graph := range v.named {
		if !v.alive() || !yield(graph) {
			return false
		}
	}
	return true
}

func (v *datasetView) Scan(pattern index.Quad, yield func(index.Quad) bool) bool {
	if pattern.G != index.DefaultGraph {
		return v.Graphs(pattern.G, func(graph index.ID) bool { return v.Source.Scan(inGraph(pattern, graph), yield) })
	}
	for i, graph := range v.merged {
		more := v.alive() && v.Source.Scan(inGraph(pattern, graph), func(q index.Quad) bool {
			repeated := slices.ContainsFunc(v.merged[:i], func(earlier index.ID) bool { return contains(v.Source, inGraph(q, earlier)) })
			return v.alive() && (repeated || yield(inGraph(q, index.DefaultGraph)))
		})
		if !more {
			return false
		}
	}
	return true
}

func (v *datasetView) Estimate(pattern index.Quad) int {
	graphs := []index.ID{pattern.G}
	switch pattern.G {
	case index.DefaultGraph:
		graphs = v.merged
	case index.Any:
		graphs = v.named
	}
	total := 0
	for _, graph := range graphs {
		total += v.Source.Estimate(inGraph(pattern, graph))
	}
	return total
}

func inGraph(q index.Quad, graph index.ID) index.Quad {
	q.G = graph
	return q
}
