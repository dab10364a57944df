package index

import "github.com/askr-mas/askr/internal/rdf"

// dictionary numbers terms, and forgets each with its last use.
type dictionary struct {
	ids     map[rdf.Term]ID
	entries []dictionaryEntry // by ID, less one
	free    []ID
}

type dictionaryEntry struct {
	term rdf.Term
	uses int
}

func (d *dictionary) acquire(term rdf.Term) ID {
	id, known := d.ids[term]
	if !known {
		if last := len(d.free) - 1; last >= 0 {
			id, d.free = d.free[last], d.free[:last]
		} else {
			d.entries = append(d.entries, dictionaryEntry{})
			id = ID(len(d.entries))
		}
		d.ids[term] = id
		d.entries[id-1].term = term
	}
	d.entries[id-1].uses++
	return id
}

func (d *dictionary) release(id ID) {
	entry := &d.entries[id-1]
	if entry.uses--; entry.uses == 0 {
		delete(d.ids, entry.term)
		entry.term = rdf.Term{}
		d.free = append(d.free, id)
	}
}
