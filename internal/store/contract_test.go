package store

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"

	"github.com/askr-mas/askr/internal/etcdtest"
	"github.com/askr-mas/askr/internal/fault"
)

// implementations are all held to the contract. Each place returns a function
// that opens the same content every time, if the implementation is durable.
var implementations = []struct {
	name    string
	durable bool
	place   func(t testing.TB) opener
}{
	{"memory", false, func(testing.TB) opener { return func() (Store, error) { return NewMemory(), nil } }},
	{"bolt", true, func(t testing.TB) opener { return boltAt(filepath.Join(t.TempDir(), "store.db")) }},
	{"etcd", true, func(t testing.TB) opener { return etcdAt(t, etcdtest.Start(t, 1).URLs()) }},
}

type opener func() (Store, error)

func boltAt(path string) opener { return func() (Store, error) { return OpenBolt(path) } }

func TestContract(t *testing.T) {
	for _, impl := range implementations {
		for _, clause := range []struct {
			name    string
			durable bool
			test    func(*testing.T, opener)
		}{
			{"feed", false, testFeed},
			{"conditions", false, testConditions},
			{"read", false, testRead},
			{"compare and set", false, testCompareAndSet},
			{"limits", false, testLimits},
			{"cancelled", false, testCancelled},
			{"failing follower", false, testFailingFollower},
			{"lifecycle", false, testLifecycle},
			{"model", false, func(t *testing.T, open opener) { testModel(t, open, impl.durable) }},
			{"initial content", true, testInitialContent},
		} {
			if impl.durable || !clause.durable {
				t.Run(impl.name+"/"+clause.name, func(t *testing.T) { clause.test(t, impl.place(t)) })
			}
		}
	}
}

// follower is a store with what its feed has said.
type follower struct {
	Store
	mu      sync.Mutex
	initial []Commit
	commits []Commit
	entries map[string]Change
}

func mustOpen(t testing.TB, open opener) Store {
	t.Helper()
	s, err := open()
	must(t, err)
	t.Cleanup(func() { must(t, s.Close()) })
	return s
}

func follow(t testing.TB, open opener) *follower {
	t.Helper()
	f := &follower{Store: mustOpen(t, open), entries: map[string]Change{}}
	must(t, f.Follow(f.apply))
	return f
}

func (f *follower) apply(c Commit) error {
	f.mu.Lock()
	defer f.mu.Unlock()
	if c.Initial {
		f.initial = append(f.initial, c)
	} else {
		f.commits = append(f.commits, c)
	}
	for _, change := range c.Changes {
		if f.entries[change.Key] = change; change.Deleted {
			delete(f.entries, change.Key)
		}
	}
	return nil
}

func (f *follower) counter() Change {
	const key = "n"
	f.mu.Lock()
	defer f.mu.Unlock()
	return f.entries[key]
}

// feed writes the commits as "a=1@1 -b@1 | ...".
func (f *follower) feed() string {
	f.mu.Lock()
	defer f.mu.Unlock()
	var commits []string
	for _, c := range f.commits {
		var changes []string
		for _, change := range c.Changes {
			changes = append(changes, describe(change))
		}
		commits = append(commits, strings.Join(changes, " "))
	}
	return strings.Join(commits, " | ")
}

func describe(c Change) string {
	if c.Deleted {
		return fmt.Sprintf("-%s@%d", c.Key, c.Revision)
	}
	return fmt.Sprintf("%s=%s@%d", c.Key, c.Value, c.Revision)
}

