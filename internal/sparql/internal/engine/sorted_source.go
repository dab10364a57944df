package engine

import (
	"slices"

	"github.com/askr-mas/askr/internal/sparql/algebra"
	"github.com/askr-mas/askr/internal/sparql/index"
)

// sortedSource scans in the order of terms. With a blind plan, that makes a whole
// evaluation a function of the visible data. It is slow, so it serves only for
// BNODE, whose nodes record the order in which solutions were found.
type sortedSource struct {
	index.Source
	evaluation *evaluation
}

func makesBlankNodes(root algebra.Pattern) bool {
	for p := range algebra.Walk(root) {
		for _, e := range algebra.Expressions(p) {
			if calls(e, func(f algebra.Function) bool { return f == algebra.BNode }) {
				return true
			}
		}
	}
	return false
}

func (s sortedSource) Scan(pattern index.Quad, yield func(index.Quad) bool) bool {
	scan := func(collect func(index.Quad) bool) bool { return s.Source.Scan(pattern, collect) }
	return inOrder(s.evaluation, scan, s.evaluation.compareQuads, yield)
}

func (s sortedSource) Graphs(name index.ID, yield func(index.ID) bool) bool {
	scan := func(collect func(index.ID) bool) bool { return s.Source.Graphs(name, collect) }
	return inOrder(s.evaluation, scan, s.evaluation.compareTerms, yield)
}

// compareQuads requires that both or neither are in the default graph.
func (e *evaluation) compareQuads(a, b index.Quad) int {
	return e.compareSpelling([]index.ID{a.S, a.P, a.O, a.G}, []index.ID{b.S, b.P, b.O, b.G})
}

func inOrder[T any](e *evaluation, scan func(func(T) bool) bool, compare func(a, b T) int, yield func(T) bool) bool {
	memory := account{evaluation: e}
	defer memory.free()
	var items []T
	complete := scan(func(item T) bool {
		items = append(items, item)
		return memory.hold(4 * idBytes)
	})
	slices.SortFunc(items, compare)
	return complete && !slices.ContainsFunc(items, func(item T) bool { return !yield(item) })
}
