package engine

import (
	"math/bits"
	"slices"
)

// slot is a place in the row.
type slot int32

// slotSet is a set of bits. No method changes its receiver.
type slotSet []uint64

func setOf(slots ...slot) slotSet { return slotSet(nil).with(slots...) }

func (s slotSet) word(i int) uint64 {
	if i < len(s) {
		return s[i]
	}
	return 0
}

func (s slotSet) has(member slot) bool { return s.word(int(member/64))&(1<<(member%64)) != 0 }

func (s slotSet) isEmpty() bool { return s.within(nil) }

func (s slotSet) within(other slotSet) bool {
	for i, word := range s {
		if word&^other.word(i) != 0 {
			return false
		}
	}
	return true
}

func (s slotSet) with(members ...slot) slotSet {
	result := slices.Clone(s)
	for _, member := range members {
		for int(member/64) >= len(result) {
			result = append(result, 0)
		}
		result[member/64] |= 1 << (member % 64)
	}
	return result
}

func (s slotSet) combine(other slotSet, f func(a, b uint64) uint64) slotSet {
	result := make(slotSet, max(len(s), len(other)))
	for i := range result {
		result[i] = f(s.word(i), other.word(i))
	}
	return result
}

func (s slotSet) union(other slotSet) slotSet {
	return s.combine(other, func(a, b uint64) uint64 { return a | b })
}

func (s slotSet) intersect(other slotSet) slotSet {
	return s.combine(other, func(a, b uint64) uint64 { return a & b })
}

func (s slotSet) minus(other slotSet) slotSet {
	return s.combine(other, func(a, b uint64) uint64 { return a &^ b })
}

func (s slotSet) members() []slot {
	var members []slot
	for i, word := range s {
		for ; word != 0; word &= word - 1 {
			members = append(members, slot(i*64+bits.TrailingZeros64(word)))
		}
	}
	return members
}

// binding says which slots are bound in every solution, and which in at least some.
type binding struct{ certain, possible slotSet }

func certainly(slots ...slot) binding {
	set := setOf(slots...)
	return binding{certain: set, possible: set}
}

func (b binding) binds() binding { return b }

func (b binding) and(other binding) binding {
	return binding{b.certain.union(other.certain), b.possible.union(other.possible)}
}

func (b binding) perhaps(slots slotSet) binding { return binding{b.certain, b.possible.union(slots)} }

func (b binding) without(slots slotSet) binding {
	return binding{b.certain.minus(slots), b.possible.minus(slots)}
}
