// Package engine plans and runs queries.
//
// A query is built into a tree of nodes, which compile to a chain of steps. All
// steps share one row of term IDs, with a slot for each variable and constant.
// A step binds slots, calls the next step once for each of its solutions, and
// restores the row. So joins are index nested loops, nothing is allocated for a
// solution, and returning false stops everything above.
package engine

import (
	"strings"

	"github.com/askr-mas/askr/internal/rdf"
	"github.com/askr-mas/askr/internal/sparql/index"
	"github.com/askr-mas/askr/internal/sparql/internal/expr"
	"github.com/askr-mas/askr/internal/sparql/internal/xsd"
)

const (
	unbound    = index.Any
	firstLocal = index.DefaultGraph + 1
)

// What things are reckoned to take, in bytes, against the memory bound.
const (
	idBytes    = 8 // twice its size, for a slice's spare room
	termBytes  = 56
	entryBytes = 48 // in a map, apart from the key's own data
)

// step continues with the solution in the row, and reports whether more are wanted.
type step func() bool

type evaluation struct {
	*expr.Env
	// source is the whole store, and dataset the part of it that the query selects.
	source, dataset index.Source
	canonical       bool
	graphAlias      func(iri string) string
	// blind keeps estimates out of the plan.
	blind bool

	row []index.ID
	// pinned holds the constants, and the variables that an enclosing EXISTS has made into constants.
	pinned []index.ID
	trail  []change

	ids   map[rdf.Term]index.ID
	local []rdf.Term
}

// change is a slot's former value.
type change struct {
	slot slot
	was  index.ID
}

func (e *evaluation) newSlot(value index.ID) slot {
	e.row = append(e.row, value)
	e.pinned = append(e.pinned, value)
	return slot(len(e.row) - 1)
}

func (e *evaluation) assign(s slot, value index.ID) {
	e.trail = append(e.trail, change{s, e.row[s]})
	e.row[s] = value
}

// unify binds a slot if it is free, and reports whether it agrees with value.
func (e *evaluation) unify(s slot, value index.ID) bool {
	if e.row[s] == unbound {
		e.assign(s, value)
		return true
	}
	return e.row[s] == value || value == unbound
}

// undo takes back the changes since the trail had this length.
func (e *evaluation) undo(mark int) {
	for i := len(e.trail) - 1; i >= mark; i-- {
		e.row[e.trail[i].slot] = e.trail[i].was
	}
	e.trail = e.trail[:mark]
}

// emit runs next with the slots bound to values, if the row agrees with them.
func (e *evaluation) emit(slots []slot, values []index.ID, next step) bool {
	mark := len(e.trail)
	agrees := true
	for i := 0; agrees && i < len(slots); i++ {
		agrees = e.unify(slots[i], values[i])
	}
	more := e.Alive() && (!agrees || next())
	e.undo(mark)
	return more
}

// read copies the values of slots into the buffer, which it returns.
func (e *evaluation) read(slots []slot, buffer []index.ID) []index.ID {
	buffer = buffer[:0]
	for _, s := range slots {
		buffer = append(buffer, e.row[s])
	}
	return buffer
}

// intern returns the one ID of a term. It costs the same memory whether or not the
// source knows the term, since the source may know it from hidden data.
func (e *evaluation) intern(term rdf.Term) index.ID {
	id, known := e.ids[term]
	if known || term.IsZero() {
		return id
	}
	e.Charge(2*termBytes + entryBytes + len(term.Value) + len(term.Language) + len(term.Datatype))
	term.Value = strings.Clone(term.Value) // A substring would keep the whole string alive.
	if id, known = e.source.Lookup(term); !known {
		id = firstLocal + index.ID(len(e.local))
		e.local = append(e.local, term)
	}
	e.ids[term] = id
	return id
}

func (e *evaluation) term(id index.ID) rdf.Term {
	switch {
	case id == unbound:
		return rdf.Term{}
	case id >= firstLocal:
		return e.local[id-firstLocal]
	}
	return e.source.Term(id)
}

// compareSpelling orders tuples by their terms, and so without regard to how the source numbers them.
func (e *evaluation) compareSpelling(a, b []index.ID) int {
	for i := range a {
		if a[i] != b[i] {
			return e.compareTerms(a[i], b[i])
		}
	}
	return 0
}

// compareTerms makes everything tie once the evaluation is given up, which ends a sort quickly.
func (e *evaluation) compareTerms(a, b index.ID) int {
	if !e.Alive() {
		return 0
	}
	return xsd.CompareSpelling(e.term(a), e.term(b))
}

// isLocal reports whether a pattern holds a term that no source has.
func isLocal(q index.Quad) bool { return max(q.S, q.P, q.O, q.G) >= firstLocal }

func (e *evaluation) scan(source index.Source, pattern index.Quad, yield func(index.Quad) bool) bool {
	return e.Alive() && (isLocal(pattern) || source.Scan(pattern, yield))
}

func contains(source index.Source, pattern index.Quad) bool {
	return !isLocal(pattern) && !source.Scan(pattern, func(index.Quad) bool { return false })
}
