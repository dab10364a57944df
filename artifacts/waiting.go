package artifacts

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"github.com/askr-mas/askr/internal/fault"
)

// At most this many requests wait for one artifact's records; anonymous agents share one allowance.
const (
	maxWaiters         = 10_000
	maxWaitersPerAgent = 1_000
)

// takers is added to the rank of a waiter whose action is not safe, so that every reader sees a record before it is taken.
const takers = 1 << 63

// attending is a Supervisor that also stands by a request which picks among records, or waits for one.
type attending interface {
	Supervisor
	// Permits is Admit for another input, and leaves no trace. An error is one that Retry may mend.
	Permits(input []byte, state Values) (bool, error)
	// Attend is called outside the turn when a request begins to wait. The wait ends, for the context's cause,
	// when the context does. The attendant calls stir whenever the answers of Permits may have changed.
	Attend(ctx context.Context, input []byte, stir func()) (_ context.Context, done func())
}

// Permits reports whether the caller would be allowed this action with another input. It is for Run.
func (c *Call) Permits(input any) bool {
	attendant, ok := c.request.Supervisor.(attending)
	encoded, err := marshal(input)
	if ok && err == nil {
		ok, err = attendant.Permits(encoded, c.read)
	}
	c.fail(err)
	c.request.denied = c.request.denied || !ok
	return ok && err == nil
}

// Failed reports whether the call is bound to fail, so that a long search can stop.
func (c *Call) Failed() bool { return c.err != nil }

// Await has the request wait once Run has returned, in place of being answered. What Run did is committed.
// Run is then run again, in the order of waiting, for each new record that has all the keys and is wanted.
// It may call Await again, which keeps its place and its first arguments.
func (c *Call) Await(keys []string, wants func(Record) bool) {
	c.awaits = &wait{keys: keys, wants: wants}
}

// Woken reports whether this request has been waiting. offered is then the only record that it may take;
// if that is nil, what it is permitted may have changed, and it is to look at them all.
func (c *Call) Woken() (offered *Entry, woken bool) { return c.offered, c.request.wait != nil }

// Awaited reports whether a record that this call has added is owed to a request that waits.
func (c *Call) Awaited(e *Entry) bool {
	return e.drafted && c.waiters != nil && c.waiters.next(e, 0) != nil
}

// wait is what a request waits for.
type wait struct {
	keys  []string
	wants func(Record) bool
	key   string // the one under which it is filed
	rank  uint64
}

// waiters belong to the goroutine that runs the turns.
type waiters struct {
	byKey   map[string][]*Request // each in order of rank
	byAgent map[string]int
	count   int
	tickets uint64
}

func compareRank(r *Request, rank uint64) int { return cmp.Compare(r.wait.rank, rank) }

// place gives a new wait its rank, and the key that the fewest others wait under.
func (w *waiters) place(r *Request, wanted *wait) error {
	switch _, attended := r.Supervisor.(attending); {
	case !attended:
		return errors.New("only an agent's request can wait")
	case w.byAgent[r.Agent] >= maxWaitersPerAgent:
		return fault.New(fault.TooMany, "an agent has at most %d requests blocked at one artifact", maxWaitersPerAgent)
	case w.count >= maxWaiters:
		return fault.New(fault.TooMany, "at most %d requests are blocked at one artifact", maxWaiters)
	}
	if len(wanted.keys) > 0 {
		wanted.key = slices.MinFunc(wanted.keys, func(a, b string) int { return len(w.byKey[a]) - len(w.byKey[b]) })
	}
	w.tickets++
	if wanted.rank = w.tickets; !r.action.Safe {
		wanted.rank += takers
	}
	return nil
}

// set files a request under a wait, or for nil takes it out.
func (w *waiters) set(r *Request, to *wait) {
	if w.byKey == nil {
		w.byKey, w.byAgent = map[string][]*Request{}, map[string]int{}
	}
	if old := r.wait; old != nil {
		at, _ := slices.BinarySearchFunc(w.byKey[old.key], old.rank, compareRank)
		if w.byKey[old.key] = slices.Delete(w.byKey[old.key], at, at+1); len(w.byKey[old.key]) == 0 {
			delete(w.byKey, old.key)
		}
		if w.byAgent[r.Agent]--; w.byAgent[r.Agent] == 0 {
			delete(w.byAgent, r.Agent)
		}
		w.count--
	}
	if r.wait = to; to != nil {
		at, _ := slices.BinarySearchFunc(w.byKey[to.key], to.rank, compareRank)
		w.byKey[to.key] = slices.Insert(w.byKey[to.key], at, r)
		w.byAgent[r.Agent]++
		w.count++
	}
}

// next returns the first waiter past a rank that wants an entry, or nil.
func (w *waiters) next(e *Entry, after uint64) (first *Request) {
	for i := range e.links {
		filed := w.byKey[e.links[i].chain.key]
		at, _ := slices.BinarySearchFunc(filed, after+1, compareRank)
		for _, r := range filed[at:] {
			if first != nil && r.wait.rank > first.wait.rank {
				break
			}
			if r.wait.wants(e.Record) {
				first = r
				break
			}
		}
	}
	return first
}

// departure is a waiter's wish to leave.
type departure struct {
	request *Request
	cause   error
}

// attend runs on the request's own goroutine for as long as it waits.
func (in *Instance) attend(r *Request) {
	ctx, done := r.Supervisor.(attending).Attend(r.ctx, r.input, func() {
		in.post(func(mail *inbox) { mail.stirred = append(mail.stirred, r) })
	})
	defer done()
	select {
	case <-r.news:
	case <-ctx.Done():
		// Only a turn can say whether it has been served meanwhile.
		in.post(func(mail *inbox) { mail.departures = append(mail.departures, departure{r, context.Cause(ctx)}) })
		<-r.news
	}
}
