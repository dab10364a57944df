package artifacts

import (
	"context"
	"encoding/json"
	"errors"
	"slices"

	"github.com/askr-mas/askr/internal/fault"
	"github.com/askr-mas/askr/internal/store"
)

const (
	maxWaiting = 10_000
	// A turn takes no further request once it has this many, or has written this much.
	maxTurnRequests = 256
	maxTurnBytes    = 256 << 10
)

// Do runs a request and returns its output, if it has one, once its changes are durable.
//
// Requests that arrive while a commit is under way wait, and are then run in
// order as one turn with one commit. So they share its fsync, and yet no output
// or state is seen that could still be lost.
func (in *Instance) Do(ctx context.Context, r *Request) (json.RawMessage, error) {
	if r.ctx = ctx; r.action.Before != nil {
		if err := in.before(r); err != nil {
			return nil, err
		}
	}
	if r.action.Run == nil {
		return r.kept, nil
	}
	if err := r.retrying(func() error { return in.queue(r) }); err != nil {
		if r.action.Undo != nil {
			in.undo(r)
		}
		return nil, err
	}
	return r.output, nil
}

func (in *Instance) queue(r *Request) error {
	r.done = make(chan struct{})
	in.mu.Lock()
	if len(in.waiting) >= maxWaiting {
		in.mu.Unlock()
		return fault.New(fault.TooMany, "%d requests are already waiting for this artifact", maxWaiting)
	}
	in.waiting = append(in.waiting, r)
	if !in.running {
		in.running = true
		go in.run()
	}
	in.mu.Unlock()
	<-r.done
	return r.err
}

func (in *Instance) run() {
	var queue []*Request
	for {
		if len(queue) == 0 {
			in.mu.Lock()
			queue, in.waiting = in.waiting, nil
			in.running = len(queue) > 0
			in.mu.Unlock()
		}
		if len(queue) == 0 {
			return
		}
		taken := in.turn(queue)
		for _, r := range queue[:taken] {
			close(r.done)
		}
		queue = queue[taken:]
	}
}

// turn runs requests from the front of the queue and returns how many it has settled.
func (in *Instance) turn(queue []*Request) (taken int) {
	state := in.State()
	var pending draft
	read := func(name string) []byte {
		if value, ok := pending.values[name]; ok {
			return value
		}
		return state.values[name]
	}
	var txn store.Txn
	var moved []string // agents whose Companion has written, and so cannot judge another request until the commit
	for ; taken < min(len(queue), maxTurnRequests) && pending.bytes < maxTurnBytes && !slices.Contains(moved, queue[taken].Agent); taken++ {
		r := queue[taken]
		call := in.newCall(r, read)
		var done draft
		var beside store.Txn
		if r.err = r.admit(call); r.err == nil {
			done, r.err = r.run(call)
		}
		if r.err == nil {
			beside, r.err = r.conclude()
		}
		if r.err != nil {
			continue
		}
		if pending.absorb(done); !beside.Empty() {
			txn.Join(beside)
			moved = append(moved, r.Agent)
		}
	}
	if len(pending.values)+len(pending.changes)+len(moved) == 0 {
		return taken
	}

	txn.If(in.key+turnKey, state.revision)
	err := pending.write(&txn, in.key)
	if err == nil {
		err = in.host.Store.Commit(context.Background(), txn)
	}
	if errors.Is(err, store.ErrConflict) {
		return 0 // the state moved on, or the artifact is gone and Admit will say so
	}
	if err != nil {
		// Refusals too may rest on state that is now lost.
		for _, r := range queue[:taken] {
			r.err = err
		}
	}
	return taken
}

func (in *Instance) newCall(r *Request, read Values) *Call {
	return &Call{Agent: r.Agent, Artifact: in.path, class: in.Class, clock: in.host.Clock, input: r.input, read: read, request: r, Variables: r.Variables}
}
