// Package indextest holds a dataset in memory, for tests of the query engine and of what must agree with it.
package indextest

import (
	"github.com/askr-mas/askr/internal/rdf"
	"github.com/askr-mas/askr/internal/sparql/index"
)

// Memory is an index.Source that can be changed between queries. Any number of queries
// may read it at once, but a change must have it to itself.
//
// Its default graph holds just the quads that were added without a graph.
// A named graph exists while it has a quad, or once AddGraph has named it.
type Memory struct {
	terms          dictionary
	unnamed, named *table
	declared       map[index.ID]bool
}

// NewMemory returns an empty dataset.
func NewMemory() *Memory {
	return &Memory{
		terms:    dictionary{ids: map[rdf.Term]index.ID{}},
		unnamed:  newTable(),
		named:    newTable(),
		declared: map[index.ID]bool{},
	}
}

// Add inserts a quad and reports whether it was new.
func (m *Memory) Add(quad rdf.Quad) bool {
	if _, found := m.find(quad); found {
		return false
	}
	q := index.Quad{S: m.terms.acquire(quad.S), P: m.terms.acquire(quad.P), O: m.terms.acquire(quad.O), G: index.DefaultGraph}
	if !quad.Graph.IsZero() {
		q.G = m.terms.acquire(quad.Graph)
	}
	m.table(q.G).add(q)
	return true
}

// Remove deletes a quad and reports whether it was there.
func (m *Memory) Remove(quad rdf.Quad) bool {
	q, found := m.find(quad)
	if !found {
		return false
	}
	m.table(q.G).remove(q)
	for _, id := range [...]index.ID{q.S, q.P, q.O, q.G} {
		if id != index.DefaultGraph {
			m.terms.release(id)
		}
	}
	return true
}

// AddGraph makes a named graph exist even while it is empty.
func (m *Memory) AddGraph(name rdf.Term) {
	if !m.declared[m.terms.ids[name]] {
		m.declared[m.terms.acquire(name)] = true
	}
}

func (m *Memory) find(quad rdf.Quad) (index.Quad, bool) {
	ids := m.terms.ids
	q := index.Quad{S: ids[quad.S], P: ids[quad.P], O: ids[quad.O], G: index.DefaultGraph}
	if !quad.Graph.IsZero() {
		q.G = ids[quad.Graph]
	}
	return q, m.table(q.G).has(q)
}

func (m *Memory) table(graph index.ID) *table {
	if graph == index.DefaultGraph {
		return m.unnamed
	}
	return m.named
}

// Lookup implements index.Source.
func (m *Memory) Lookup(term rdf.Term) (index.ID, bool) {
	id, found := m.terms.ids[term]
	return id, found
}

// Term implements index.Source.
func (m *Memory) Term(id index.ID) rdf.Term { return m.terms.entries[id-1].term }

// Scan implements index.Source.
func (m *Memory) Scan(pattern index.Quad, yield func(index.Quad) bool) bool {
	return m.table(pattern.G).scan(pattern, yield)
}

// Estimate implements index.Source.
func (m *Memory) Estimate(pattern index.Quad) int { return m.table(pattern.G).estimate(pattern) }

// Graphs implements index.Source.
func (m *Memory) Graphs(name index.ID, yield func(index.ID) bool) bool {
	filled := m.named.lists[byGraph]
	if name != index.Any {
		exists := m.declared[name] || filled[uint64(name)] != nil
		return !exists || yield(name)
	}
	for key := range filled {
		if !yield(index.ID(key)) {
			return false
		}
	}
	for id := range m.declared {
		if filled[uint64(id)] == nil && !yield(id) {
			return false
		}
	}
	return true
}
