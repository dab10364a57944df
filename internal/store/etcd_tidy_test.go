package store

import (
	"context"
	"log/slog"
	"testing"
	"time"

	"github.com/askr-mas/askr/internal/etcdtest"
)

// In these tests nothing is written once the log can be replaced, so no entry prompts the snapshot.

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
	_, err := client.Put(t.Context(), "askr/"+snapshotName, "unreadable")
	must(t, err)
	must(t, p.Commit(t.Context(), bulky("a", 2<<10)))
	etcdtest.Eventually(t, "the snapshot fails", func() bool {
		return len(heard) > 0 && <-heard == "could not tidy the store in etcd, and will try again"
	})
	_, err = client.Delete(t.Context(), "askr/"+snapshotName)
	must(t, err)
	awaitEmptyLog(t, etcd)
}
