package store

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"sync/atomic"

	"github.com/askr-mas/askr/internal/fault"
)

// Limits on one entry.
const (
	MaxKeyBytes   = 32 << 10
	MaxValueBytes = 64 << 20
)

const (
	// maxBatch bounds how long the first of a batch waits for the work of the others.
	maxBatch = 4096
	// A chunk of the initial content ends once it has this many changes or bytes.
	chunkChanges = 1024
	chunkBytes   = 4 << 20
)

// backend holds the entries for a writer, which uses it from one goroutine at a time.
type backend interface {
	// load passes each entry to visit, in key order, and returns the latest revision.
	load(visit func(Change) error) (Revision, error)
	// update makes what change did durable as a whole, unless change fails.
	update(change func(table) error) error
	close() error
}

// table is a backend's content during an update.
type table interface {
	// head is the latest revision that was put or deleted at.
	head() Revision
	revision(key string) Revision
	// keys are in order.
	keys(prefix string) []string
	write(Change) error
}

// writer is the Store on top of a backend. One goroutine commits whatever has
// queued while the last batch was being synced, so a busy store shares its
// fsyncs and an idle one waits for no timer.
type writer struct {
	backend backend
	// queue is unbuffered. A waiting transaction is a blocked sender, which can still give up.
	queue   chan *request
	closing chan struct{}

	following atomic.Bool
	// lifecycle orders Follow and Close.
	lifecycle sync.Mutex
	running   sync.WaitGroup

	// These belong to the goroutine that runs.
	apply   func(Commit) error
	head    Revision
	stopped error
}

type request struct {
	txn     Txn
	changes []Change
	err     error
	done    chan struct{}
}

func newWriter(b backend) *writer {
	return &writer{backend: b, queue: make(chan *request), closing: make(chan struct{})}
}

func (w *writer) closed() bool {
	select {
	case <-w.closing:
		return true
	default:
		return false
	}
}

func (w *writer) Follow(apply func(Commit) error) error {
	w.lifecycle.Lock()
	defer w.lifecycle.Unlock()
	if w.closed() {
		return ErrClosed
	}
	if w.apply != nil {
		return errors.New("store: Follow was called twice")
	}
	w.apply = apply
	if err := w.replay(); err != nil {
		return err
	}
	w.following.Store(true)
	w.running.Go(w.run)
	return nil
}

// replay passes the present content in chunks. An empty store makes one empty chunk.
func (w *writer) replay() (err error) {
	chunk, size := Commit{Initial: true}, 0
	w.head, err = w.backend.load(func(c Change) error {
		if len(chunk.Changes) == chunkChanges || size >= chunkBytes {
			if err := w.apply(chunk); err != nil {
				return err
			}
			chunk.Changes, size = nil, 0
		}
		chunk.Changes = append(chunk.Changes, c)
		size += len(c.Key) + len(c.Value)
		return nil
	})
	if err != nil {
		return err
	}
	return w.apply(chunk)
}

func (w *writer) Commit(ctx context.Context, txn Txn) error {
	switch {
	case w.closed():
		return ErrClosed
	case !w.following.Load():
		return errors.New("store: Commit needs a successful Follow first")
	case ctx.Err() != nil:
		return ctx.Err()
	}
	// What a backend would refuse must fail here, and not with a whole batch.
	if err := txn.checkLimits(); err != nil {
		return err
	}
	r := &request{txn: txn, done: make(chan struct{})}
	select {
	case w.queue <- r:
		<-r.done
		return r.err
	case <-ctx.Done():
		return ctx.Err()
	case <-w.closing:
		return ErrClosed
	}
}

func (t *Txn) checkLimits() error {
	for _, op := range t.operations {
		switch {
		case op.verb != verbPut:
		case op.key == "":
			return errors.New("store: empty key")
		case len(op.key) > MaxKeyBytes:
			return fault.New(fault.TooLarge, "a name is longer than the %d KiB that can be stored", MaxKeyBytes>>10)
		case len(op.value) > MaxValueBytes:
			return fault.New(fault.TooLarge, "a value is larger than the %d MiB that can be stored", MaxValueBytes>>20)
		}
	}
	return nil
}

func (w *writer) Close() error {
	w.lifecycle.Lock()
	defer w.lifecycle.Unlock()
	if w.closed() {
		return nil
	}
	close(w.closing)
	w.running.Wait()
	return w.backend.close()
}

func (w *writer) run() {
	for {
		select {
		case first := <-w.queue:
			w.commit(w.gather(first))
		case <-w.closing:
			return
		}
	}
}

func (w *writer) gather(first *request) []*request {
	batch := []*request{first}
	for len(batch) < maxBatch {
		select {
		case r := <-w.queue:
			batch = append(batch, r)
		default:
			return batch
		}
	}
	return batch
}

// commit answers each request of a batch.
func (w *writer) commit(batch []*request) {
	failure := w.stopped
	if failure == nil {
		failure = w.persist(batch)
	}
	var conflicts []*request
	for _, r := range batch {
		if failure == nil && r.err != nil {
			conflicts = append(conflicts, r)
			continue
		}
		if failure == nil && len(r.changes) > 0 {
			if err := w.apply(Commit{Changes: r.changes}); err != nil {
				failure = w.stop(err)
			}
		}
		r.err = failure
		close(r.done)
	}
	// Whoever looks again after a conflict should see all that the batch changed.
	for _, r := range conflicts {
		close(r.done)
	}
}

// errUnchanged spares the disk an update that has nothing to write.
var errUnchanged = errors.New("store: nothing changed")

// persist makes a batch durable, and leaves with each request its changes or its conflict.
func (w *writer) persist(batch []*request) error {
	head := w.head
	err := w.backend.update(func(t table) error {
		// A write that failed in its last fsync may show all the same, though it was never applied.
		if t.head() != head {
			return w.stop(fmt.Errorf("store: revision %d is stored but %d was applied", t.head(), head))
		}
		for _, r := range batch {
			if err := r.execute(t); err != nil {
				return err
			}
		}
		if head = t.head(); head == w.head {
			return errUnchanged
		}
		return nil
	})
	switch {
	case w.stopped != nil:
		return w.stopped
	case err != nil && !errors.Is(err, errUnchanged):
		return fmt.Errorf("%w: %w", fault.New(fault.Unavailable, "the change could not be written to disk"), err)
	}
	w.head = head
	return nil
}

// stop refuses all further transactions, since the follower no longer matches what is stored.
// The cause is kept as text only: a fault in it must not be taken for the caller's own.
func (w *writer) stop(cause error) error {
	refusal := fault.New(fault.Unavailable, "the server takes no more changes until it is restarted")
	w.stopped = fmt.Errorf("%w: %s", refusal, cause.Error())
	return w.stopped
}

func (r *request) execute(t table) error {
	for _, c := range r.txn.conditions {
		if t.revision(c.key) != c.revision {
			r.err = ErrConflict
			return nil
		}
	}
	revision := t.head() + 1
	for _, op := range r.txn.operations {
		for _, key := range op.keys(t) {
			change := Change{Key: key, Value: op.value, Deleted: op.verb != verbPut, Revision: revision}
			if err := t.write(change); err != nil {
				return err
			}
			r.changes = append(r.changes, change)
		}
	}
	return nil
}

// keys returns those that the operation changes.
func (op operation) keys(t table) []string {
	switch {
	case op.verb == verbDeletePrefix:
		return t.keys(op.key)
	case op.verb == verbDelete && t.revision(op.key) == 0:
		return nil
	}
	return []string{op.key}
}
