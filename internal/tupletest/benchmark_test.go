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

// BenchmarkTakeByKey has an agent take a random tuple over HTTP, with its commit to disk.
// Each centre has a process of its own, so that neither pays for collecting the other's heap.
func BenchmarkTakeByKey(b *testing.B) {
	b.Run("100000", func(b *testing.B) { testenv.Compare(b, taking(b, 1_000), taking(b, 100_000)) })
	b.Run("control", func(b *testing.B) { testenv.Compare(b, taking(b, 1_000), taking(b, 1_000)) })
}

// taking fills a centre, and takes as many tuples from it at random, since a young centre has nothing to sweep yet.
// Its result times one take. Each tuple is put back.
func taking(b *testing.B, count int) func() time.Duration {
	const tuple = "item(%d,stock,n%[1]d)"
	s := apitest.Serve(b, "--data", b.TempDir(), "--rate-limit", "0")
	path := s.Admin.Artifact(s.Admin.Workspace("/", "w"), "TupleCentre", "c")
	s.Admin.SetACL(path, apitest.Grant(apitest.SignedIn, "acl:Read, acl:Append"))
	agent, random := s.Register("taker"), rand.New(rand.NewPCG(1, 2))
	out := func(n int) { agent.Post(path+"/out", apitest.JSON(fmt.Sprintf(tuple, n))).OK() }
	take := func(n int) time.Duration {
		defer out(n)
		began := time.Now()
		response := agent.Post(path+"/inp", apitest.JSON(fmt.Sprintf("item(%d,_,_)", n)))
		took := time.Since(began)
		response.Is(apitest.JSON(fmt.Sprintf(tuple, n)))
		return took
	}
	const writers = 50
	var filling sync.WaitGroup
	for w := range writers {
		filling.Go(func() {
			for n := w; n < count; n += writers {
				out(n)
			}
			own := rand.New(rand.NewPCG(2, uint64(w)))
			for range count / writers {
				take(w + writers*own.IntN(count/writers))
			}
		})
	}
	filling.Wait()
	return func() time.Duration { return take(random.IntN(count)) }
}
