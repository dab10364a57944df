// Package limit counts what each client asks for and holds open, in bounded memory.
package limit

import (
	"hash/maphash"
	"sync/atomic"
	"time"
)

// Burst is for how long a key can save up its rate.
const Burst = 10 * time.Second

const (
	sets = 4096
	ways = 4 // one cache line
)

// Rate allows each key so many requests a second. A nil Rate allows everything.
//
// All that is kept of a key is the time until which it has spent its allowance. One whose time has
// passed is as good as unknown, so a table of fixed size need only hold those that are ahead.
// It takes no lock: two requests that race for a slot may lose a count, and nothing worse.
type Rate[K comparable] struct {
	interval time.Duration
	seed     maphash.Seed
	table    *[sets][ways]slot
}

type slot struct {
	hash       atomic.Uint64
	spentUntil atomic.Int64
}

// NewRate returns nil for a rate of zero.
func NewRate[K comparable](perSecond int) *Rate[K] {
	if perSecond <= 0 {
		return nil
	}
	return &Rate[K]{time.Second / time.Duration(perSecond), maphash.MakeSeed(), new([sets][ways]slot)}
}

// Take counts one request and returns zero, or else how long to wait. now counts from any fixed moment in the past.
func (r *Rate[K]) Take(key K, now time.Duration) (wait time.Duration) {
	if r == nil {
		return 0
	}
	for s := r.slotOf(key); ; {
		before := s.spentUntil.Load()
		after := max(time.Duration(before), now) + r.interval
		if wait = after - now - Burst; wait > 0 {
			return wait
		}
		if s.spentUntil.CompareAndSwap(before, int64(after)) {
			return 0
		}
	}
}

// Charge makes a request that was taken count for several more.
func (r *Rate[K]) Charge(key K, requests int) {
	if r != nil {
		r.slotOf(key).spentUntil.Add(int64(requests) * int64(r.interval))
	}
}

// slotOf gives a new key the place of the one that has spent least, so a crowd does not wipe out a debt.
func (r *Rate[K]) slotOf(key K) *slot {
	hash := maphash.Comparable(r.seed, key)
	set := &r.table[hash%sets]
	least := &set[0]
	for i := range set {
		if s := &set[i]; s.hash.Load() == hash {
			return s
		} else if s.spentUntil.Load() < least.spentUntil.Load() {
			least = s
		}
	}
	least.spentUntil.Store(0)
	least.hash.Store(hash)
	return least
}
