package tuples

import (
	"context"
	"encoding/json"
	"errors"
	"math"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/askr-mas/askr/artifacts"
	"github.com/askr-mas/askr/internal/clock"
	"github.com/askr-mas/askr/internal/store"
)

// These tests are of what cannot be arranged over HTTP. The others are in internal/tupletest.

const centreKey = "centre/"

// cluster is one centre, run by several instances that follow one store.
type cluster struct {
	tb    testing.TB
	nodes []*artifacts.Instance
	start func() *artifacts.Instance
	// follow, unless nil, sees each change to the centre.
	follow func(attachment string, change store.Change)

	mu     sync.Mutex
	beside []string // what supervisors have committed
}

func newCluster(tb testing.TB, nodes int, reactions string, tuples ...string) *cluster {
	return (&cluster{tb: tb}).create(nodes, reactions, tuples...)
}

func (c *cluster) create(nodes int, reactions string, tuples ...string) *cluster {
	tb := c.tb
	host := &artifacts.Host{Store: store.NewMemory(), Clock: clock.System{}}
	class, err := artifacts.Compile(Kind())
	if err != nil {
		tb.Fatal(err)
	}
	c.start = func() *artifacts.Instance { return class.Start(host, "/centre", centreKey, nil) }
	for range nodes {
		c.nodes = append(c.nodes, c.start())
	}
	params, err := json.Marshal([]any{map[string]any{"reactions": reactions, "tuples": append([]string{}, tuples...)}})
	var txn store.Txn
	if err := errors.Join(err, host.Store.Follow(c.apply), class.Create(&txn, host, "/centre", centreKey, "", string(params))); err != nil {
		tb.Fatal(err)
	}
	if err := host.Store.Commit(tb.Context(), txn); err != nil {
		tb.Fatal(err)
	}
	tb.Cleanup(func() { _ = host.Store.Close() })
	return c
}

func (c *cluster) apply(commit store.Commit) error {
	for _, change := range commit.Changes {
		attachment, own := strings.CutPrefix(change.Key, centreKey)
		if !own {
			c.mu.Lock()
			c.beside = append(c.beside, string(change.Value))
			c.mu.Unlock()
			continue
		}
		if c.follow != nil {
			c.follow(attachment, change)
		}
		for _, node := range c.nodes {
			if _, err := node.Apply(attachment, change); err != nil {
				return err
			}
		}
	}
	return nil
}

// agent supervises its own requests.
type agent struct {
	name     string
	admit    func() error
	conclude func(output []byte) (store.Txn, error)
	waiting  chan struct{}
}

func (a agent) Admit([]byte, artifacts.Values) error {
	if a.admit != nil {
		return a.admit()
	}
	return nil
}

func (agent) Permits([]byte, artifacts.Values) (bool, error) { return true, nil }

func (a agent) Attend(ctx context.Context, _ []byte, _ func()) (context.Context, func()) {
	if a.waiting != nil {
		close(a.waiting)
	}
	return ctx, func() {}
}

func (a agent) Conclude(output []byte) (store.Txn, error) {
	if a.conclude != nil {
		return a.conclude(output)
	}
	return store.Txn{}, nil
}

type result struct {
	tuple string
	err   error
}

func (c *cluster) do(node int, a agent, action, term string) result {
	request, err := c.nodes[node].Invocation(action, `"`+term+`"`)
	if err != nil {
		return result{err: err}
	}
	request.Agent, request.Supervisor = a.name, a
	output, err := c.nodes[node].Do(c.tb.Context(), request)
	return result{unquote(output), err}
}

func (c *cluster) must(action, term string) string {
	r := c.do(0, agent{}, action, term)
	if r.err != nil {
		c.tb.Fatal(r.err)
	}
	return r.tuple
}

// block returns once an in waits.
func (c *cluster) block(node int, a agent, template string) <-chan result {
	done := make(chan result, 1)
	a.waiting = make(chan struct{})
	go func() { done <- c.do(node, a, "in", template) }()
	<-a.waiting
	return done
}

