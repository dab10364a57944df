package store

import (
	"bytes"
	"context"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"log/slog"
	"maps"
	"slices"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	clientv3 "go.etcd.io/etcd/client/v3"

	"github.com/askr-mas/askr/internal/etcdtest"
	"github.com/askr-mas/askr/internal/fault"
)

func etcdAt(t testing.TB, urls []string) opener {
	// So small a log has the contract hold across many snapshots.
	return func() (Store, error) { return openReplica(t, EtcdConfig{URLs: urls}, 16<<10) }
}

func openReplica(t testing.TB, config EtcdConfig, minLog int) (Store, error) {
	config.Logger = slog.New(slog.NewTextHandler(t.Output(), nil))
	s, err := OpenEtcd(t.Context(), config)
	if err == nil {
		s.(*replica).trimming.minLog = minLog
	}
	return s, err
}

// peer is a node with what it has heard, in the order of hearing.
type peer struct {
	*follower
	node  Node
	heard []string
	nodes []string
}

func joinPeer(t testing.TB, urls []string) *peer {
	t.Helper()
	return listen(t, func() (Store, error) {
		return openReplica(t, EtcdConfig{URLs: urls, Lease: 2 * time.Second}, minLogBytes)
	})
}

func listen(t testing.TB, open opener) *peer {
	t.Helper()
	p := &peer{follower: &follower{Store: mustOpen(t, open), entries: map[string]Change{}}}
	p.node = p.Store.(Node)
	p.node.Listen(Listener{
		Message: func(m Message) { p.hear(fmt.Sprintf("%s:%s:%v", m.Kind, m.Payload, m.Initial)) },
		Nodes:   func(ids []string) { p.mu.Lock(); p.nodes = ids; p.mu.Unlock() },
	})
	must(t, p.Follow(func(c Commit) error {
		if !c.Initial {
			p.hear(fmt.Sprint("@", c.Changes[0].Revision))
		}
		return p.apply(c)
	}))
	return p
}

func (p *peer) replica() *replica { return p.node.(*replica) }

func (p *peer) hear(what string) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.heard = append(p.heard, what)
}

func (p *peer) sees(nodes int) func() bool {
	return func() bool {
		p.mu.Lock()
		defer p.mu.Unlock()
		return len(p.nodes) == nodes
	}
}

func (p *peer) confirm(t testing.TB) {
	t.Helper()
	etcdtest.Eventually(t, "the node is current", func() bool { return p.node.Confirm(t.Context()) == nil })
}

func (p *peer) increment(ctx context.Context) error {
	seen := p.counter()
	n, _ := strconv.Atoi(string(seen.Value))
	return p.Commit(ctx, txn(fmt.Sprintf("n@%d n=%d", seen.Revision, n+1)))
}

// snapshot has the node replace the log as far as it has come.
func (p *peer) snapshot(t testing.TB, number int64) error {
	r := p.replica()
	return r.replaceSnapshot(t.Context(), entryID{r.id + "-test", number}, r.capture())
}

func countKeys(t testing.TB, client *clientv3.Client, folder string) int64 {
	t.Helper()
	found, err := client.Get(t.Context(), "askr/"+folder, clientv3.WithPrefix(), clientv3.WithCountOnly())
	must(t, err)
	return found.Count
}

func wantSame(t testing.TB, a, b *follower) {
	t.Helper()
	if !maps.EqualFunc(a.entries, b.entries, func(a, b Change) bool { return a.Revision == b.Revision && bytes.Equal(a.Value, b.Value) }) {
		t.Errorf("contents of %d and %d keys differ", len(a.entries), len(b.entries))
	}
}

