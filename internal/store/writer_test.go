package store

import (
	"context"
	"errors"
	"path/filepath"
	"strconv"
	"testing"
	"testing/synctest"

	"go.etcd.io/bbolt"

	"github.com/askr-mas/askr/internal/fault"
)

// disk is a backend whose updates a test can hold up and fail.
type disk struct {
	backend
	// outcomes lets one update finish: it is given the real update, to make or not.
	outcomes chan func(update func() error) error
}

func (d disk) update(change func(table) error) error {
	update := func() error { return d.backend.update(change) }
	if outcome, ok := <-d.outcomes; ok {
		return outcome(update)
	}
	return update()
}

// stalled is a bolt store whose writer has taken up "first=1", and waits for its disk.
type stalled struct {
	*follower
	t     *testing.T
	db    *bbolt.DB
	disk  disk
	first chan error
}

func withStalled(t *testing.T, test func(t *testing.T, s stalled)) {
	synctest.Test(t, func(t *testing.T) {
		db, err := openFile(filepath.Join(t.TempDir(), "store.db"))
		must(t, err)
		s := stalled{t: t, db: db, disk: disk{bolt{db}, make(chan func(func() error) error)}}
		s.follower = follow(t, func() (Store, error) { return newWriter(s.disk), nil })
		s.first = s.enqueue(t.Context(), "first=1")
		test(t, s)
	})
}

// enqueue returns once the transaction waits its turn.
func (s stalled) enqueue(ctx context.Context, script string) chan error {
	result := make(chan error, 1)
	go func() { result <- s.Commit(ctx, txn(script)) }()
	synctest.Wait()
	return result
}

func (s stalled) resume() { close(s.disk.outcomes) }

func (s stalled) transactions() (n int) {
	must(s.t, s.db.View(func(tx *bbolt.Tx) error { n = tx.ID(); return nil }))
	return n
}

func TestConcurrentCommitsShareATransaction(t *testing.T) {
	withStalled(t, func(t *testing.T, s stalled) {
		before, results := s.transactions(), []chan error{s.first}
		for i := range 200 {
			results = append(results, s.enqueue(t.Context(), "same="+strconv.Itoa(i)))
		}
		s.resume()
		for _, result := range results {
			must(t, <-result)
		}
		if used := s.transactions() - before; used != 2 || len(s.commits) != 201 {
			t.Errorf("%d commits took %d transactions; want one for the first and one for the other 200", len(s.commits), used)
		}
	})
}

func TestConflictFailsOnlyItsOwnTransactionAndWaitsForTheBatch(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		s, proceed := stalled{follower: &follower{Store: NewMemory(), entries: map[string]Change{}}}, make(chan struct{})
		defer s.Close()
		must(t, s.Follow(func(c Commit) error {
			if !c.Initial {
				<-proceed
			}
			return s.apply(c)
		}))
		s.enqueue(t.Context(), "first=1")
		winner, loser, last := s.enqueue(t.Context(), "a@0 a=1"), s.enqueue(t.Context(), "a@0 a=2"), s.enqueue(t.Context(), "a@2 b=3")
		proceed <- struct{}{}
		proceed <- struct{}{}
		synctest.Wait()
		if len(loser) > 0 || len(last) > 0 {
			t.Error("a transaction was answered before the batch was applied")
		}
		close(proceed)
		must(t, errors.Join(<-winner, <-last))
		if err := <-loser; !errors.Is(err, ErrConflict) {
			t.Errorf("got %v", err)
		}
		wantFeed(t, s.follower, "first=1@1 | a=1@2 | b=3@3")
	})
}

func TestNothingIsAppliedBeforeItIsDurable(t *testing.T) {
	withStalled(t, func(t *testing.T, s stalled) {
		s.disk.outcomes <- func(update func() error) error {
			defer wantFeed(t, s.follower, "")
			return update()
		}
		must(t, <-s.first)
		wantFeed(t, s.follower, "first=1@1")
	})
}

func TestUnchangedBatchIsNotWritten(t *testing.T) {
	withStalled(t, func(t *testing.T, s stalled) {
		s.resume()
		must(t, <-s.first)
		before := s.transactions()
		must(t, s.Commit(t.Context(), txn("first@1 -absent")))
		if s.transactions() != before {
			t.Error("the file was written")
		}
	})
}

func TestFailedWriteFailsTheBatchAndAppliesNothing(t *testing.T) {
	withStalled(t, func(t *testing.T, s stalled) {
		var large Txn
		large.Put("large", make([]byte, 1<<20))
		batch := []chan error{s.enqueue(t.Context(), "a=1"), s.enqueue(t.Context(), "a@0 a=2"), make(chan error)}
		go func() { batch[2] <- s.Commit(t.Context(), large) }()
		synctest.Wait()
		// bbolt fails at this size as it would on a full disk.
		s.db.MaxSize = 256 << 10
		s.resume()
		must(t, <-s.first)
		for _, result := range batch {
			if err := <-result; fault.KindOf(err) != fault.Unavailable {
				t.Errorf("got %v", err)
			}
		}
		must(t, s.Commit(t.Context(), txn("a@0 a=3")))
		wantFeed(t, s.follower, "first=1@1 | a=3@2")
	})
}

func TestFailedWriteThatShowsAllTheSameStopsTheStore(t *testing.T) {
	withStalled(t, func(t *testing.T, s stalled) {
		s.disk.outcomes <- func(update func() error) error { return errors.Join(update(), errors.New("fsync failed")) }
		s.resume()
		for _, err := range []error{<-s.first, s.Commit(t.Context(), txn("a=1"))} {
			if fault.KindOf(err) != fault.Unavailable {
				t.Errorf("got %v", err)
			}
		}
		wantFeed(t, s.follower, "")
	})
}

func TestCancellingStopsOnlyWhatStillWaits(t *testing.T) {
	withStalled(t, func(t *testing.T, s stalled) {
		ctx, cancel := context.WithCancel(t.Context())
		taken := s.enqueue(ctx, "taken=1")
		s.disk.outcomes <- func(update func() error) error { return update() }
		synctest.Wait()
		waiting := s.enqueue(ctx, "waiting=1")
		cancel()
		if err := <-waiting; !errors.Is(err, context.Canceled) {
			t.Errorf("got %v", err)
		}
		s.resume()
		must(t, <-taken)
		wantFeed(t, s.follower, "first=1@1 | taken=1@2")
	})
}

func TestCloseFinishesWhatWasTakenUp(t *testing.T) {
	withStalled(t, func(t *testing.T, s stalled) {
		waiting, closed := s.enqueue(t.Context(), "waiting=1"), make(chan error)
		go func() { closed <- s.Close() }()
		if err := <-waiting; !errors.Is(err, ErrClosed) {
			t.Errorf("got %v", err)
		}
		s.resume()
		must(t, errors.Join(<-closed, <-s.first))
		wantFeed(t, s.follower, "first=1@1")
	})
}