func (c *cluster) holds(want ...string) {
	c.tb.Helper()
	var got []string
	for _, record := range c.nodes[0].Records(math.MaxInt) {
		got = append(got, record.Text())
	}
	if !slices.Equal(got, want) {
		c.tb.Fatalf("the centre holds %q, want %q", got, want)
	}
}

func (c *cluster) committed() []string {
	c.mu.Lock()
	defer c.mu.Unlock()
	return slices.Clone(c.beside)
}

func keepOutput(output []byte) (txn store.Txn, err error) {
	txn.Put("state", output)
	return txn, nil
}

func TestAWaiterConcludesOnlyWhenItIsServed(t *testing.T) {
	c := newCluster(t, 1, "reaction(in(job(_)), (pre, out_r(asked))). reaction(in(job(_)), (post, out_r(took))).")
	errRefused := errors.New("refused")
	refused := agent{name: "ann", conclude: func([]byte) (store.Txn, error) { return store.Txn{}, errRefused }}
	first, second := c.block(0, refused, "job(_)"), c.block(0, agent{name: "bob", conclude: keepOutput}, "job(_)")
	if kept := c.committed(); kept != nil {
		t.Fatalf("%q was committed for a request that waits", kept)
	}
	c.must("out", "job(1)")
	if a, b := <-first, <-second; !errors.Is(a.err, errRefused) || b.tuple != "job(1)" || !slices.Equal(c.committed(), []string{`"job(1)"`}) {
		t.Fatal(a, b, c.committed())
	}
	c.holds("asked", "asked", "took")

	c.must("out", "job(2)")
	if r := c.do(0, refused, "in", "job(_)"); !errors.Is(r.err, errRefused) {
		t.Fatal(r)
	}
	c.holds("asked", "asked", "took", "job(2)")
}

func TestAnAgentsSecondWaiterIsJudgedOnItsNewState(t *testing.T) {
	c := newCluster(t, 1, "reaction(out(two), (in_r(two), out_r(job(1)), out_r(job(2)))).")
	errMoved := errors.New("it has had its one job")
	ann := agent{name: "ann", conclude: keepOutput, admit: func() error {
		if c.committed() != nil {
			return errMoved
		}
		return nil
	}}
	first, second := c.block(0, ann, "job(_)"), c.block(0, ann, "job(_)")
	c.must("out", "two")
	if a, b := <-first, <-second; a.tuple != "job(1)" || !errors.Is(b.err, errMoved) {
		t.Fatal(a, b)
	}
	c.holds("job(2)")
}

func TestInstancesThatShareAStoreTakeEachTupleOnce(t *testing.T) {
	const nodes, jobs = 3, 150
	c := newCluster(t, nodes, "")
	var takers []<-chan result
	for i := range jobs {
		takers = append(takers, c.block(1+i%2, agent{}, "job(_)"))
	}
	want := numbered("job(%d)", jobs)
	for _, job := range want {
		c.must("out", job)
	}
	var got []string
	for _, taker := range takers {
		got = append(got, (<-taker).tuple)
	}
	if !slices.Equal(slices.Sorted(slices.Values(got)), slices.Sorted(slices.Values(want))) {
		t.Fatalf("took %q", got)
	}
	c.holds()
}

// FuzzTuple holds that whatever out takes is read back from the store as the same tuple, under the same keys.
func FuzzTuple(f *testing.F) {
	for _, seed := range []string{"job(1, 'a b')", "[1, 2.5|c]", "- 1", "a ? b @ c", "f(g(-), {x})"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		written, err := parseTuple(text)
		if err != nil {
			return
		}
		read, err := readRecord(written.text)
		if err != nil || !matches(written.term, read) || !slices.Equal(written.Keys(), read.Keys()) {
			t.Fatalf("%q is stored as %q, and read as %v: %v", text, written.text, read, err)
		}
	})
}