// txn reads steps of the forms "key=value", "-key", "-prefix*" and "key@revision", a condition.
func txn(script string) Txn {
	var t Txn
	for step := range strings.FieldsSeq(script) {
		if key, value, ok := strings.Cut(step, "="); ok {
			t.Put(key, []byte(value))
		} else if key, revision, ok := strings.Cut(step, "@"); ok {
			n, _ := strconv.Atoi(revision)
			t.If(key, Revision(n))
		} else if prefix, ok := strings.CutSuffix(step[1:], "*"); ok {
			t.DeletePrefix(prefix)
		} else {
			t.Delete(step[1:])
		}
	}
	return t
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func wantFeed(t *testing.T, f *follower, want string) {
	t.Helper()
	if got := f.feed(); got != want {
		t.Errorf("feed is\n%s\nwant\n%s", got, want)
	}
}

func testFeed(t *testing.T, open opener) {
	f := follow(t, open)
	if len(f.initial) != 1 || len(f.entries) != 0 {
		t.Errorf("an empty store began with %v", f.initial)
	}
	for _, script := range []string{"w/b=1 w/a=2 w=3 x=", "", "-absent -absent/*", "w/c=4 -w/* w/a=5", "-x -x", "-*"} {
		must(t, f.Commit(t.Context(), txn(script)))
	}
	wantFeed(t, f, "w/b=1@1 w/a=2@1 w=3@1 x=@1 | w/c=4@2 -w/a@2 -w/b@2 -w/c@2 w/a=5@2 | -x@3 | -w@4 -w/a@4")
}

func testConditions(t *testing.T, open opener) {
	f := follow(t, open)
	for _, step := range []struct {
		script string
		want   error
	}{
		{"a@0 a=1", nil},
		{"a@0 a=2", ErrConflict},
		{"a@1 b@1 a=3", ErrConflict},
		{"a@1", nil},
		{"a@2", ErrConflict},
		{"a@1 b@0 -a", nil},
		{"a@1 a=4", ErrConflict},
		{"a@0 a=5", nil},
	} {
		if err := f.Commit(t.Context(), txn(step.script)); !errors.Is(err, step.want) {
			t.Errorf("%s: got %v, want %v", step.script, err, step.want)
		}
	}
	wantFeed(t, f, "a=1@1 | -a@2 | a=5@3")
}

func testRead(t *testing.T, open opener) {
	s := mustOpen(t, open)
	must(t, s.Follow(func(c Commit) error {
		for _, change := range c.Changes {
			if value, found, err := s.Read(change.Key); err != nil || found == change.Deleted || string(value) != string(change.Value) {
				t.Errorf("while %s is applied: read %q, %v, %v", describe(change), value, found, err)
			}
		}
		return nil
	}))
	for _, script := range []string{"a=1 ab=2 empty=", "a=3", "-a"} {
		must(t, s.Commit(t.Context(), txn(script)))
	}
	if value, found, err := s.Read("ab"); string(value) != "2" || !found || err != nil {
		t.Errorf("read %q, %v, %v, want 2", value, found, err)
	}
}

func testCompareAndSet(t *testing.T, open opener) {
	const workers, rounds = 8, 10
	f := follow(t, open)
	var group sync.WaitGroup
	for range workers {
		group.Go(func() {
			for done := 0; done < rounds; {
				seen := f.counter()
				n, _ := strconv.Atoi(string(seen.Value))
				err := f.Commit(t.Context(), txn(fmt.Sprintf("n@%d n=%d", seen.Revision, n+1)))
				if err == nil {
					done++
				}
				if err != nil && !errors.Is(err, ErrConflict) || f.counter().Revision <= seen.Revision {
					t.Errorf("Commit returned %v, and the follower is at %v", err, f.counter())
					return
				}
			}
		})
	}
	group.Wait()
	if got := describe(f.counter()); got != "n=80@80" {
		t.Errorf("got %s after %d increments", got, workers*rounds)
	}
}

func testLimits(t *testing.T, open opener) {
	f := follow(t, open)
	longest := strings.Repeat("k", MaxKeyBytes)
	var large Txn
	large.Put("a", make([]byte, MaxValueBytes+1))
	for _, refused := range []Txn{txn("a=1 " + longest + "k=1"), large} {
		if err := f.Commit(t.Context(), refused); fault.KindOf(err) != fault.TooLarge {
			t.Errorf("got %v, want a refusal of the size", err)
		}
	}
	if f.Commit(t.Context(), txn("a=1 =1")) == nil {
		t.Error("an empty key was taken")
	}
	wantFeed(t, f, "")
	must(t, f.Commit(t.Context(), txn(longest+"=1")))
}

func testCancelled(t *testing.T, open opener) {
	f := follow(t, open)
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if err := f.Commit(ctx, txn("a=1")); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
	wantFeed(t, f, "")
}

func testFailingFollower(t *testing.T, open opener) {
	s, calls := mustOpen(t, open), 0
	must(t, s.Follow(func(c Commit) error {
		if c.Initial {
			return nil
		}
		calls++
		return fault.New(fault.Invalid, "unreadable entry")
	}))
	for range 2 {
		err := s.Commit(t.Context(), txn("a=1"))
		if fault.KindOf(err) != fault.Unavailable || !strings.Contains(err.Error(), "unreadable entry") {
			t.Errorf("got %v", err)
		}
	}
	if calls != 1 {
		t.Errorf("apply was called %d times", calls)
	}
}

func testLifecycle(t *testing.T, open opener) {
	s, failure := mustOpen(t, open), errors.New("unreadable entry")
	if s.Commit(t.Context(), txn("a=1")) == nil {
		t.Error("Commit worked before Follow")
	}
	if err := s.Follow(func(Commit) error { return failure }); !errors.Is(err, failure) {
		t.Errorf("Follow returned %v", err)
	}
	if s.Commit(t.Context(), txn("a=1")) == nil {
		t.Error("Commit worked after a failed Follow")
	}
	must(t, s.Close())

	f := follow(t, open)
	if f.Follow(f.apply) == nil {
		t.Error("Follow worked twice")
	}
	must(t, f.Close())
	if err := f.Commit(t.Context(), txn("a=1")); !errors.Is(err, ErrClosed) {
		t.Errorf("Commit after Close returned %v", err)
	}
}

// testModel compares random transactions with a map, and reopens a durable store along the way.
func testModel(t *testing.T, open opener, durable bool) {
	random := rand.New(rand.NewPCG(1, 2))
	f, model := follow(t, open), map[string]string{}
	for round := range 100 {
		var next Txn
		for range random.IntN(60) {
			key := strconv.FormatInt(random.Int64N(2000), 4)
			switch n := random.IntN(20); {
			case n == 0:
				next.DeletePrefix(key)
				maps.DeleteFunc(model, func(k, _ string) bool { return strings.HasPrefix(k, key) })
			case n < 4:
				next.Delete(key)
				delete(model, key)
			default:
				model[key] = strings.Repeat("v", random.IntN(1<<random.IntN(14)))
				next.Put(key, []byte(model[key]))
			}
		}
		must(t, f.Commit(t.Context(), next))
		if durable && round%5 == 0 {
			must(t, f.Close())
			f = follow(t, open)
		}
		if !maps.EqualFunc(f.entries, model, func(c Change, value string) bool { return string(c.Value) == value }) {
			t.Fatalf("round %d: the follower has %d keys, and differs from the model's %d", round, len(f.entries), len(model))
		}
	}
}

func testInitialContent(t *testing.T, open opener) {
	const count = 2*chunkChanges + 1
	before := follow(t, open)
	var many Txn
	for i := range count {
		many.Put(strconv.Itoa(i), []byte{byte(i)})
	}
	for _, next := range []Txn{many, txn("7=new gone=1"), txn("-gone")} {
		must(t, before.Commit(t.Context(), next))
	}
	must(t, before.Close())

	after := follow(t, open)
	var keys []string
	for _, c := range after.initial {
		for _, change := range c.Changes {
			keys = append(keys, change.Key)
		}
	}
	if len(after.initial) < 3 || len(keys) != count || !slices.IsSorted(keys) {
		t.Errorf("got %d keys in %d chunks, sorted: %v", len(keys), len(after.initial), slices.IsSorted(keys))
	}
	must(t, after.Commit(t.Context(), txn("7@2 a=1 -a")))
	wantFeed(t, after, "a=1@4 -a@4")
	// The values must outlast the store.
	must(t, after.Close())
	if !maps.EqualFunc(before.entries, after.entries, func(a, b Change) bool { return describe(a) == describe(b) }) {
		t.Error("the content changed across a restart")
	}
}

func BenchmarkCommit(b *testing.B) {
	for _, impl := range implementations {
		for _, clients := range []int{1, 16, 256} {
			b.Run(fmt.Sprintf("%s/clients=%d", impl.name, clients), func(b *testing.B) {
				s, value := mustOpen(b, impl.place(b)), make([]byte, 100)
				must(b, s.Follow(func(Commit) error { return nil }))
				b.ResetTimer()
				var group sync.WaitGroup
				for client := range clients {
					group.Go(func() {
						for i := client; i < b.N; i += clients {
							var next Txn
							next.Put("artifact/"+strconv.Itoa(i%1000), value)
							if err := s.Commit(b.Context(), next); err != nil {
								b.Error(err)
							}
						}
					})
				}
				group.Wait()
				b.ReportMetric(float64(b.N)/b.Elapsed().Seconds(), "commits/s")
			})
		}
	}
}
