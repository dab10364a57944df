package domains

import (
	"math/bits"
	"math/rand/v2"
)

// tupleMap is a hash table with linear probing, in which the zero V stands for no entry.
// An event makes dozens of look-ups in tables that are too large for the cache. Each is
// one trip to memory here and several in a Go map, which also slows as entries come and go.
type tupleMap[V comparable] struct {
	// entries has a power of two as its length, and is at most half full.
	entries []tupleEntry[V]
	size    int
}

type tupleEntry[V comparable] struct {
	key   tuple
	value V
}

// hashSeeds keep a publisher from choosing tuples that collide.
var hashSeeds = [2]uint64{rand.Uint64(), rand.Uint64()}

// home returns the place from which a key is sought.
func (m *tupleMap[V]) home(key tuple) int {
	const goldenRatio = 0x9e3779b97f4a7c15
	high, low := bits.Mul64((uint64(key[0])<<32|uint64(key[1]))^hashSeeds[0], (uint64(key[2])<<32|uint64(key[3]))^hashSeeds[1])
	high, low = bits.Mul64(high^low, goldenRatio)
	return int(high^low) & (len(m.entries) - 1)
}

// find returns the place of a key, or else the empty one where it belongs.
func (m *tupleMap[V]) find(key tuple) int {
	var none V
	at := m.home(key)
	for m.entries[at].value != none && m.entries[at].key != key {
		at = (at + 1) & (len(m.entries) - 1)
	}
	return at
}

func (m *tupleMap[V]) get(key tuple) (value V) {
	if m.size == 0 {
		return value
	}
	return m.entries[m.find(key)].value
}

// set takes a value that is not zero.
func (m *tupleMap[V]) set(key tuple, value V) {
	if 2*m.size >= len(m.entries) {
		m.grow()
	}
	var none V
	e := &m.entries[m.find(key)]
	if e.value == none {
		m.size++
	}
	*e = tupleEntry[V]{key, value}
}

func (m *tupleMap[V]) grow() {
	var none V
	old := m.entries
	m.entries = make([]tupleEntry[V], max(8, 2*len(old)))
	for _, e := range old {
		if e.value != none {
			m.entries[m.find(e.key)] = e
		}
	}
}

// remove takes a key that is there. The entries that had to pass its place move up.
func (m *tupleMap[V]) remove(key tuple) {
	var none V
	gap, mask := m.find(key), len(m.entries)-1
	for at := (gap + 1) & mask; m.entries[at].value != none; at = (at + 1) & mask {
		if (at-m.home(m.entries[at].key))&mask >= (at-gap)&mask {
			m.entries[gap], gap = m.entries[at], at
		}
	}
	m.entries[gap] = tupleEntry[V]{}
	m.size--
}
