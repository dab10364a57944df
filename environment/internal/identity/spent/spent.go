// Package spent remembers the proofs that have been used, so that none is used twice.
package spent

import (
	"context"
	"crypto/sha256"
	"sync"
	"time"
	"unique"

	"github.com/askr-mas/askr/internal/fault"
)

// Room bounds what is remembered. PerOwner keeps one owner from using up InAll.
type Room struct{ PerOwner, InAll int }

// ForSignIns is enough for a mechanism whose users go on with a token.
var ForSignIns = Room{PerOwner: 10_000, InAll: 200_000}

// digest is half of a SHA-256, since millions may be held. A collision would only refuse a proof.
type digest [16]byte

// Claim takes a key for this node, and reports false if another has it. With nil there are no other nodes.
type Claim func(ctx context.Context, key string, ttl time.Duration) (bool, error)

var errUsed = fault.New(fault.Unauthenticated, "these credentials have been used before; each request needs its own")

// Proofs holds each proof for the same time, and never forgets one early: when it is full, it refuses.
type Proofs struct {
	keep  time.Duration
	room  Room
	claim Claim

	mu      sync.Mutex
	used    map[digest]struct{}
	byOwner map[unique.Handle[string]]int
	queue   []entry // oldest first
}

type entry struct {
	proof digest
	owner unique.Handle[string]
	until time.Time
}

// New is for proofs that cease to hold at most keep after their first use.
func New(keep time.Duration, room Room, claim Claim) *Proofs {
	return &Proofs{keep: keep, room: room, claim: claim, used: map[digest]struct{}{}, byOwner: map[unique.Handle[string]]int{}}
}

// Spend uses up, on all nodes, a proof that has been verified.
func (p *Proofs) Spend(ctx context.Context, owner string, proof []byte, now time.Time) error {
	if err := p.remember(owner, proof, now); err != nil || p.claim == nil {
		return err
	}
	ours, err := p.claim(ctx, "proof "+string(proof), p.keep)
	if err == nil && !ours {
		return errUsed
	}
	return err
}

func (p *Proofs) remember(owner string, proof []byte, now time.Time) error {
	sum := sha256.Sum256(proof)
	fresh := entry{digest(sum[:]), unique.Make(owner), now.Add(p.keep)}
	p.mu.Lock()
	defer p.mu.Unlock()
	for ; len(p.queue) > 0 && now.After(p.queue[0].until); p.queue = p.queue[1:] {
		old := p.queue[0]
		delete(p.used, old.proof)
		if p.byOwner[old.owner]--; p.byOwner[old.owner] == 0 {
			delete(p.byOwner, old.owner)
		}
	}
	switch _, used := p.used[fresh.proof]; {
	case used:
		return errUsed
	case p.byOwner[fresh.owner] == p.room.PerOwner || len(p.queue) == p.room.InAll:
		return fault.New(fault.TooMany, "too many credentials of this sort have been used within %s", p.keep)
	}
	p.used[fresh.proof] = struct{}{}
	p.byOwner[fresh.owner]++
	p.queue = append(p.queue, fresh)
	return nil
}
