package store

import (
	"context"
	"log/slog"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/askr-mas/askr/internal/etcdtest"
)

func (p *peer) trimsAt(minLog int) {
	r := p.replica()
	r.applying.Lock()
	defer r.applying.Unlock()
	r.trimming.minLog = minLog
}

func bulky(key string, bytes int) (txn Txn) {
	txn.Put(key, make([]byte, bytes))
	return txn
}

// awaitEmptyLog writes nothing, so no new entry prompts the snapshot.
func awaitEmptyLog(t testing.TB, etcd *etcdtest.Cluster) {
	t.Helper()
	client := etcd.Client()
	etcdtest.Eventually(t, "a snapshot replaces the log", func() bool { return countKeys(t, client, logFolder) == 0 })
}

func TestTheNodeThatTakesOverWritesASnapshotThatIsDue(t *testing.T) {
	t.Parallel()
	etcd := etcdtest.Start(t, 1)
	owner, heir := joinPeer(t, etcd.URLs()), joinPeer(t, etcd.URLs())
	etcdtest.Eventually(t, "the nodes know each other", func() bool {
		if heir.node.Owns(snapshotName) {
			owner, heir = heir, owner
		}
		return owner.sees(2)() && heir.sees(2)() && owner.node.Owns(snapshotName)
	})
	heir.trimsAt(1 << 10)
	must(t, heir.Commit(t.Context(), bulky("a", 2<<10)))
	must(t, owner.Close())
	awaitEmptyLog(t, etcd)
	wantSame(t, heir.follower, joinPeer(t, etcd.URLs()).follower)
}

func TestWhatIsLoggedDuringASnapshotCountsTowardTheNext(t *testing.T) {
	t.Parallel()
	etcd := etcdtest.Start(t, 1)
	p := joinPeer(t, etcd.URLs())
	r := p.replica()
	must(t, p.increment(t.Context()))
	begun := r.capture()
	must(t, p.Commit(t.Context(), bulky("a", 2<<10)))
	must(t, r.replaceSnapshot(t.Context(), entryID{"other", 1}, begun))
	must(t, p.increment(t.Context())) // by its return the node has heard of the snapshot
	p.trimsAt(1 << 10)
	awaitEmptyLog(t, etcd)
}

// warnings tells of each warning that is logged, if someone is there to hear.
type warnings struct {
	slog.Handler
	heard chan string
}

func (w warnings) Handle(ctx context.Context, record slog.Record) error {
	select {
	case w.heard <- record.Message:
	default:
	}
	return w.Handler.Handle(ctx, record)
}

func TestASnapshotThatFailedIsTriedAgain(t *testing.T) {
	t.Parallel()
	for name, storedAllTheSame := range map[string]bool{"before it is stored": false, "before the log is trimmed": true} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			etcd := etcdtest.Start(t, 1)
			client, heard := etcd.Client(), make(chan string, 16)
			p := listen(t, func() (Store, error) {
				s, err := openReplica(t, EtcdConfig{URLs: etcd.URLs()}, 1<<10)
				if r, ok := s.(*replica); ok {
					r.log = slog.New(warnings{r.log.Handler(), heard})
					r.trimming.sweepEvery = time.Second
				}
				return s, err
			})
			spoilt, err := client.Put(t.Context(), "askr/"+snapshotName, "unreadable")
			must(t, err)
			must(t, p.Commit(t.Context(), bulky("a", 2<<10)))
			etcdtest.Eventually(t, "the snapshot fails", func() bool { return len(heard) > 0 && strings.Contains(<-heard, "could not tidy") })
			if r := p.replica(); storedAllTheSame {
				// On a slow machine the frequent sweeps may take the upload away.
				id := entryID{node: "other"}
				etcdtest.Eventually(t, "it is stored", func() bool {
					id.number++
					return r.putSnapshot(t.Context(), id, r.capture(), r.writtenAt(snapshotName, spoilt.Header.Revision)) == nil
				})
			} else {
				_, err = client.Delete(t.Context(), "askr/"+snapshotName)
				must(t, err)
			}
			awaitEmptyLog(t, etcd)
		})
	}
}

func TestASnapshotIsDueOnlyWhileTheLogOutgrowsTheLast(t *testing.T) {
	log := newTrimming()
	want := func(due bool, when string) {
		t.Helper()
		if log.due() != due {
			t.Errorf("due is %v %s", !due, when)
		}
	}
	log.add(1, minLogBytes-entryOverhead)
	want(false, "at the least size")
	log.add(2, 0)
	want(true, "past it")
	log.add(3, minLogBytes)
	log.noteSnapshot(pointer{Through: 2, Bytes: 1})
	want(true, "with as much logged during the snapshot")
	log.noteSnapshot(pointer{Through: 3, Bytes: 3 * minLogBytes})
	log.add(4, 2*minLogBytes)
	want(false, "below the size of the snapshot")
	log.add(5, minLogBytes)
	want(true, "past that")
}

func TestFailedSnapshotsWaitEverLonger(t *testing.T) {
	var failures setback
	if failures.callsForAttempt(false) || !failures.callsForAttempt(true) {
		t.Error("without a failure, a snapshot is tried when it is owed, and only then")
	}
	var waits []int
	for range 5 {
		sweeps := 0
		for failures.fail(); !failures.callsForAttempt(true); failures.noteSweep() {
			sweeps++
		}
		waits = append(waits, sweeps)
	}
	if !slices.Equal(waits, []int{2, 4, 8, 16, 16}) {
		t.Errorf("waited for %v sweeps", waits)
	}
}