func TestNodesHearCommitsAndMessagesInOneOrder(t *testing.T) {
	t.Parallel()
	etcd := etcdtest.Start(t, 1)
	peers := []*peer{joinPeer(t, etcd.URLs()), joinPeer(t, etcd.URLs()), joinPeer(t, etcd.URLs())}
	var group sync.WaitGroup
	for i := range 12 {
		p := peers[i%3]
		group.Go(func() {
			for range 5 {
				err := errors.Join(p.Commit(t.Context(), txn("a=1")), p.node.Send(t.Context(), Message{Kind: "k", Payload: []byte{'a' + byte(i)}, TTL: time.Minute}))
				if err != nil {
					t.Error(err)
				}
			}
		})
	}
	group.Wait()
	for _, p := range peers {
		p.confirm(t)
		if len(p.heard) != 120 || !slices.Equal(p.heard, peers[0].heard) {
			t.Errorf("heard %v\nand   %v", p.heard, peers[0].heard)
		}
	}
	if late := joinPeer(t, etcd.URLs()); len(late.heard) != 60 || !strings.HasSuffix(late.heard[0], ":true") {
		t.Errorf("a node that started later heard %v", late.heard)
	}
	if leases, err := etcd.Client().Leases(t.Context()); err != nil || len(leases.Leases) > 4+2*3 {
		t.Errorf("leases: %v, %v", leases, err)
	}
}

func TestMessagesAndClaimsExpire(t *testing.T) {
	t.Parallel()
	etcd := etcdtest.Start(t, 1)
	a, b, client := joinPeer(t, etcd.URLs()), joinPeer(t, etcd.URLs()), etcd.Client()
	claim := func(p *peer) bool {
		ours, err := p.node.Claim(t.Context(), "nonce", time.Second)
		must(t, err)
		return ours
	}
	if got := []bool{claim(a), claim(b), claim(a)}; !slices.Equal(got, []bool{true, false, true}) {
		t.Errorf("claims: %v", got)
	}
	must(t, a.node.Send(t.Context(), Message{Payload: make([]byte, MaxMessageBytes), TTL: time.Second}))
	if err := a.node.Send(t.Context(), Message{Kind: "k", Payload: make([]byte, MaxMessageBytes)}); fault.KindOf(err) != fault.TooLarge {
		t.Errorf("got %v", err)
	}
	etcdtest.Eventually(t, "both have expired", func() bool { return countKeys(t, client, messagesFolder) == 0 && claim(b) })
	if late := joinPeer(t, etcd.URLs()); len(late.heard) != 0 {
		t.Error("an expired message was replayed")
	}
}

func TestASingleNodeIsAClusterOfOne(t *testing.T) {
	p := listen(t, func() (Store, error) { return NewMemory(), nil })
	must(t, errors.Join(p.Commit(t.Context(), txn("a=1")), p.node.Send(t.Context(), Message{Kind: "k"}), p.node.Confirm(t.Context())))
	if !slices.Equal(p.heard, []string{"@1", "k::false"}) || !slices.Equal(p.nodes, []string{p.node.ID()}) || !p.node.Owns("a") {
		t.Errorf("heard %v, with nodes %v", p.heard, p.nodes)
	}
}

func TestConfirmWaitsForWhatOthersAcknowledged(t *testing.T) {
	t.Parallel()
	etcd := etcdtest.Start(t, 1)
	a, b := joinPeer(t, etcd.URLs()), joinPeer(t, etcd.URLs())
	b.mu.Lock() // holds its follower up
	must(t, a.increment(t.Context()))
	err := b.node.Confirm(t.Context())
	b.mu.Unlock()
	if fault.KindOf(err) != fault.Unavailable {
		t.Errorf("a node that is behind confirmed with %v", err)
	}
	for range 30 {
		must(t, a.increment(t.Context()))
		if b.confirm(t); b.counter().Revision != a.counter().Revision {
			t.Fatal("a node confirmed before it had the commit")
		}
	}
}

func TestTransactionsPassTheLimitsOfEtcd(t *testing.T) {
	t.Parallel()
	etcd := etcdtest.Start(t, 1)
	a, b := joinPeer(t, etcd.URLs()), joinPeer(t, etcd.URLs())
	var many, large Txn
	for i := range 30_000 {
		many.Put("w/"+strconv.Itoa(i), make([]byte, 100))
	}
	large.Put("large", bytes.Repeat([]byte("0123456789abcde\n"), MaxValueBytes/16))
	for _, next := range []Txn{many, txn("-w/*"), large} {
		must(t, a.Commit(t.Context(), next))
	}
	if b.confirm(t); len(b.commits) != 3 || len(b.commits[1].Changes) != 30_000 {
		t.Errorf("got %d commits", len(b.commits))
	}
	wantSame(t, a.follower, b.follower)
	awaitEmptyLog(t, etcd)
	wantSame(t, a.follower, joinPeer(t, etcd.URLs()).follower)
}

