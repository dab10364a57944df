package cow

import "math"

// end is after every position. No key may have math.MaxUint32 in it.
var end = position{math.MaxUint64, math.MaxUint64}

// span returns the first and the last position of the keys that share their first numbers with k.
func span(k Key, shared int) (first, last position) {
	low, high := k, k
	for i := shared; i < len(k); i++ {
		low[i], high[i] = 0, math.MaxUint32
	}
	return positionOf(low, 0), positionOf(high, math.MaxUint32)
}

// Weight sums the weights under the keys that share their first numbers with k.
func (p *Postings) Weight(k Key, shared int) int {
	if p.root == nil {
		return 0
	}
	first, last := span(k, shared)
	n := p.root
	for n.branches != nil {
		i := n.branchFor(first)
		if i != n.branchFor(last) {
			break
		}
		n = n.branches[i].node
	}
	return n.weightBefore(last) - n.weightBefore(first)
}

func (n *node) weightBefore(at position) (weight int) {
	for n.branches != nil {
		i := n.branchFor(at)
		weight, n = weight+n.weighFirst(i), n.branches[i].node
	}
	return weight + n.weighFirst(n.entryFrom(at))
}

// Cursor reads a range of entries in order.
type Cursor struct {
	root *node
	// rest is what is left of the present leaf, and next where the following one starts.
	rest       []Entry
	next, last position
}

// Range returns a cursor over the keys that share their first numbers with k.
func (p *Postings) Range(k Key, shared int) Cursor {
	if p.root == nil {
		return Cursor{next: end}
	}
	first, last := span(k, shared)
	return Cursor{root: p.root, next: first, last: last}
}

// Next returns the next entry, or nil after the last.
func (c *Cursor) Next() *Entry {
	for len(c.rest) == 0 {
		if !c.next.before(c.last) {
			return nil
		}
		c.descend()
	}
	entry := &c.rest[0]
	if c.rest = c.rest[1:]; c.last.before(entry.position) {
		return nil
	}
	return entry
}

func (c *Cursor) descend() {
	n, at := c.root, c.next
	for c.next = end; n.branches != nil; {
		i := n.branchFor(at)
		if i+1 < len(n.branches) {
			c.next = n.branches[i+1].from
		}
		n = n.branches[i].node
	}
	c.rest = n.entries[n.entryFrom(at):]
}

// SkipTo moves forwards to the keys from k on.
func (c *Cursor) SkipTo(k Key) {
	at := positionOf(k, 0)
	if !at.before(c.next) {
		c.rest, c.next = nil, at
	}
	for len(c.rest) > 0 && c.rest[0].before(at) {
		c.rest = c.rest[1:]
	}
}
