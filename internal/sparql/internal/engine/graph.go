package engine

import (
	"github.com/askr-mas/askr/internal/sparql/algebra"
	"github.com/askr-mas/askr/internal/sparql/index"
)

// assumedGraphs is the planner's guess at the number of named graphs.
const assumedGraphs = 1000

// activeGraph is where triple patterns are matched. Under GRAPH ?g its slot is bound
// like any other, by the first pattern that matches, so graphs are seldom enumerated.
type activeGraph struct {
	source index.Source
	slot   slot
	// exists is set for the default graph and for windows, which are there even when empty.
	exists bool
}

func (b builder) addGraphTo(j *join, p *algebra.Graph) {
	written := p.Name
	if !written.IsVar() {
		written.Term = b.graphTerm(written.Term.Value)
	}
	name := b.place(written)
	b.graph = activeGraph{source: b.dataset, slot: name}
	if _, plain := p.Input.(*algebra.BGP); p.Name.IsVar() && !plain {
		// The variable is not in scope inside the braces, so the graph needs a slot of its own.
		b.graph.slot = b.newSlot(unbound)
		j.add(b.graphName(name))
	}
	j.add(b.build(p.Input))
}

// anchor makes a join bind the active graph even if none of its parts reads it.
func (b builder) anchor(j *join) {
	switch {
	case b.graph.exists:
		j.binding = j.and(certainly(b.graph.slot))
	case !j.certain.has(b.graph.slot):
		j.add(b.graphName(b.graph.slot))
	}
}

// graphName binds the active graph, and the slot name, to each named graph.
type graphName struct {
	*evaluation
	binding
	graph activeGraph
	name  slot
}

func (b builder) graphName(name slot) node {
	return &graphName{evaluation: b.evaluation, binding: b.bindsInGraph(name), graph: b.graph, name: name}
}

func (g *graphName) estimate(bound slotSet) float64 {
	if bound.has(g.name) {
		return checkSelectivity
	}
	return checkSelectivity * g.graphCount(g.graph, bound)
}

func (g *graphName) compile(_ binding, conditions []condition, next step) step {
	next = g.check(conditions, next)
	named := g.inEachGraph(g.graph, func() bool {
		return g.emit([]slot{g.name}, []index.ID{g.row[g.graph.slot]}, next)
	})
	return func() bool { return g.emit([]slot{g.graph.slot}, []index.ID{g.row[g.name]}, named) }
}

// inEachGraph runs next with the active graph bound to a graph that exists.
func (e *evaluation) inEachGraph(graph activeGraph, next step) step {
	if graph.exists {
		return next
	}
	found := func(id index.ID) bool { return e.emit([]slot{graph.slot}, []index.ID{id}, next) }
	return func() bool {
		name := e.row[graph.slot]
		return e.Alive() && (name >= firstLocal || graph.source.Graphs(name, found))
	}
}

// graphCount guesses how often inEachGraph runs its step.
func (e *evaluation) graphCount(graph activeGraph, bound slotSet) float64 {
	if e.isBound(graph.slot, bound) {
		return 1
	}
	return assumedGraphs
}