func TestADistantNodeGetsItsTurn(t *testing.T) {
	t.Parallel()
	etcd := etcdtest.Start(t, 1)
	relay := etcd.Relay()
	near, far := joinPeer(t, etcd.URLs()), joinPeer(t, relay.URLs)
	relay.Delay(20 * time.Millisecond)
	var done atomic.Bool
	var group sync.WaitGroup
	defer group.Wait()
	defer done.Store(true)
	group.Go(func() {
		for !done.Load() {
			_ = near.increment(t.Context()) // it may lose
		}
	})
	for wins, attempts := 0, 0; wins < 5; attempts++ {
		if attempts == 60 {
			t.Fatalf("the distant node won %d times of %d", wins, attempts)
		}
		if far.increment(t.Context()) == nil {
			wins++
		}
	}
}

func TestANodeCatchesUpAfterCompaction(t *testing.T) {
	t.Parallel()
	for name, want := range map[string]string{
		"log":      "-w/@2 -w/a@2 | w/=2@3 w/b=2@3 | x=2@4 -y@4 | z=1@5",
		"snapshot": "-w/@4 -w/a@4 -y@4 w/=2@3 w/b=2@3 x=2@4 | z=1@5",
	} {
		t.Run(name, func(t *testing.T) {
			etcd := etcdtest.Start(t, 1)
			relay := etcd.Relay()
			a := joinPeer(t, etcd.URLs())
			must(t, a.Commit(t.Context(), txn("same=1 w/=1 w/a=1 x=1 y=1")))
			b := joinPeer(t, relay.URLs)
			relay.Cut()
			for _, script := range []string{"-w/*", "w/=2 w/b=2", "x=2 -y"} {
				must(t, a.Commit(t.Context(), txn(script)))
			}
			if name == "snapshot" {
				must(t, a.snapshot(t, 1))
			}
			must(t, errors.Join(a.node.Send(t.Context(), Message{Kind: "k", TTL: time.Minute}), a.Commit(t.Context(), txn("z=1"))))
			etcd.Compact()
			relay.Mend()
			b.confirm(t)
			wantFeed(t, b.follower, want)
			if !slices.Equal(b.heard[len(b.heard)-2:], []string{"k::false", "@5"}) {
				t.Errorf("heard %v", b.heard)
			}
			must(t, b.Commit(t.Context(), txn("x@4 x=3")))
		})
	}
}

func TestRivalSnapshotsAndAbandonedPartsLeaveNothing(t *testing.T) {
	t.Parallel()
	etcd := etcdtest.Start(t, 1)
	a, b, client := joinPeer(t, etcd.URLs()), joinPeer(t, etcd.URLs()), etcd.Client()
	for round := range int64(5) {
		must(t, a.increment(t.Context()))
		b.confirm(t)
		outcome := make(chan error)
		go func() { outcome <- a.snapshot(t, round) }()
		if first, second := b.snapshot(t, round), <-outcome; (first == nil) == (second == nil) || !errors.Is(errors.Join(first, second), errOvertaken) {
			t.Fatalf("got %v and %v", first, second)
		}
	}
	r := a.replica()
	u, err := r.upload(t.Context(), entryID{"dead", 1}, []byte("abandoned"))
	must(t, err)
	var swept int64
	for _, want := range []int64{2, 1} {
		swept, err = r.sweep(t.Context(), swept)
		if got := countKeys(t, client, partsFolder); err != nil || got != want {
			t.Errorf("%d parts, want %d; %v", got, want, err)
		}
	}
	if done, err := r.transact(t.Context(), []clientv3.Cmp{u.intact}); err != nil || done.Succeeded {
		t.Errorf("parts that were swept away could still be used: %v", err)
	}
	wantSame(t, a.follower, joinPeer(t, etcd.URLs()).follower)
}

