package indextest

import (
	"github.com/askr-mas/askr/internal/rdf"
	"github.com/askr-mas/askr/internal/sparql/index"
)

// dictionary numbers terms, and forgets each with its last use.
type dictionary struct {
	ids     map[rdf.Term]index.ID
	entries []dictionaryEntry // by index.ID, less one
	free    []index.ID
}

type dictionaryEntry struct {
	term rdf.Term
	uses int
}

func (d *dictionary) acquire(term rdf.Term) index.ID {
	id, known := d.ids[term]
	if !known {
		if last := len(d.free) - 1; last >= 0 {
			id, d.free = d.free[last], d.free[:last]
		} else {
			d.entries = append(d.entries, dictionaryEntry{})
			id = index.ID(len(d.entries))
		}
		d.ids[term] = id
		d.entries[id-1].term = term
	}
	d.entries[id-1].uses++
	return id
}

func (d *dictionary) release(id index.ID) {
	entry := &d.entries[id-1]
	if entry.uses--; entry.uses == 0 {
		delete(d.ids, entry.term)
		entry.term = rdf.Term{}
		d.free = append(d.free, id)
	}
}
