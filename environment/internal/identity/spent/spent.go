// Package spent remembers the proofs that have been used, so that none is used twice.
package spent

import (
	"crypto/sha256"
	"sync"
	"time"

	"github.com/askr-mas/askr/internal/fault"
)

// The bounds on what is remembered. The first keeps one agent from using up the second.
const (
	maxPerOwner = 10_000
	maxInAll    = 200_000
)

type digest = [sha256.Size]byte

// Proofs holds each proof for the same time, and never forgets one early: when it is full, it refuses.
type Proofs struct {
	keep time.Duration

	mu      sync.Mutex
	used    map[digest]bool
	byOwner map[string]int
	queue   []entry // oldest first
}

type entry struct {
	proof digest
	owner string
	until time.Time
}

// New is for proofs that cease to hold at most keep after their first use.
func New(keep time.Duration) *Proofs {
	return &Proofs{keep: keep, used: map[digest]bool{}, byOwner: map[string]int{}}
}

// Spend uses up a proof that has been verified.
func (p *Proofs) Spend(owner string, proof []byte, now time.Time) error {
	sum := sha256.Sum256(proof)
	p.mu.Lock()
	defer p.mu.Unlock()
	for ; len(p.queue) > 0 && now.After(p.queue[0].until); p.queue = p.queue[1:] {
		old := p.queue[0]
		delete(p.used, old.proof)
		if p.byOwner[old.owner]--; p.byOwner[old.owner] == 0 {
			delete(p.byOwner, old.owner)
		}
	}
	switch {
	case p.used[sum]:
		return fault.New(fault.Unauthenticated, "these credentials have been used before; each request needs its own")
	case p.byOwner[owner] == maxPerOwner || len(p.queue) == maxInAll:
		return fault.New(fault.TooMany, "there have been too many sign-ins within %s; a token has no such limit", p.keep)
	}
	p.used[sum] = true
	p.byOwner[owner]++
	p.queue = append(p.queue, entry{sum, owner, now.Add(p.keep)})
	return nil
}
