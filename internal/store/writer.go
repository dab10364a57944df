package store

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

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
	// It and read alone may be called during an update, and see all of that or nothing.
	load(visit func(Change) error) (Revision, error)
	read(key string) (value []byte, found bool, err error)
	// update makes what change did durable as a whole, unless change fails.
	update(change func(table) error) error
	// checkRoom fails if there is no room for more, and changes no entry.
	checkRoom() error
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
	*intake
	backend backend

	// These belong to the goroutine that commits.
	head    Revision
	stopped error
	// refused says that an update has failed, and no trial has found room since.
	refused bool
}

func newWriter(b backend) *writer { return &writer{intake: newIntake(), backend: b} }

func (w *writer) Follow(apply func(Commit) error) error {
	return w.follow(apply, func() (err error) {
		if w.head, err = w.replay(w.backend.load); err != nil {
			return err
		}
		w.listener.nodes([]string{onlyNode})
		w.serve(w.queue, math.MaxInt, w.commit)
		return nil
	})
}

func (w *writer) Commit(ctx context.Context, txn Txn) error {
	if err := w.admit(ctx, txn.checkLimits()); err != nil {
		return err
	}
	return w.submit(ctx, w.queue, &request{txn: txn})
}

func (w *writer) Read(key string) ([]byte, bool, error) { return w.backend.read(key) }

func (t *Txn) checkLimits() error {
	// No node could read such a condition back from a log.
	if slices.ContainsFunc(t.conditions, func(c condition) bool { return c.revision < 0 || len(c.key) > MaxValueBytes }) {
		return errors.New("store: impossible condition")
	}
	for _, op := range t.operations {
		switch {
		case op.verb != verbPut && len(op.key) <= MaxValueBytes:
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

func (w *writer) Close() error { return w.shut(w.backend.close) }

// commit answers each request of a batch.
func (w *writer) commit(batch []*request) {
	failure := w.stopped
	if failure == nil {
		failure = w.persist(batch)
	}
	var noRoom error
	if w.refused && slices.ContainsFunc(batch, func(r *request) bool { return r.txn.isTrial() }) {
		noRoom = w.findRoom()
	}
	w.applying.Lock()
	defer w.applying.Unlock()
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
		if r.err = failure; failure == nil && r.txn.isTrial() {
			r.err = noRoom
		}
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
		if err := executeAll(batch, t); err != nil {
			return err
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
		w.refused = true
		return unwritten(err)
	}
	w.head = head
	return nil
}

func unwritten(cause error) error {
	return fmt.Errorf("%w: %w", fault.New(fault.Unavailable, "the change could not be written to disk"), cause)
}

func (t *Txn) isTrial() bool { return t.Empty() && len(t.conditions) == 0 }

// findRoom lets a store recover that is sent no changes any more, because it is known to refuse them.
func (w *writer) findRoom() error {
	if err := w.backend.checkRoom(); err != nil {
		return unwritten(err)
	}
	w.refused = false
	return nil
}

// stop refuses all further transactions, since the follower no longer matches what is stored.
func (w *writer) stop(cause error) error {
	w.stopped = stoppedBy(cause)
	return w.stopped
}

func executeAll(batch []*request, t table) error {
	for _, r := range batch {
		if err := r.execute(t); err != nil {
			return err
		}
	}
	return nil
}

func (r *request) execute(t table) error {
	for _, c := range r.txn.conditions {
		if t.revision(c.key) != c.revision {
			r.err, r.contested = ErrConflict, c.key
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