func TestAnAppendTakesEffectAtMostOnce(t *testing.T) {
	t.Parallel()
	etcd := etcdtest.Start(t, 1)
	relay, client := etcd.Relay(), etcd.Client()
	a, b := joinPeer(t, relay.URLs), joinPeer(t, etcd.URLs())
	relay.Deafen()
	outcome := make(chan error)
	go func() { outcome <- a.Commit(t.Context(), txn("n=1")) }()
	etcdtest.Eventually(t, "the other node has it", func() bool { return b.counter().Revision == 1 })
	must(t, b.Commit(t.Context(), txn("n=2")))
	entry, err := client.Get(t.Context(), "askr/"+logFolder+a.node.ID(), clientv3.WithPrefix())
	must(t, err)
	must(t, b.snapshot(t, 1))
	relay.Mend()
	must(t, <-outcome)
	// The node may have heard of its entry before it tried again, so here is a repeat for certain.
	_, err = client.Put(t.Context(), string(entry.Kvs[0].Key), string(entry.Kvs[0].Value))
	must(t, err)
	must(t, a.Commit(t.Context(), txn("m=3")))
	b.confirm(t)
	wantFeed(t, a.follower, "n=1@1 | n=2@2 | m=3@3")
	wantFeed(t, b.follower, "n=1@1 | n=2@2 | m=3@3")
	wantSame(t, a.follower, joinPeer(t, etcd.URLs()).follower)
}

func TestACutOffNodeGivesUpItsWorkAndComesBack(t *testing.T) {
	t.Parallel()
	etcd := etcdtest.Start(t, 1)
	relay := etcd.Relay()
	a, b := joinPeer(t, etcd.URLs()), joinPeer(t, relay.URLs)
	owned := func(p *peer) (count int) {
		for i := range 100 {
			if p.node.Owns(strconv.Itoa(i)) {
				count++
			}
		}
		return count
	}
	shared := func() bool { return owned(a) > 10 && owned(b) > 10 && owned(a)+owned(b) == 100 }
	etcdtest.Eventually(t, "the nodes share the keys", shared)

	relay.Silence()
	etcdtest.Eventually(t, "the other node is alone", a.sees(1))
	if owned(b) != 0 {
		t.Error("a node still owns keys that another has taken over")
	}
	if err := b.node.Confirm(t.Context()); fault.KindOf(err) != fault.Unavailable {
		t.Errorf("Confirm returned %v", err)
	}
	if err := b.Commit(t.Context(), txn("lost=1")); fault.KindOf(err) != fault.Unavailable || !strings.Contains(err.Error(), "may yet take effect") {
		t.Errorf("Commit returned %v", err)
	}
	must(t, a.increment(t.Context()))

	relay.Mend()
	etcdtest.Eventually(t, "the nodes share the keys again", shared)
	b.confirm(t)
	wantSame(t, a.follower, b.follower)
	must(t, b.Close())
	etcdtest.Eventually(t, "one node has all keys", func() bool { return owned(a) == 100 })
}

func TestNoIncrementIsLostOrDoubledWithTheLeader(t *testing.T) {
	t.Parallel()
	etcd := etcdtest.Start(t, 3)
	var peers []*peer
	var acknowledged, unknown atomic.Int64
	var group sync.WaitGroup
	ctx, stop := context.WithCancel(t.Context())
	finish := func() { stop(); group.Wait() }
	defer finish()
	for range 3 {
		p := listen(t, etcdAt(t, etcd.URLs()))
		peers = append(peers, p)
		group.Go(func() {
			for ctx.Err() == nil {
				if err := p.increment(ctx); err == nil {
					acknowledged.Add(1)
				} else if fault.KindOf(err) == fault.Unavailable {
					unknown.Add(1)
				}
			}
		})
	}
	goOn := func() {
		target := acknowledged.Load() + 40
		etcdtest.Eventually(t, "increments go on", func() bool { return acknowledged.Load() > target })
	}
	for range 2 {
		goOn()
		leader := etcd.Leader()
		leader.Kill()
		goOn()
		leader.Restart()
	}
	finish()
	for _, p := range peers {
		p.confirm(t)
		if n := int64(p.counter().Revision); n < acknowledged.Load() || n > acknowledged.Load()+unknown.Load() || string(p.counter().Value) != fmt.Sprint(n) {
			t.Errorf("got %s after %d increments and %d unknown", describe(p.counter()), acknowledged.Load(), unknown.Load())
		}
	}
}

