package artifacts

import (
	"context"
	"errors"
	"slices"

	"github.com/askr-mas/askr/internal/store"
)

// A turn takes no further request once it has this many, or has written this much.
const (
	maxTurnRequests = 256
	maxTurnBytes    = 256 << 10
)

// turn is a row of requests that share one commit. Nobody is told anything before that.
type turn struct {
	in    *Instance
	state *State
	read  Values

	pending draft
	records *ledger
	txn     store.Txn
	// guests are the other artifacts that it has read or changed. Of each, only the state and its changes are used.
	guests map[*Instance]*turn
	// overtaken is set if its commit has lost a race.
	overtaken bool
	// moved are the agents whose Supervisor has written, and so cannot judge another request until the commit.
	moved []string

	taken []taken
	// declined are the waiters that have run and wait on.
	declined []*Request
	// stalled is the waiter whose error has ended the turn.
	stalled *Request
}

// taken is a request that has been settled or has begun to wait, and what it waited for before.
type taken struct {
	*Request
	waited *wait
}

// play does what one commit can of an agenda, and returns the rest.
func (t *turn) play(todo agenda) agenda {
	t.read, t.records = t.value, t.in.newLedger()
	rest := t.work(todo)
	err := t.commit()
	if err == nil {
		t.tell()
		return rest
	}
	for _, r := range slices.Backward(t.taken) {
		if r.wait != r.waited {
			t.in.waiters.set(r.Request, r.waited)
		}
	}
	if t.overtaken = errors.Is(err, store.ErrConflict); t.overtaken {
		return todo // the state moved on, or the artifact is gone and Admit will say so
	}
	// Refusals too may rest on state that is now lost.
	for _, r := range t.taken {
		t.in.answer(r.Request, err)
	}
	todo.requests = rest.requests
	return todo
}

func (t *turn) value(name string) []byte {
	if value, ok := t.pending.values[name]; ok {
		return value
	}
	return t.state.values[name]
}

func (t *turn) work(todo agenda) agenda {
	for len(todo.arrivals) > 0 {
		var next *Request
		if t.records.holds(todo.arrivals[0]) {
			next = t.in.waiters.next(todo.arrivals[0], todo.offeredTo)
		}
		if next == nil {
			todo.arrivals, todo.offeredTo = todo.arrivals[1:], 0
			continue
		}
		rank := next.wait.rank
		if !t.take(next, todo.arrivals[0]) {
			return todo
		}
		todo.offeredTo = rank
	}
	for ; len(todo.stirred) > 0; todo.stirred = todo.stirred[1:] {
		if r := todo.stirred[0]; r.wait != nil && !t.take(r, nil) {
			return todo
		}
	}
	for len(todo.requests) > 0 && t.take(todo.requests[0], nil) {
		todo.requests = todo.requests[1:]
	}
	return todo
}

// take runs a request, or reports false if that is for a later turn.
func (t *turn) take(r *Request, offered *Entry) bool {
	if len(t.taken) >= maxTurnRequests || t.pending.bytes >= maxTurnBytes || slices.Contains(t.moved, r.Agent) {
		return false
	}
	call, mark, waited := t.in.newCall(r, t.read, t.records), t.records.mark(), r.wait
	call.turn, call.offered, call.waiters = t, offered, &t.in.waiters
	beside, err := t.attempt(r, call)
	if r.err = err; err != nil || call.early {
		t.records.undo(mark)
		call.undoVisits()
	}
	switch {
	case call.early:
		return false
	case err != nil && waited != nil:
		t.stalled = r
		return false
	case err != nil:
		t.taken = append(t.taken, taken{Request: r})
		return true
	case waited != nil && call.awaits != nil:
		t.declined = append(t.declined, r)
	default:
		t.taken = append(t.taken, taken{r, waited})
		if waited != call.awaits {
			t.in.waiters.set(r, call.awaits)
		}
	}
	t.absorbVisits(call)
	if t.pending.absorb(call.draft); !beside.Empty() {
		t.txn.Join(beside)
		t.moved = append(t.moved, r.Agent)
	}
	for _, s := range t.records.since(mark) {
		if s.added {
			s.entry.promised = call.Awaited(s.entry)
		}
	}
	return true
}

// attempt returns what the request's Supervisor has written.
func (t *turn) attempt(r *Request, call *Call) (beside store.Txn, err error) {
	if err = r.admit(call); err == nil {
		err = r.run(call)
	}
	switch {
	case err != nil, call.early:
		return beside, err
	case call.awaits == nil:
		return r.conclude(call)
	case r.wait == nil:
		err = t.in.waiters.place(r, call.awaits)
	}
	return beside, err
}

func (t *turn) commit() error {
	t.records.write(&t.txn, t.in.key)
	joint, err := t.guestChanges()
	if err != nil {
		return err
	}
	if len(t.pending.values)+len(t.pending.changes) == 0 && t.txn.Empty() && joint.Empty() {
		if t.records != nil && t.in.State() != t.state {
			return store.ErrConflict // unlike values, records change under a turn that another's commit overtakes
		}
		return nil
	}
	t.txn.If(t.in.key+turnKey, t.state.revision)
	if err := t.pending.write(&t.txn, t.in.key); err != nil {
		return err
	}
	t.txn.Join(joint)
	host := t.in.host
	began := host.Clock.Now()
	if err := host.Store.Commit(context.Background(), t.txn); err != nil || host.Committed == nil {
		return err
	}
	host.Committed(t.in.path, t.pending.changes, began)
	for other, guest := range t.guests {
		host.Committed(other.path, guest.pending.changes, began)
	}
	return nil
}

func (t *turn) tell() {
	for _, r := range t.declined {
		if r.wait != nil && r != t.stalled {
			r.resume()
		}
	}
	for _, r := range t.taken {
		if r.wait == nil {
			r.news <- answered
		} else {
			r.resume()
			r.news <- parked
		}
	}
	// What a waiter's decision lacks is fetched here, and not on its own goroutine, so that nobody overtakes it meanwhile.
	if r := t.stalled; r != nil && !r.mend(r.err) {
		t.in.answer(r, r.err)
	}
}

func (in *Instance) newCall(r *Request, read Values, records *ledger) *Call {
	return &Call{
		Agent: r.Agent, Artifact: in.path, Variables: r.Variables,
		class: in.Class, clock: in.host.Clock, input: r.input, read: read, records: records, request: r,
	}
}
