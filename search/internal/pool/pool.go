// Package pool shares equal values, and hands out numbers that can be used again.
package pool

import "crypto/sha256"

// Digest stands for the content from which a value is made.
type Digest = [sha256.Size]byte

// Shared keeps one value for each digest while anybody uses it. The zero Shared is empty.
type Shared[V any] struct{ byDigest map[Digest]*counted[V] }

type counted[V any] struct {
	value V
	users int
}

// Acquire returns the value of a digest, which it makes if nobody uses one.
func (s *Shared[V]) Acquire(d Digest, build func() V) V {
	c := s.byDigest[d]
	if c == nil {
		if s.byDigest == nil {
			s.byDigest = map[Digest]*counted[V]{}
		}
		c = &counted[V]{value: build()}
		s.byDigest[d] = c
	}
	c.users++
	return c.value
}

// Release undoes one Acquire.
func (s *Shared[V]) Release(d Digest) {
	c := s.byDigest[d]
	if c.users--; c.users == 0 {
		delete(s.byDigest, d)
	}
}

// Numbers hands out small numbers, from 1 on. The zero Numbers has handed out none.
type Numbers struct {
	highest uint32
	free    []uint32
}

// Take returns a number that is not in use.
func (n *Numbers) Take() uint32 {
	if last := len(n.free) - 1; last >= 0 {
		number := n.free[last]
		n.free = n.free[:last]
		return number
	}
	n.highest++
	return n.highest
}

// Return ends the use of a number.
func (n *Numbers) Return(number uint32) { n.free = append(n.free, number) }
