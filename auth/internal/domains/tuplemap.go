package domains

import (
	"iter"
	"math/bits"
	"math/rand/v2"
)

// tupleMap maps tuples to values other than zero. Its own zero value is empty.
//
// An event looks into dozens of maps, at places that are not in the processor's cache. A built-in
// map waits for memory two to four times for each. This one is a single array, and waits once.
type tupleMap[V comparable] struct {
	// cells has a power of two for its length. A key is in the first cell, from its home on, that was free.
	cells []cell[V]
	size  int
	seed  uint64 // so that no input can be made to collide
}

type cell[V comparable] struct {
	key   tuple
	value V
}

// home returns the cell at which the search for a key begins.
func (m *tupleMap[V]) home(key *tuple) int {
	const odd = 0x9e3779b97f4a7c15 // 2⁶⁴ over the golden ratio
	high, low := bits.Mul64(uint64(key[0])<<32^uint64(key[1])^m.seed, uint64(key[2])<<32^uint64(key[3])^m.seed*odd)
	return int((high^low)*odd>>32) & (len(m.cells) - 1) //nolint:gosec // 32 bits are left
}

// find returns the cell of a key, or else the free one that it would take.
func (m *tupleMap[V]) find(key *tuple) int {
	var none V
	at := m.home(key)
	for m.cells[at].value != none && m.cells[at].key != *key {
		at = (at + 1) & (len(m.cells) - 1)
	}
	return at
}

// get returns the value of a key, or zero.
func (m *tupleMap[V]) get(key tuple) (value V) {
	if m.size > 0 {
		value = m.cells[m.find(&key)].value
	}
	return value
}

// set gives a key a value. Zero takes the key out.
func (m *tupleMap[V]) set(key tuple, value V) {
	var none V
	if value == none {
		m.remove(key)
		return
	}
	if 4*m.size >= 3*len(m.cells) {
		m.grow()
	}
	c := &m.cells[m.find(&key)]
	if c.value == none {
		m.size++
	}
	c.key, c.value = key, value
}

func (m *tupleMap[V]) grow() {
	old := *m
	m.cells, m.seed = make([]cell[V], max(4, 2*len(old.cells))), rand.Uint64() //nolint:gosec // it is seeded by the system, and never shown
	for key, value := range old.all() {
		m.cells[m.find(&key)] = cell[V]{key, value}
	}
}

func (m *tupleMap[V]) remove(key tuple) {
	if m.size == 0 {
		return
	}
	var none V
	gap, mask := m.find(&key), len(m.cells)-1
	if m.cells[gap].value == none {
		return
	}
	// A search ends at a free cell, so each later key whose way leads over the gap moves into it.
	for at := (gap + 1) & mask; m.cells[at].value != none; at = (at + 1) & mask {
		if (at-m.home(&m.cells[at].key))&mask >= (at-gap)&mask {
			m.cells[gap], gap = m.cells[at], at
		}
	}
	m.cells[gap] = cell[V]{}
	m.size--
}

// all yields the keys and values in no order. The map must not change meanwhile.
func (m *tupleMap[V]) all() iter.Seq2[tuple, V] {
	return func(yield func(tuple, V) bool) {
		var none V
		for _, c := range m.cells {
			if c.value != none && !yield(c.key, c.value) {
				return
			}
		}
	}
}
