package tuples

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/askr-mas/askr/artifacts"
	"github.com/askr-mas/askr/internal/store"
)

// draining takes the oldest so many in one commit.
const draining = `
reaction(rdp(drain(N)), (pre, drain(N))).
drain(0).
drain(N) :- N > 0, in_r(t(_, _)), M is N - 1, drain(M).`

// stored is a copy of what the store holds under the centre's key.
type stored map[string]store.Change

func (s stored) apply(attachment string, change store.Change) {
	if s[attachment] = change; change.Deleted {
		delete(s, attachment)
	}
}

// isWithinBounds holds that taken tuples have left half as much as the others take, at most. In a small centre, nothing.
func (s stored) isWithinBounds(t *testing.T, tuples []string) {
	t.Helper()
	const overhead = 100
	var live, all int
	for _, tuple := range tuples {
		live += overhead + len(tuple)
	}
	for attachment, change := range s {
		if strings.HasPrefix(attachment, "record/") {
			all += overhead + len(change.Value)
		} else if strings.HasPrefix(attachment, "removed/") {
			all += overhead
		}
	}
	if all > live*3/2 || (len(tuples) < 256 && all != live) {
		t.Fatalf("the store holds %d bytes for %d tuples of %d", all, len(tuples), live)
	}
}

// leap brings an instance from an earlier content to this one, as a snapshot does. From nothing, that is a start.
func (s stored) leap(t *testing.T, in *artifacts.Instance, from stored) {
	pass := func(attachment string, change store.Change) {
		if _, err := in.Apply(attachment, change); err != nil {
			t.Fatal(err)
		}
	}
	for _, attachment := range slices.Sorted(maps.Keys(from)) {
		if attachment != "turn" && s[attachment].Revision != from[attachment].Revision {
			pass(attachment, store.Change{Deleted: true})
		}
	}
	for _, attachment := range slices.Sorted(maps.Keys(s)) {
		if s[attachment].Revision != from[attachment].Revision {
			pass(attachment, s[attachment])
		}
	}
}

// A list is the model. The centre grows, churns and is drained, twice. It is served in turn by an instance that has just
// started and by one that has missed many commits, so each must know from the store alone what is left to delete.
func TestATakenTupleStaysGoneAndLeavesTheStoreInTime(t *testing.T) {
	content, missed, changes := stored{}, stored{}, 0
	c := &cluster{tb: t, follow: func(attachment string, change store.Change) {
		content.apply(attachment, change)
		changes++
	}}
	laggard := c.create(1, draining).start()
	random := rand.New(rand.NewPCG(8, 4))
	var model []string
	var made, steps, sweeps, mostLeft int
	out := func() {
		made++
		model = append(model, fmt.Sprintf("t(%d,%s)", made, strings.Repeat("x", []int{1, 1, 1, 1, 30, 600}[random.IntN(6)])))
		c.must("out", model[len(model)-1])
	}
	take := func(at int) {
		key, _, _ := strings.Cut(model[at], ",")
		changes = 0
		if got := c.must("inp", key+",_)"); got != model[at] || changes > 600 {
			t.Fatalf("took %.20q in place of %.20q, with %d changes", got, model[at], changes)
		}
		if model = slices.Delete(model, at, at+1); changes > 2 { // a tombstone and the turn
			sweeps++
		}
	}
	check := func() {
		if steps++; steps%151 != 0 {
			return
		}
		if steps%2 == 0 {
			c.nodes[0] = c.start()
			content.leap(t, c.nodes[0], nil)
		} else {
			content.leap(t, laggard, missed)
			c.nodes[0], laggard, missed = laggard, c.nodes[0], maps.Clone(content)
		}
		c.holds(model...)
		content.isWithinBounds(t, model)
		mostLeft = max(mostLeft, len(content)-len(model))
	}
	for range 2 {
		for range 800 {
			out()
		}
		for _, choose := range []func() int{
			func() int { return random.IntN(len(model)) }, func() int { return 0 }, func() int { return len(model) - 1 },
		} {
			for range 600 {
				take(choose())
				out()
				check()
			}
		}
		for len(model) > 100 {
			c.must("rdp", "drain(10)")
			model = model[10:]
			take(random.IntN(len(model)))
			check()
		}
		c.holds(model...)
		content.isWithinBounds(t, model)
	}
	if mostLeft < 300 || sweeps > steps/50 {
		t.Fatalf("no more than %d deletions were ever put off, and %d of %d takes have swept", mostLeft, sweeps, steps)
	}
}

// Many small tuples have left their tombstones when the large ones go. Then the rest go, hundreds at a time.
func TestLargeTakesDoNotOutrunTheSweep(t *testing.T) {
	content, left := stored{}, numbered("t(%d,small)", 3000)
	c := (&cluster{tb: t, follow: content.apply}).create(1, draining, left...)
	drain := func(count int) {
		c.must("rdp", fmt.Sprintf("drain(%d)", count))
		left = left[count:]
		content.isWithinBounds(t, left)
	}
	drain(500)
	for range 4 {
		c.must("inp", c.must("out", strings.Repeat("x", 60_000)))
		content.isWithinBounds(t, left)
	}
	for len(left) > 0 {
		drain(500)
	}
	c.holds()
}