func TestEtcdWithTLSAndAPassword(t *testing.T) {
	t.Parallel()
	etcd, given := etcdtest.StartSecure(t, "askr/")
	pair, err := tls.LoadX509KeyPair(given.Cert, given.Key)
	must(t, err)
	roots := x509.NewCertPool()
	roots.AddCert(pair.Leaf)
	config := EtcdConfig{URLs: etcd.URLs(), User: given.User, Password: given.Password, TLS: &tls.Config{RootCAs: roots, Certificates: []tls.Certificate{pair}}}
	p := listen(t, func() (Store, error) { return openReplica(t, config, minLogBytes) })
	must(t, errors.Join(p.increment(t.Context()), p.node.Send(t.Context(), Message{}), p.snapshot(t, 1)))
	etcd.Members[0].Restart() // which forgets the node's token
	p.confirm(t)
	must(t, p.increment(t.Context()))

	for want, spoil := range map[string]func(*EtcdConfig){
		"authentication failed": func(c *EtcdConfig) { c.Password = "wrong" },
		"permission denied":     func(c *EtcdConfig) { c.Prefix = "other" },
		"certificate":           func(c *EtcdConfig) { c.TLS = &tls.Config{Certificates: c.TLS.Certificates} },
	} {
		spoilt := config
		spoil(&spoilt)
		if _, err := OpenEtcd(t.Context(), spoilt); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestANodeWritesNothingToARestoredStore(t *testing.T) {
	t.Parallel()
	etcd := etcdtest.Start(t, 1)
	old := joinPeer(t, etcd.URLs())
	must(t, old.Commit(t.Context(), txn("x=1")))
	image, err := old.node.Image(t.Context())
	must(t, err)
	_, err = etcd.Client().Delete(t.Context(), "askr/", clientv3.WithPrefix())
	must(t, err)
	must(t, RestoreEtcd(t.Context(), EtcdConfig{URLs: etcd.URLs()}, image))

	if old.Commit(t.Context(), txn("x=2")) == nil || old.snapshot(t, 1) == nil {
		t.Error("a write to the store that took its place has succeeded")
	}
	must(t, joinPeer(t, etcd.URLs()).Commit(t.Context(), txn("x@1 x=3")))
}

func TestANodeRefusesANewerOrReplacedStore(t *testing.T) {
	t.Parallel()
	etcd := etcdtest.Start(t, 1)
	p, client := joinPeer(t, etcd.URLs()), etcd.Client()
	_, err := client.Delete(t.Context(), "askr/", clientv3.WithPrefix())
	must(t, err)
	joinPeer(t, etcd.URLs())
	if err := p.node.Confirm(t.Context()); err == nil || !strings.Contains(err.Error(), "replaced by another") {
		t.Errorf("got %v", err)
	}
	_, err = client.Put(t.Context(), "askr/"+formatName, "2")
	must(t, err)
	if _, err := OpenEtcd(t.Context(), EtcdConfig{URLs: etcd.URLs()}); err == nil || !strings.Contains(err.Error(), "newer version") {
		t.Errorf("got %v", err)
	}
}

func BenchmarkConfirm(b *testing.B) {
	p := joinPeer(b, etcdtest.Start(b, 1).URLs())
	for _, perCore := range []int{1, 128} {
		b.Run(fmt.Sprint("callers per core=", perCore), func(b *testing.B) {
			b.SetParallelism(perCore)
			b.RunParallel(func(pb *testing.PB) {
				for pb.Next() {
					if err := p.node.Confirm(b.Context()); err != nil {
						b.Error(err)
					}
				}
			})
		})
	}
}
