package quads

import (
	"slices"

	"github.com/askr-mas/askr/search/internal/pool"
)

// shape is the structure of a document without its terms. All lamps share one.
type shape struct {
	digest pool.Digest
	// The first places are those of the blank nodes.
	blanks int
	edges  []edge
	// by finds edges by their subject, their predicate and their object.
	by [3]adjacency
	// outlines are the edges with place 0 for every blank node, without repeats.
	outlines []outline
}

type outline struct {
	edge
	// edges is how many have this outline.
	edges uint32
}

// adjacency lists, for each place, the edges that have it in one position.
type adjacency struct{ starts, edges []uint32 }

func (a *adjacency) of(place int) []uint32 { return a.edges[a.starts[place]:a.starts[place+1]] }

func compareEdges(a, b edge) int { return slices.Compare(a[:], b[:]) }

func newShape(d *Draft) *shape {
	edges := slices.SortedFunc(slices.Values(d.triples), compareEdges)
	s := &shape{digest: d.digest, blanks: d.blanks, edges: slices.Clone(slices.Compact(edges))}
	for position := range s.by {
		s.by[position] = newAdjacency(s.edges, position, d.blanks+len(d.terms))
	}
	s.outlines = outlinesOf(s.edges, d.blanks)
	return s
}

func newAdjacency(edges []edge, position, places int) adjacency {
	a := adjacency{starts: make([]uint32, places+1), edges: make([]uint32, len(edges))}
	for _, e := range edges {
		a.starts[e[position]]++
	}
	for place := range places {
		a.starts[place+1] += a.starts[place]
	}
	for i, e := range slices.Backward(edges) {
		a.starts[e[position]]--
		a.edges[a.starts[e[position]]] = uint32(i)
	}
	return a
}

func outlinesOf(edges []edge, blanks int) []outline {
	erased := slices.Clone(edges)
	for i := range erased {
		for position, place := range erased[i] {
			if int(place) < blanks {
				erased[i][position] = 0
			}
		}
	}
	slices.SortFunc(erased, compareEdges)
	var outlines []outline
	for i, e := range erased {
		if i == 0 || e != erased[i-1] {
			outlines = append(outlines, outline{edge: e})
		}
		outlines[len(outlines)-1].edges++
	}
	return slices.Clone(outlines)
}
