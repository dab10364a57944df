package tupletest

import (
	"fmt"
	"math/rand/v2"
	"sync"
	"testing"
	"time"

	"github.com/askr-mas/askr/internal/apitest"
	"github.com/askr-mas/askr/internal/testenv"
)

// BenchmarkTakeByKey has an agent take a random tuple over HTTP, with its commit to disk, among 1,000 and among 100,000.
// On servers of their own, the larger centre also pays for the deeper tree of its file.
func BenchmarkTakeByKey(b *testing.B) {
	start := func(b *testing.B) *apitest.Server { return apitest.Start(b, apitest.Durable(b)) }
	b.Run("one-server", func(b *testing.B) {
		s := start(b)
		testenv.Compare(b, taking(b, s, "small", 1_000), taking(b, s, "large", 100_000))
	})
	b.Run("two-servers", func(b *testing.B) {
		testenv.Compare(b, taking(b, start(b), "small", 1_000), taking(b, start(b), "large", 100_000))
	})
	b.Run("control", func(b *testing.B) {
		testenv.Compare(b, taking(b, start(b), "small", 1_000), taking(b, start(b), "large", 1_000))
	})
}

// taking fills a centre. Its result times one take, and then puts the tuple back.
func taking(b *testing.B, s *apitest.Server, name string, count int) func() time.Duration {
	const tuple = "item(%d,stock,n%[1]d)"
	path := s.Admin.Artifact(s.Admin.Workspace("/", name), "TupleCentre", "c")
	s.Admin.SetACL(path, apitest.Grant(apitest.SignedIn, "acl:Read, acl:Append"))
	agent, random := s.Register(name), rand.New(rand.NewPCG(1, 2))
	out := func(n int) { agent.Post(path+"/out", apitest.JSON(fmt.Sprintf(tuple, n))).OK() }
	const writers = 50
	var filling sync.WaitGroup
	for w := range writers {
		filling.Go(func() {
			for n := w; n < count; n += writers {
				out(n)
			}
		})
	}
	filling.Wait()
	return func() time.Duration {
		n := random.IntN(count)
		defer out(n)
		began := time.Now()
		response := agent.Post(path+"/inp", apitest.JSON(fmt.Sprintf("item(%d,_,_)", n)))
		took := time.Since(began)
		var got string
		if response.OK().Decode(&got); got != fmt.Sprintf(tuple, n) {
			b.Fatalf("asked for %d, and got %q", n, got)
		}
		return took
	}
}
