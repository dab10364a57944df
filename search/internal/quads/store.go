// Package quads holds numbered documents as the named graphs of an RDF dataset, and
// shows a query those that it may see.
//
// Most statements of a description are about blank nodes, and the same in thousands of
// others. So a document is kept as a list of terms and a shape that it shares, and the
// indexes hold only outlines: statements whose blank nodes are erased. An outline leads to
// documents, and a document's shape to the statements. A blank node's ID leads
// straight to its document, so most steps of a join touch no index at all.
package quads

import (
	"slices"

	"github.com/askr-mas/askr/internal/rdf"
	"github.com/askr-mas/askr/internal/sparql/index"
	"github.com/askr-mas/askr/search/internal/cow"
	"github.com/askr-mas/askr/search/internal/pool"
)

const (
	// someBlank stands for every blank node in an outline. The IDs of IRIs and literals are below it, and of blank nodes above.
	someBlank index.ID = 1 << 30
	// runLength is the number of blank nodes that get their IDs together.
	runLength = 32
	// asMember marks, in a table, the number of a document that makes a statement in its container's graph.
	asMember = 1 << 31
)

// Snapshot is the documents at one moment. Any goroutine may read it.
type Snapshot struct {
	terms dictionary
	slots cow.Vector[slot]
	runs  cow.Vector[run]
	// byGraph gives the ID of a graph's name the number of its document.
	byGraph cow.Postings
	all     table
}

// slot is what is known under a document's number. There may be members while there is no document.
type slot struct {
	*document
	// members holds the statements that other documents make in this one's graph.
	members table
}

// run places some consecutive IDs of blank nodes.
type run struct{ document, firstPlace uint32 }

// Store changes the documents. It is for one goroutine at a time. The zero Store is empty.
type Store struct {
	present
	edition    cow.Edition
	uses       termUses
	runNumbers pool.Numbers
	shapes     pool.Shared[*shape]
}

// present is the snapshot in the making.
type present = Snapshot

// Snapshot returns the documents as they are now.
func (s *Store) Snapshot() *Snapshot {
	snapshot := s.present
	s.edition++
	return &snapshot
}

// Add gives a number that has none a document, whose graph no other has. The statements
// of membership are made in the graph of the container; those with blank nodes are left out.
func (s *Store) Add(number uint32, graph string, draft *Draft, container uint32, membership []rdf.Triple) {
	d := &document{
		shape:     s.shapes.Acquire(draft.digest, func() *shape { return newShape(draft) }),
		graph:     s.acquireTerm(rdf.IRI(graph)),
		nodes:     make([]index.ID, draft.blanks+len(draft.terms)),
		container: container,
	}
	for first := 0; first < d.blanks; first += runLength {
		r := s.runNumbers.Take()
		*s.runs.Edit(s.edition, r) = run{number, uint32(first)}
		for i := range min(runLength, d.blanks-first) {
			d.nodes[first+i] = someBlank + index.ID(r*runLength) + index.ID(i)
		}
	}
	if len(draft.terms) > manyNodes {
		d.places = make(map[index.ID]int32, len(draft.terms))
	}
	for i, term := range draft.terms {
		id := s.acquireTerm(term)
		if d.nodes[d.blanks+i] = id; d.places != nil {
			d.places[id] = int32(d.blanks + i)
		}
	}
	for i, t := range membership {
		if t.S.Kind != rdf.KindBlank && t.O.Kind != rdf.KindBlank && !slices.Contains(membership[:i], t) {
			d.membership = append(d.membership, triple{s.acquireTerm(t.S), s.acquireTerm(t.P), s.acquireTerm(t.O)})
		}
	}
	s.slots.Edit(s.edition, number).document = d
	s.post((*cow.Postings).Add, number, d)
}

// Remove takes away the document that a number has.
func (s *Store) Remove(number uint32) {
	d := s.slots.At(number).document
	s.post((*cow.Postings).Remove, number, d)
	s.slots.Edit(s.edition, number).document = nil
	for first := 0; first < d.blanks; first += runLength {
		s.runNumbers.Return(uint32(d.nodes[first]-someBlank) / runLength)
	}
	for _, id := range d.nodes[d.blanks:] {
		s.releaseTerm(id)
	}
	for _, t := range d.membership {
		for _, id := range t {
			s.releaseTerm(id)
		}
	}
	s.releaseTerm(d.graph)
	s.shapes.Release(d.digest)
}

func (s *Store) post(change change, number uint32, d *document) {
	change(&s.byGraph, s.edition, cow.Key{uint32(d.graph)}, number, 0)
	for _, o := range d.outlines {
		s.all.apply(change, s.edition, d.outline(o), number, int(o.edges))
	}
	for _, t := range d.membership {
		s.all.apply(change, s.edition, t, number|asMember, 1)
		s.slots.Edit(s.edition, d.container).members.apply(change, s.edition, t, number, 1)
	}
}
