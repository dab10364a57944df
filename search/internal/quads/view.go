package quads

import (
	"math/bits"
	"strconv"
	"strings"

	"github.com/askr-mas/askr/internal/rdf"
	"github.com/askr-mas/askr/internal/sparql/index"
	"github.com/askr-mas/askr/search/internal/cow"
)

// View is the index.Source of one query: the visible documents, with their union as the default graph.
type View struct {
	*Snapshot
	// visible is nil if all are.
	visible func(document uint32) bool
	// answers holds, by block, what visible has said.
	answers []struct{ asked, shown uint32 }
	// A join inside GRAPH asks for the same graph many times over.
	lastGraph  index.ID
	lastNumber uint32
}

// View returns a view that asks visible at most once about each document, and only when a scan meets it.
func (s *Snapshot) View(visible func(document uint32) bool) *View {
	return &View{Snapshot: s, visible: visible, answers: make([]struct{ asked, shown uint32 }, s.slots.Len()/cow.BlockSize+1)}
}

func (v *View) shows(number uint32) bool {
	if v.visible == nil {
		return true
	}
	a, bit := &v.answers[number/cow.BlockSize], uint32(1)<<(number%cow.BlockSize)
	if a.asked&bit == 0 {
		a.asked |= bit
		if v.visible(number) {
			a.shown |= bit
		}
	}
	return a.shown&bit != 0
}

// eachShown yields the visible documents of an entry, and passes at once over those known to be hidden.
func (v *View) eachShown(entry *cow.Entry, yield func(number uint32) bool) bool {
	first := entry.Block() * cow.BlockSize &^ asMember
	mask := entry.Mask
	if v.visible != nil {
		a := v.answers[first/cow.BlockSize]
		mask &= a.shown | ^a.asked
	}
	for ; mask != 0; mask &= mask - 1 {
		if number := first + uint32(bits.TrailingZeros32(mask)); v.shows(number) && !yield(number) {
			return false
		}
	}
	return true
}

// numberOf returns the number of a graph's document, visible or not, or 0.
func (v *View) numberOf(graph index.ID) uint32 {
	if graph != v.lastGraph {
		v.lastGraph, v.lastNumber = graph, 0
		found := v.byGraph.Range(cow.Key{uint32(graph)}, 1)
		if entry := found.Next(); entry != nil {
			v.lastNumber = entry.Block()*cow.BlockSize + uint32(bits.TrailingZeros32(entry.Mask))
		}
	}
	return v.lastNumber
}

// locate returns the document of a blank node, and its place there.
func (v *View) locate(blank index.ID) (number uint32, place int) {
	r := v.runs.At(uint32(blank-someBlank) / runLength)
	return r.document, int(r.firstPlace + uint32(blank)%runLength)
}

// Term implements index.Source. A blank node is labelled by its graph and its place, which no other document affects.
func (v *View) Term(id index.ID) rdf.Term {
	if id < someBlank {
		return v.terms.term(id)
	}
	number, place := v.locate(id)
	return rdf.Blank(v.terms.term(v.slots.At(number).graph).Value + " " + strconv.Itoa(place))
}

// Lookup implements index.Source.
func (v *View) Lookup(term rdf.Term) (index.ID, bool) {
	if term.Kind != rdf.KindBlank {
		return v.terms.lookup(term)
	}
	cut := strings.LastIndexByte(term.Value, ' ')
	place, err := strconv.Atoi(term.Value[cut+1:])
	if cut < 0 || err != nil {
		return 0, false
	}
	graph, _ := v.terms.lookup(rdf.IRI(term.Value[:cut]))
	if number := v.numberOf(graph); number != 0 && place >= 0 && place < v.slots.At(number).blanks {
		return v.slots.At(number).nodes[place], true
	}
	return 0, false
}

// Graphs implements index.Source.
func (v *View) Graphs(name index.ID, yield func(index.ID) bool) bool {
	if name != index.Any {
		number := v.numberOf(name)
		return number == 0 || !v.shows(number) || yield(name)
	}
	for number := range v.slots.Len() {
		if d := v.slots.At(number).document; d != nil && v.shows(number) && !yield(d.graph) {
			return false
		}
	}
	return true
}

// HasGraph reports whether a visible document has a graph of this name.
func (v *View) HasGraph(name string) bool {
	id, known := v.terms.lookup(rdf.IRI(name))
	return known && !v.Graphs(id, func(index.ID) bool { return false })
}

// Sample implements index.Sampler, so that planning asks about no document.
func (v *View) Sample(q index.Quad, yield func(index.Quad) bool) bool {
	return (&View{Snapshot: v.Snapshot}).Scan(q, yield)
}

// Estimate implements index.Source. It counts hidden documents too.
func (v *View) Estimate(q index.Quad) int {
	pattern := triple{q.S, q.P, q.O}
	switch {
	case !pattern.isGround():
		if number, edges := v.around(pattern); len(edges) > 0 {
			return v.slots.At(number).count(pattern, edges)
		}
		return 0
	case q.G == index.DefaultGraph && min(q.S, q.P, q.O) != index.Any:
		return min(1, v.all.weight(pattern))
	case q.G == index.DefaultGraph || q.G == index.Any:
		return v.all.weight(pattern)
	}
	if number := v.numberOf(q.G); number != 0 {
		s := v.slots.At(number)
		return s.count(pattern, nil) + s.members.weight(pattern)
	}
	return 0
}
