package tuples

import (
	"fmt"
	"math/rand/v2"
	"testing"
	"time"

	"github.com/askr-mas/askr/internal/testenv"
)

func numbered(format string, count int) []string {
	tuples := make([]string, count)
	for i := range tuples {
		tuples[i] = fmt.Sprintf(format, i)
	}
	return tuples
}

func (c *cluster) timed(action, term string) time.Duration {
	began := time.Now()
	if c.must(action, term) == "" {
		c.tb.Fatalf("nothing matches %s", term)
	}
	return time.Since(began)
}

// BenchmarkTakeByKey takes a random tuple among 1,000 and among 100,000, with its commit to a store in memory.
// Asking for as few different ones at both sizes tells the cost of the size from that of cold memory.
func BenchmarkTakeByKey(b *testing.B) {
	const tuple = "item(%d,stock,n%[1]d)"
	for _, asked := range []struct {
		name, template string
		different      int
	}{{"first/any", "item(%d,_,_)", 100_000}, {"last/any", "item(_,stock,n%d)", 100_000}, {"first/100-keys", "item(%d,_,_)", 100}} {
		b.Run(asked.name, func(b *testing.B) {
			among := func(count int) func() time.Duration {
				c, random := newCluster(b, 1, "", numbered(tuple, count)...), rand.New(rand.NewPCG(1, 2))
				take := func(n int) time.Duration {
					defer c.must("out", fmt.Sprintf(tuple, n))
					return c.timed("inp", fmt.Sprintf(asked.template, n))
				}
				for range count { // a young centre has nothing to sweep yet
					take(random.IntN(count))
				}
				keys := random.Perm(count)[:min(count, asked.different)]
				return func() time.Duration { return take(keys[random.IntN(len(keys))]) }
			}
			testenv.Compare(b, among(1_000), among(100_000))
		})
	}
}

// BenchmarkOutBesideWaiters has 10 and 9,000 wait for other tuples, of the same functor and first argument.
func BenchmarkOutBesideWaiters(b *testing.B) {
	beside := func(count int) func() time.Duration {
		c := newCluster(b, 1, "")
		for _, template := range numbered("bid(paint,%d,_)", count) {
			c.block(0, agent{name: template}, template)
		}
		return func() time.Duration {
			defer c.must("inp", "bid(_,other,_)")
			return c.timed("out", "bid(paint,other,no)")
		}
	}
	testenv.Compare(b, beside(10), beside(9_000))
}

// BenchmarkRunaway gives the time until each sort of endless reaction is stopped.
func BenchmarkRunaway(b *testing.B) {
	for name, reactions := range map[string]string{
		"chain":     "reaction(out(go), out_r(n(0))). reaction(out_r(n(N)), (M is N + 1, out_r(n(M)))).",
		"fork":      "reaction(out(go), out_r(a)). reaction(out_r(a), (out_r(a), out_r(a))).",
		"reads":     "reaction(out(go), rd_r(go)). reaction(rd_r(go), rd_r(go)).",
		"recursion": "reaction(out(go), spin). spin :- spin.",
		"growth":    "reaction(out(go), out_r(g(a))). reaction(out_r(g(X)), out_r(g(f(X, X)))).",
		"wide":      "reaction(out(go), out_r(n(0,0,0))). reaction(out_r(n(N,_,_)), (M is N + 1, out_r(n(M,f(M,M,M,M),f(M,M,M,M))))).",
		"scan":      "reaction(out(go), out_r(p(0, a))). reaction(out_r(p(N, _)), (no_r(p(X, X)), M is N + 1, out_r(p(M, a)))).",
		"relay":     "reaction(out(go), out_r(r(t))). reaction(out_r(r(T)), (in_r(r(T)), out_r(r(T)))). reaction(out_r(r(T)), (in_r(r(T)), fail)).",
	} {
		b.Run(name, func(b *testing.B) {
			c := newCluster(b, 1, reactions)
			for b.Loop() {
				if c.do(0, agent{}, "out", "go").err == nil {
					b.Fatal("it ended by itself")
				}
			}
		})
	}
}
