package spent

import (
	"fmt"
	"testing"
	"time"

	"github.com/askr-mas/askr/internal/fault"
)

func TestAFullMemoryRefusesAndForgetsNothingEarly(t *testing.T) {
	const maxPerOwner, maxInAll = 10, 200
	now, proofs := time.Unix(0, 0), New(time.Minute, Room{maxPerOwner, maxInAll}, nil)
	want := func(kind fault.Kind, owner, proof string) {
		t.Helper()
		if err := proofs.Spend(t.Context(), owner, []byte(proof), now); fault.KindOf(err) != kind {
			t.Fatalf("%s spends %s: %v", owner, proof, err)
		}
	}
	for i := range maxPerOwner {
		want(0, "alice", fmt.Sprint(i))
	}
	want(fault.TooMany, "alice", "one more")
	for i := maxPerOwner; i < maxInAll; i++ {
		want(0, fmt.Sprint(i/maxPerOwner), fmt.Sprint(i))
	}
	want(fault.TooMany, "bob", "his first")
	now = now.Add(time.Minute)
	want(fault.Unauthenticated, "alice", "0")
	now = now.Add(time.Nanosecond)
	want(0, "alice", "one more")
	if len(proofs.used) != 1 || len(proofs.byOwner) != 1 {
		t.Fatalf("%d proofs of %d owners are left", len(proofs.used), len(proofs.byOwner))
	}
}
