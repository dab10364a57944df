package shacl

import (
	"cmp"
	"slices"
	"sort"

	"github.com/askr-mas/askr/internal/rdf"
	"github.com/askr-mas/askr/internal/sparql/index"
)

// Graph is an indexed set of triples. It never changes, so goroutines may share it.
type Graph struct {
	// below holds the terms and triples that were there before With. None is repeated here.
	below *Graph
	// terms are numbered from offset+1.
	offset index.ID
	terms  []rdf.Term
	ids    map[rdf.Term]index.ID
	// sorted holds the triples as SPO, POS and OSP, so that the matches of any pattern are adjacent in one.
	sorted [3][]row
}

// row is a triple or a pattern, as subject, predicate and object or a rotation of these.
type row [3]index.ID

func (r row) rotated(by int) row { return row{r[by%3], r[(by+1)%3], r[(by+2)%3]} }

// compare orders two rows by their first places.
func (r row) compare(other row, places int) int {
	for i := range places {
		if r[i] != other[i] {
			return cmp.Compare(r[i], other[i])
		}
	}
	return 0
}

// NewGraph indexes triples.
func NewGraph(triples []rdf.Triple) *Graph { return new(Graph).With(triples) }

// With returns the union of g and extra, without copying or changing g.
// Blank nodes with the same label are the same node.
func (g *Graph) With(extra []rdf.Triple) *Graph {
	if len(extra) == 0 {
		return g
	}
	top := &Graph{offset: g.offset + index.ID(len(g.terms)), ids: map[rdf.Term]index.ID{}}
	if top.offset > 0 {
		top.below = g
	}
	rows := make([]row, 0, len(extra))
	for _, t := range extra {
		if r := (row{top.intern(t.S), top.intern(t.P), top.intern(t.O)}); g.count(r) == 0 {
			rows = append(rows, r)
		}
	}
	for by := range top.sorted {
		rotated := make([]row, len(rows))
		for i, r := range rows {
			rotated[i] = r.rotated(by)
		}
		slices.SortFunc(rotated, func(a, b row) int { return a.compare(b, len(a)) })
		top.sorted[by] = slices.Compact(rotated)
	}
	return top
}

func (g *Graph) intern(term rdf.Term) index.ID {
	id, known := g.lookup(term)
	if !known {
		g.terms = append(g.terms, term)
		id = g.offset + index.ID(len(g.terms))
		g.ids[term] = id
	}
	return id
}

func (g *Graph) lookup(term rdf.Term) (index.ID, bool) {
	for ; g != nil; g = g.below {
		if id, known := g.ids[term]; known {
			return id, true
		}
	}
	return 0, false
}

func (g *Graph) term(id index.ID) rdf.Term {
	for id <= g.offset {
		g = g.below
	}
	return g.terms[id-g.offset-1]
}

// ownMatches returns the matches that are not below, and by how much they are rotated.
func (g *Graph) ownMatches(pattern row) (matches []row, by int) {
	fixed := 0
	for i, id := range pattern {
		if id != index.Any {
			fixed++
			if pattern[(i+2)%3] == index.Any {
				by = i
			}
		}
	}
	key, rows := pattern.rotated(by), g.sorted[by]
	rows = rows[sort.Search(len(rows), func(i int) bool { return rows[i].compare(key, fixed) >= 0 }):]
	return rows[:sort.Search(len(rows), func(i int) bool { return rows[i].compare(key, fixed) > 0 })], by
}

func (g *Graph) count(pattern row) (total int) {
	for ; g != nil; g = g.below {
		matches, _ := g.ownMatches(pattern)
		total += len(matches)
	}
	return total
}

// scan yields the matches of a pattern, and returns false as soon as yield does.
func (g *Graph) scan(pattern row, yield func(row) bool) bool {
	for ; g != nil; g = g.below {
		matches, by := g.ownMatches(pattern)
		for _, match := range matches {
			if !yield(match.rotated(3 - by)) {
				return false
			}
		}
	}
	return true
}
