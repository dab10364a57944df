package quads

import (
	"hash/maphash"
	"strings"
	"unique"

	"github.com/askr-mas/askr/internal/rdf"
	"github.com/askr-mas/askr/internal/sparql/index"
	"github.com/askr-mas/askr/search/internal/cow"
	"github.com/askr-mas/askr/search/internal/pool"
)

// dictionary numbers the IRIs and literals.
type dictionary struct {
	spellings cow.Vector[spelling]
	// byHash gives the hash of a term its IDs.
	byHash cow.Postings
}

// spelling is a term in less than half the room.
type spelling struct {
	value string
	// rest is the term without its value.
	rest unique.Handle[rdf.Term]
}

var seed = maphash.MakeSeed()

func hashOf(term rdf.Term) cow.Key {
	hash := maphash.String(seed, term.Value)
	if term.Kind == rdf.KindLiteral {
		hash ^= maphash.Comparable(seed, [2]string{term.Datatype, term.Language})
	}
	return cow.Key{uint32(hash >> 33), uint32(hash) >> 1}
}

func (d *dictionary) term(id index.ID) rdf.Term {
	s := d.spellings.At(uint32(id))
	term := s.rest.Value()
	term.Value = s.value
	return term
}

func (d *dictionary) lookup(term rdf.Term) (index.ID, bool) {
	candidates := d.byHash.Range(hashOf(term), 3)
	for entry := candidates.Next(); entry != nil; entry = candidates.Next() {
		for id := range entry.Members {
			if d.term(index.ID(id)) == term {
				return index.ID(id), true
			}
		}
	}
	return 0, false
}

// termUses counts the uses of each term, so that one that nothing uses is forgotten.
type termUses struct {
	counts []uint32
	ids    pool.Numbers
}

func (s *Store) acquireTerm(term rdf.Term) index.ID {
	id, known := s.terms.lookup(term)
	if !known {
		id = index.ID(s.uses.ids.Take())
		for int(id) >= len(s.uses.counts) {
			s.uses.counts = append(s.uses.counts, 0)
		}
		s.terms.byHash.Add(s.edition, hashOf(term), uint32(id), 0)
		value := strings.Clone(term.Value) // A substring would keep the whole source alive.
		term.Value = ""
		*s.terms.spellings.Edit(s.edition, uint32(id)) = spelling{value, unique.Make(term)}
	}
	s.uses.counts[id]++
	return id
}

func (s *Store) releaseTerm(id index.ID) {
	if s.uses.counts[id]--; s.uses.counts[id] == 0 {
		s.terms.byHash.Remove(s.edition, hashOf(s.terms.term(id)), uint32(id), 0)
		*s.terms.spellings.Edit(s.edition, uint32(id)) = spelling{}
		s.uses.ids.Return(uint32(id))
	}
}
