package cow

import (
	"math/bits"
	"slices"
)

const (
	// BlockSize is the number of consecutive members that one Entry can hold.
	BlockSize = 32
	// maxWidth bounds the entries of a leaf and the branches of an inner node.
	maxWidth = 64
	// spareWidth is the room to grow that a leaf gets. Doubling would waste a third of the index.
	spareWidth = 6
)

// Key is a triple of numbers. Keys are ordered by the first, then the second, then the third.
type Key [3]uint32

// position orders the entries by key and then by block, in two comparisons.
type position struct{ high, low uint64 }

func positionOf(k Key, block uint32) position {
	return position{uint64(k[0])<<32 | uint64(k[1]), uint64(k[2])<<32 | uint64(block)}
}

func (p position) before(q position) bool {
	return p.high < q.high || p.high == q.high && p.low < q.low
}

// Entry holds the members that one key has in one block.
type Entry struct {
	position
	// Mask has bit i set for the member Block()*BlockSize + i.
	Mask   uint32
	weight uint32
}

// Key returns the key that the members belong to.
func (e *Entry) Key() Key { return Key{uint32(e.high >> 32), uint32(e.high), uint32(e.low >> 32)} }

// Block returns the number of the block.
func (e *Entry) Block() uint32 { return uint32(e.low) }

// Members yields each member.
func (e *Entry) Members(yield func(uint32) bool) {
	for mask := e.Mask; mask != 0; mask &= mask - 1 {
		if !yield(e.Block()*BlockSize + uint32(bits.TrailingZeros32(mask))) {
			return
		}
	}
}

// Postings gives each key a set of numbers, its members, each with a weight. It is a
// B+ tree of bitmaps, so a key that most documents have costs them a few bits each.
// The zero Postings is empty.
type Postings struct{ root *node }

// node is a leaf if it has no branches.
type node struct {
	edition  Edition
	entries  []Entry
	branches []branch
}

type branch struct {
	// from is at most the first position below this branch, and after the last of the one before.
	from   position
	weight int
	*node
}

// Add gives a key a member that it does not have.
func (p *Postings) Add(e Edition, k Key, member uint32, weight int) { p.toggle(e, k, member, weight) }

// Remove undoes the Add that had the same arguments.
func (p *Postings) Remove(e Edition, k Key, member uint32, weight int) {
	p.toggle(e, k, member, -weight)
}

func (p *Postings) toggle(e Edition, k Key, member uint32, weight int) {
	if p.root == nil {
		p.root = &node{edition: e}
	}
	p.root = p.root.own(e)
	p.root.toggle(e, positionOf(k, member/BlockSize), 1<<(member%BlockSize), weight)
	switch {
	case p.root.width() > maxWidth:
		p.root = &node{edition: e, branches: []branch{{weight: p.root.weigh(), node: p.root}}}
		p.root.split(0)
	case len(p.root.branches) == 1:
		p.root = p.root.branches[0].node
	case p.root.width() == 0:
		p.root = nil
	}
}

func (n *node) toggle(e Edition, at position, bit uint32, weight int) {
	if n.branches == nil {
		n.toggleEntry(at, bit, weight)
		return
	}
	i := n.branchFor(at)
	b := &n.branches[i]
	b.node, b.weight = b.own(e), b.weight+weight
	b.toggle(e, at, bit, weight)
	if b.width() > maxWidth {
		n.split(i)
	} else if b.width() < maxWidth/4 {
		n.merge(e, min(i, len(n.branches)-2))
	}
}

func (n *node) toggleEntry(at position, bit uint32, weight int) {
	i := n.entryFrom(at)
	if i == len(n.entries) || n.entries[i].position != at {
		if len(n.entries) == cap(n.entries) {
			n.entries = withRoom(n.entries)
		}
		n.entries = slices.Insert(n.entries, i, Entry{position: at})
	}
	entry := &n.entries[i]
	entry.Mask ^= bit
	entry.weight += uint32(weight)
	if entry.Mask == 0 {
		n.entries = slices.Delete(n.entries, i, i+1)
	}
}

func withRoom(entries []Entry) []Entry {
	if len(entries) == 0 {
		return nil
	}
	return append(slices.Grow([]Entry(nil), len(entries)+spareWidth), entries...)
}

func (n *node) own(e Edition) *node {
	if n.edition == e {
		return n
	}
	return &node{edition: e, entries: slices.Clone(n.entries), branches: slices.Clone(n.branches)}
}

func (n *node) width() int { return len(n.entries) + len(n.branches) }

func (n *node) weigh() int { return n.weighFirst(n.width()) }

func (n *node) weighFirst(count int) (weight int) {
	for i := range count {
		if n.branches == nil {
			weight += int(n.entries[i].weight)
		} else {
			weight += n.branches[i].weight
		}
	}
	return weight
}

// split halves branch i, whose node is of the present edition.
func (n *node) split(i int) {
	left := &n.branches[i]
	right, half := branch{node: &node{edition: left.edition}}, left.width()/2
	if left.branches == nil {
		left.entries, right.entries = slices.Clone(left.entries[:half]), slices.Clone(left.entries[half:])
		right.from = right.entries[0].position
	} else {
		left.branches, right.branches = slices.Clone(left.branches[:half]), slices.Clone(left.branches[half:])
		right.from = right.branches[0].from
	}
	right.weight = right.weigh()
	left.weight -= right.weight
	n.branches = slices.Insert(n.branches, i+1, right)
}

// merge joins branch i and the next, and halves them again if that is too wide.
func (n *node) merge(e Edition, i int) {
	left, right := &n.branches[i], n.branches[i+1]
	left.weight += right.weight
	left.node = &node{
		edition: e,
		entries: slices.Concat(left.entries, right.entries), branches: slices.Concat(left.branches, right.branches),
	}
	n.branches = slices.Delete(n.branches, i+1, i+2)
	if left.width() > maxWidth {
		n.split(i)
	}
}

// branchFor returns the branch in which a position belongs.
func (n *node) branchFor(at position) int {
	low, high := 1, len(n.branches)
	for low < high {
		if middle := int(uint(low+high) / 2); at.before(n.branches[middle].from) {
			high = middle
		} else {
			low = middle + 1
		}
	}
	return low - 1
}

// entryFrom returns the first entry that is not before a position.
func (n *node) entryFrom(at position) int {
	low, high := 0, len(n.entries)
	for low < high {
		if middle := int(uint(low+high) / 2); n.entries[middle].before(at) {
			low = middle + 1
		} else {
			high = middle
		}
	}
	return low
}
