package engine

import (
	"slices"

	"github.com/askr-mas/askr/internal/sparql/index"
)

// isolated wraps a node that cannot take values from outside, such as a subquery with
// a LIMIT. It streams if it comes first in the plan, and otherwise fills a table.
type isolated struct {
	*evaluation
	binding
	inner    node
	graph    activeGraph
	mentions slotSet
	columns  []slot
}

func (b builder) isolate(build func() node) *isolated {
	n := &isolated{evaluation: b.evaluation, graph: b.graph}
	graph := setOf(b.graph.slot)
	n.mentions = b.mentions(func() { n.inner = build() }).minus(graph)
	n.binding = n.inner.binds().and(certainly(b.graph.slot))
	n.columns = slices.DeleteFunc(n.possible.minus(graph).members(), b.isConstant)
	return n
}

func (n *isolated) estimate(bound slotSet) float64 {
	graphs := n.graphCount(n.graph, bound)
	if slices.ContainsFunc(n.columns, bound.has) {
		return graphs
	}
	return graphs * n.inner.estimate(setOf(n.graph.slot))
}

func (n *isolated) compile(in binding, conditions []condition, next step) step {
	next = n.check(conditions, next)
	if graph := certainly(n.graph.slot); in.possible.within(graph.possible) {
		return n.inEachGraph(n.graph, n.inner.compile(graph, nil, next))
	}
	current := n.materialize(in)
	return n.inEachGraph(n.graph, func() bool { return current().join(next) })
}

// materialize returns a function that gives the node's solutions as a table. The table
// is filled on first use, and again if the active graph or a pinned variable has changed.
func (n *isolated) materialize(in binding) func() *table {
	t := n.newTable(n.columns)
	fill := n.inner.compile(certainly(n.graph.slot), nil, t.addCurrentRow)
	mentioned, outside := n.mentions.members(), n.mentions.intersect(in.possible).members()
	var filledFor, wanted []index.ID
	return func() *table {
		wanted = append(wanted[:0], n.row[n.graph.slot])
		for _, s := range mentioned {
			wanted = append(wanted, n.pinned[s])
		}
		if !slices.Equal(wanted, filledFor) {
			filledFor = append(filledFor[:0], wanted...)
			t.reset()
			n.runWithout(outside, fill)
		}
		return t
	}
}
