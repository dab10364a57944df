package store

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"sync/atomic"

	"github.com/askr-mas/askr/internal/fault"
)

// intake is what all stores share: their life from Follow to Close, and the queue of transactions.
type intake struct {
	// queue is unbuffered. A waiting transaction is a blocked sender, which can still give up.
	queue   chan *request
	closing chan struct{}

	following atomic.Bool
	// lifecycle orders Follow and Close.
	lifecycle sync.Mutex
	running   sync.WaitGroup

	// applying is held while the follower or the listener is called.
	applying sync.Mutex
	apply    func(Commit) error
	listener Listener
}

// request is a transaction or a message on its way.
type request struct {
	txn     Txn
	message Message
	changes []Change
	// contested is the key whose condition did not hold.
	contested string
	err       error
	done      chan struct{}
}

func newIntake() *intake { return &intake{queue: make(chan *request), closing: make(chan struct{})} }

func (in *intake) Listen(l Listener) { in.listener = l }

func (in *intake) closed() bool { return isClosed(in.closing) }

func isClosed(signal <-chan struct{}) bool {
	select {
	case <-signal:
		return true
	default:
		return false
	}
}

// follow takes requests from the moment that start has succeeded.
func (in *intake) follow(apply func(Commit) error, start func() error) error {
	in.lifecycle.Lock()
	defer in.lifecycle.Unlock()
	if in.closed() {
		return ErrClosed
	}
	if in.apply != nil {
		return errors.New("store: Follow was called twice")
	}
	in.apply = apply
	if err := start(); err != nil {
		return err
	}
	in.following.Store(true)
	return nil
}

// replay passes the present content in chunks. An empty store makes one empty chunk.
func (in *intake) replay(load func(visit func(Change) error) (Revision, error)) (Revision, error) {
	chunk, size := Commit{Initial: true}, 0
	head, err := load(func(c Change) error {
		if len(chunk.Changes) == chunkChanges || size >= chunkBytes {
			if err := in.apply(chunk); err != nil {
				return err
			}
			chunk.Changes, size = nil, 0
		}
		chunk.Changes = append(chunk.Changes, c)
		size += len(c.Key) + len(c.Value)
		return nil
	})
	if err != nil {
		return 0, err
	}
	return head, in.apply(chunk)
}

// admit returns why a request cannot be made, of which the last is that it is past a limit.
// What a backend would refuse must fail here, and not with a whole batch.
func (in *intake) admit(ctx context.Context, pastLimit error) error {
	switch {
	case in.closed():
		return ErrClosed
	case !in.following.Load():
		return errors.New("store: a successful Follow must come first")
	case ctx.Err() != nil:
		return ctx.Err()
	}
	return pastLimit
}

// submit queues a request and waits for its answer.
func (in *intake) submit(ctx context.Context, queue chan<- *request, r *request) error {
	r.done = make(chan struct{})
	select {
	case queue <- r:
		<-r.done
		return r.err
	case <-ctx.Done():
		return ctx.Err()
	case <-in.closing:
		return ErrClosed
	}
}

// serve hands over whatever has queued, until the store closes. A batch ends once it has enough bytes.
func (in *intake) serve(queue <-chan *request, enough int, answer func([]*request)) {
	in.running.Go(func() {
		for {
			select {
			case first := <-queue:
				answer(gather(first, queue, enough))
			case <-in.closing:
				return
			}
		}
	})
}

func gather(first *request, queue <-chan *request, enough int) []*request {
	batch := []*request{first}
	for size := first.size(); len(batch) < maxBatch && size < enough; {
		select {
		case r := <-queue:
			batch, size = append(batch, r), size+r.size()
		default:
			return batch
		}
	}
	return batch
}

func (r *request) size() int {
	size := r.message.size()
	for _, op := range r.txn.operations {
		size += len(op.key) + len(op.value)
	}
	return size
}

// shut calls free once the requests that were taken up have their answers.
func (in *intake) shut(free func() error) error {
	in.lifecycle.Lock()
	defer in.lifecycle.Unlock()
	if in.closed() {
		return nil
	}
	close(in.closing)
	in.running.Wait()
	return free()
}

// stoppedBy is the answer of a store whose follower no longer matches what is stored.
// The cause is kept as text only: a fault in it must not be taken for the caller's own.
func stoppedBy(cause error) error {
	refusal := fault.New(fault.Unavailable, "the server takes no more changes until it is restarted")
	return fmt.Errorf("%w: %s", refusal, cause.Error())
}
