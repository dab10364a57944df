package artifacts

import (
	"context"
	"encoding/json"
	"slices"

	"github.com/askr-mas/askr/internal/fault"
)

const maxQueued = 10_000

// inbox is what has come for the goroutine that runs an artifact's turns.
type inbox struct {
	requests   []*Request
	arrivals   []*Entry
	stirred    []*Request
	departures []departure
	// ahead counts the requests that were on the agenda when the present turn began.
	ahead int
}

// agenda is what turns are yet to do, in this order. So a new record is offered to
// those who wait for it before any other request sees it.
type agenda struct {
	arrivals  []*Entry
	offeredTo uint64 // the rank of the last waiter who has been offered the first arrival
	stirred   []*Request
	requests  []*Request
}

// progress is what a request's goroutine is told.
type progress uint8

const (
	answered progress = iota
	parked            // answered follows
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
	r.news = make(chan progress, 2) // so that a turn never waits to tell
	var full bool
	in.post(func(mail *inbox) {
		if full = mail.ahead+len(mail.requests) >= maxQueued; !full {
			mail.requests = append(mail.requests, r)
		}
	})
	if full {
		return fault.New(fault.TooMany, "%d requests are already waiting for this artifact", maxQueued)
	}
	if <-r.news == parked {
		in.attend(r)
	}
	return r.err
}

// post adds to the inbox, and sees that it is looked at.
func (in *Instance) post(add func(*inbox)) {
	in.mu.Lock()
	defer in.mu.Unlock()
	add(&in.inbox)
	in.start()
}

// start needs the lock.
func (in *Instance) start() {
	if !in.running {
		in.running = true
		go in.run()
	}
}

func (in *Instance) run() {
	var todo agenda
	var rivals []*Instance
	for {
		release := in.exclude(rivals)
		state, busy := in.collect(&todo)
		if !busy {
			release()
			return
		}
		t := turn{in: in, state: state}
		todo = t.play(todo)
		release()
		rivals = t.rivals()
	}
}

// collect empties the inbox. It returns the state that the arrivals lead up to, and whether there is anything to do.
func (in *Instance) collect(todo *agenda) (state *State, busy bool) {
	in.mu.Lock()
	defer in.mu.Unlock()
	mail := in.inbox
	if in.inbox = (inbox{}); len(todo.requests) == 0 {
		todo.requests = mail.requests
	} else {
		in.inbox.requests = mail.requests
	}
	in.inbox.ahead = len(todo.requests)
	for _, d := range mail.departures {
		if d.request.wait != nil {
			in.answer(d.request, d.cause)
		}
	}
	// One that was never denied a record has nothing to gain from looking again.
	stirred := slices.DeleteFunc(mail.stirred, func(r *Request) bool { return r.wait == nil || !r.denied })
	slices.SortFunc(stirred, func(a, b *Request) int { return compareRank(a, b.wait.rank) })
	todo.stirred = append(todo.stirred, slices.Compact(stirred)...)
	todo.arrivals = append(todo.arrivals, mail.arrivals...)

	in.running = len(todo.arrivals)+len(todo.stirred)+len(todo.requests) > 0
	in.awaited = in.waiters.count > 0
	return in.State(), in.running
}

// answer ends a request.
func (in *Instance) answer(r *Request, err error) {
	if r.wait != nil {
		in.waiters.set(r, nil)
	}
	r.err = err
	r.news <- answered
}
