package quads

import (
	"slices"

	"github.com/askr-mas/askr/internal/sparql/index"
)

const (
	// manyNodes is the size from which a document finds its terms by a map, not by a search.
	manyNodes = 512
	// fewEdges is a number of edges that is quicker to read than to narrow down.
	fewEdges = 40
)

// triple is a statement, an outline or a pattern.
type triple [3]index.ID

func (t triple) in(graph index.ID) index.Quad { return index.Quad{S: t[0], P: t[1], O: t[2], G: graph} }

func (t triple) isGround() bool { return max(t[0], t[1], t[2]) < someBlank }

// fits reports whether a term is what a place of a pattern asks for.
func fits(wanted, id index.ID) bool {
	return wanted == id || wanted == index.Any || wanted == someBlank && id > someBlank
}

func (t triple) fits(pattern triple) bool {
	return fits(pattern[1], t[1]) && fits(pattern[2], t[2]) && fits(pattern[0], t[0])
}

// document fills a shape with terms. It never changes.
type document struct {
	*shape
	graph index.ID
	// nodes holds the term at each place.
	nodes []index.ID
	// places is nil unless there are many nodes.
	places map[index.ID]int32

	container  uint32
	membership []triple
}

func (d *document) triple(e edge) triple { return triple{d.nodes[e[0]], d.nodes[e[1]], d.nodes[e[2]]} }

func (d *document) outline(o outline) triple {
	t := d.triple(o.edge)
	return triple{min(t[0], someBlank), min(t[1], someBlank), min(t[2], someBlank)}
}

// placeOf returns the place of an IRI or a literal, or -1.
func (d *document) placeOf(id index.ID) int {
	if d.places == nil {
		if i := slices.Index(d.nodes[d.blanks:], id); i >= 0 {
			return d.blanks + i
		}
	} else if place, known := d.places[id]; known {
		return int(place)
	}
	return -1
}

// candidates returns a short list of edges that has all that fit a pattern, given one such list or nil.
func (d *document) candidates(pattern triple, edges []uint32) []uint32 {
	for _, position := range [...]int{0, 2, 1} {
		id := pattern[position]
		if edges != nil && len(edges) <= fewEdges {
			break
		}
		if id == index.Any || id >= someBlank {
			continue
		}
		place := d.placeOf(id)
		if place < 0 {
			return nil
		}
		if shorter := d.by[position].of(place); edges == nil || len(shorter) < len(edges) {
			edges = shorter
		}
	}
	if edges == nil {
		return d.by[0].edges
	}
	return edges
}

// scan yields, as statements of a graph, those of the edges that fit a pattern.
func (d *document) scan(pattern triple, edges []uint32, graph index.ID, yield func(index.Quad) bool) bool {
	for _, i := range d.candidates(pattern, edges) {
		if t := d.triple(d.edges[i]); t.fits(pattern) && !yield(t.in(graph)) {
			return false
		}
	}
	return true
}

func (d *document) count(pattern triple, edges []uint32) int {
	edges = d.candidates(pattern, edges)
	if len(edges) > manyNodes {
		return len(edges)
	}
	count := 0
	d.scan(pattern, edges, d.graph, func(index.Quad) bool { count++; return true })
	return count
}

func (d *document) states(t triple) bool {
	return !d.scan(t, nil, d.graph, func(index.Quad) bool { return false })
}
