package domains

import (
	"strconv"
	"strings"

	"github.com/askr-mas/askr/internal/rdf"
	"github.com/askr-mas/askr/internal/sparql/index"
)

// id stands for a term. Zero stands for none.
type id = index.ID

// dictionary numbers terms, and forgets each with its last use.
type dictionary struct {
	iris    map[string]id // apart from the rest because one string hashes faster than a term
	others  map[rdf.Term]id
	entries []termEntry // by id
	free    []id
}

// termEntry has in one place all that an event needs of a term.
type termEntry struct {
	value string
	whole *rdf.Term // of a term in others
	uses  uint32
	kind  rdf.Kind
}

// anonymousPrefix starts the label that an event's blank node is given on demand.
const anonymousPrefix = "event."

func newDictionary() *dictionary {
	return &dictionary{iris: map[string]id{}, others: map[rdf.Term]id{}, entries: make([]termEntry, 1)}
}

// lookup returns the id of a term, or zero.
func (d *dictionary) lookup(term rdf.Term) id {
	switch {
	case term.Kind == rdf.KindIRI:
		return d.iris[term.Value]
	case term.Kind == rdf.KindBlank && strings.HasPrefix(term.Value, anonymousPrefix):
		n, err := strconv.ParseUint(term.Value[len(anonymousPrefix):], 10, 32)
		if err == nil && n < uint64(len(d.entries)) && d.isAnonymous(id(n)) {
			return id(n)
		}
	}
	return d.others[term]
}

// acquire returns the id of a term, which stays good until it is released.
func (d *dictionary) acquire(term rdf.Term) id {
	if n := d.lookup(term); n != 0 {
		d.retain(n)
		return n
	}
	// The strings may be slices of a whole document, which must not be kept alive.
	own := termEntry{kind: term.Kind, value: strings.Clone(term.Value)}
	if term.Kind == rdf.KindIRI {
		n := d.add(own)
		d.iris[own.value] = n
		return n
	}
	own.whole = &rdf.Term{Kind: term.Kind, Value: own.value, Datatype: strings.Clone(term.Datatype), Language: strings.Clone(term.Language)}
	n := d.add(own)
	d.others[*own.whole] = n
	return n
}

// acquireAnonymous returns the id of a blank node that differs from every other, and needs no name.
func (d *dictionary) acquireAnonymous() id { return d.add(termEntry{kind: rdf.KindBlank}) }

func (d *dictionary) add(entry termEntry) id {
	entry.uses = 1
	if last := len(d.free) - 1; last >= 0 {
		n := d.free[last]
		d.free, d.entries[n] = d.free[:last], entry
		return n
	}
	d.entries = append(d.entries, entry)
	return id(len(d.entries) - 1) //nolint:gosec // memory runs out long before the ids do
}

func (d *dictionary) retain(ids ...id) {
	for _, n := range ids {
		if n != 0 {
			d.entries[n].uses++
		}
	}
}

func (d *dictionary) release(ids ...id) {
	for _, n := range ids {
		if n == 0 {
			continue
		}
		if d.entries[n].uses--; d.entries[n].uses == 0 {
			d.forget(n)
		}
	}
}

func (d *dictionary) forget(n id) {
	switch entry := &d.entries[n]; {
	case entry.kind == rdf.KindIRI:
		delete(d.iris, entry.value)
	case entry.whole != nil:
		delete(d.others, *entry.whole)
	}
	d.entries[n] = termEntry{}
	d.free = append(d.free, n)
}

func (d *dictionary) term(n id) rdf.Term {
	switch entry := &d.entries[n]; {
	case entry.whole != nil:
		return *entry.whole
	case entry.kind == rdf.KindBlank:
		return rdf.Blank(anonymousPrefix + strconv.FormatUint(uint64(n), 10))
	default:
		return rdf.Term{Kind: entry.kind, Value: entry.value}
	}
}

func (d *dictionary) isAnonymous(n id) bool {
	return d.entries[n].kind == rdf.KindBlank && d.entries[n].whole == nil
}

func (d *dictionary) kind(n id) rdf.Kind { return d.entries[n].kind }
