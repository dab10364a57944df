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
	iris   map[string]id // apart from the rest because one string hashes faster than a term
	others map[rdf.Term]id
	terms  []*rdf.Term // by id; nil for the blank node of an event, which needs no name
	uses   []uint32    // by id
	free   []id
}

// anonymousPrefix starts the label that an event's blank node is given on demand.
const anonymousPrefix = "event."

func newDictionary() *dictionary {
	return &dictionary{
		iris:   map[string]id{},
		others: map[rdf.Term]id{},
		terms:  []*rdf.Term{nil},
		uses:   []uint32{0},
	}
}

// lookup returns the id of a term, or zero.
func (d *dictionary) lookup(term rdf.Term) id {
	switch {
	case term.Kind == rdf.KindIRI:
		return d.iris[term.Value]
	case term.Kind == rdf.KindBlank && strings.HasPrefix(term.Value, anonymousPrefix):
		n, err := strconv.ParseUint(term.Value[len(anonymousPrefix):], 10, 32)
		if err == nil && n < uint64(len(d.uses)) && d.uses[n] > 0 && d.isAnonymous(id(n)) {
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
	own := &rdf.Term{
		Kind: term.Kind, Value: strings.Clone(term.Value),
		Datatype: strings.Clone(term.Datatype), Language: strings.Clone(term.Language),
	}
	n := d.acquireAnonymous()
	d.terms[n] = own
	if own.Kind == rdf.KindIRI {
		d.iris[own.Value] = n
	} else {
		d.others[*own] = n
	}
	return n
}

// acquireAnonymous returns the id of a blank node that differs from every other.
func (d *dictionary) acquireAnonymous() id {
	if last := len(d.free) - 1; last >= 0 {
		n := d.free[last]
		d.free, d.uses[n] = d.free[:last], 1
		return n
	}
	d.terms, d.uses = append(d.terms, nil), append(d.uses, 1)
	return id(len(d.terms) - 1) //nolint:gosec // memory runs out long before the ids do
}

func (d *dictionary) retain(ids ...id) {
	for _, n := range ids {
		if n != 0 {
			d.uses[n]++
		}
	}
}

func (d *dictionary) release(ids ...id) {
	for _, n := range ids {
		if n == 0 {
			continue
		}
		if d.uses[n]--; d.uses[n] == 0 {
			d.forget(n)
		}
	}
}

func (d *dictionary) forget(n id) {
	switch term := d.terms[n]; {
	case term == nil:
	case term.Kind == rdf.KindIRI:
		delete(d.iris, term.Value)
	default:
		delete(d.others, *term)
	}
	d.terms[n] = nil
	d.free = append(d.free, n)
}

func (d *dictionary) term(n id) rdf.Term {
	switch {
	case n == 0:
		return rdf.Term{}
	case d.isAnonymous(n):
		return rdf.Blank(anonymousPrefix + strconv.FormatUint(uint64(n), 10))
	}
	return *d.terms[n]
}

func (d *dictionary) isAnonymous(n id) bool { return d.terms[n] == nil }

func (d *dictionary) kind(n id) rdf.Kind {
	if d.isAnonymous(n) {
		return rdf.KindBlank
	}
	return d.terms[n].Kind
}
