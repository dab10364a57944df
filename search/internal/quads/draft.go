package quads

import (
	"crypto/sha256"
	"encoding/binary"

	"github.com/askr-mas/askr/internal/rdf"
	"github.com/askr-mas/askr/search/internal/pool"
)

// Draft is a document that is split into its terms and its structure. That takes
// no part of a Store, so many can be drafted at once.
type Draft struct {
	// terms are the IRIs and literals. Their places follow those of the blank nodes.
	terms   []rdf.Term
	blanks  int
	triples []edge
	digest  pool.Digest
}

// edge is a triple by the places of its nodes in a document.
type edge [3]uint32

// Drafter makes drafts, and keeps its buffers between them. The zero Drafter is ready.
type Drafter struct {
	// Nearly every term is told from others of its sort by its value, which is much quicker to hash.
	iris, blanks, strings map[string]uint32
	others                map[rdf.Term]uint32
	bytes                 []byte
}

// blankPlace marks a place as that of a blank node, until their number is known.
const blankPlace = 1 << 31

// Draft numbers the nodes of some triples in order of appearance.
func (d *Drafter) Draft(triples []rdf.Triple) *Draft {
	draft := &Draft{terms: make([]rdf.Term, 0, len(d.iris)+len(d.strings)+len(d.others)), triples: make([]edge, len(triples))}
	d.iris, d.blanks, d.strings, d.others = emptied(d.iris), emptied(d.blanks), emptied(d.strings), emptied(d.others)
	for i := range triples {
		t, e := &triples[i], &draft.triples[i]
		if i > 0 && t.S == triples[i-1].S {
			e[0] = draft.triples[i-1][0]
		} else {
			e[0] = d.place(draft, &t.S)
		}
		e[1], e[2] = d.place(draft, &t.P), d.place(draft, &t.O)
	}
	draft.blanks = len(d.blanks)
	d.bytes = binary.LittleEndian.AppendUint32(d.bytes[:0], uint32(draft.blanks))
	for i := range draft.triples {
		for j, place := range draft.triples[i] {
			if place&blankPlace == 0 {
				place += uint32(draft.blanks)
			}
			draft.triples[i][j] = place &^ blankPlace
			d.bytes = binary.LittleEndian.AppendUint32(d.bytes, place&^blankPlace)
		}
	}
	draft.digest = sha256.Sum256(d.bytes)
	return draft
}

// emptied lets go of a large map, since clearing it would slow every small document that follows.
func emptied[K comparable](places map[K]uint32) map[K]uint32 {
	if places == nil || len(places) > manyNodes {
		return map[K]uint32{}
	}
	clear(places)
	return places
}

func (d *Drafter) place(draft *Draft, term *rdf.Term) uint32 {
	switch {
	case term.Kind == rdf.KindIRI:
		return placeOf(d.iris, term.Value, draft, term)
	case term.Kind == rdf.KindBlank:
		place, known := d.blanks[term.Value]
		if !known {
			place = blankPlace | uint32(len(d.blanks))
			d.blanks[term.Value] = place
		}
		return place
	case term.Datatype == rdf.XSDString:
		return placeOf(d.strings, term.Value, draft, term)
	}
	return placeOf(d.others, *term, draft, term)
}

func placeOf[K comparable](places map[K]uint32, key K, draft *Draft, term *rdf.Term) uint32 {
	place, known := places[key]
	if !known {
		place = uint32(len(draft.terms))
		places[key], draft.terms = place, append(draft.terms, *term)
	}
	return place
}
