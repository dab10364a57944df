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

// BenchmarkTakeByKey has an agent take a tuple over HTTP, with its commit to disk. Each centre has a server of its own.
// Asking for as few different ones at both sizes tells the cost of the size from that of cold memory and pages.
func BenchmarkTakeByKey(b *testing.B) {
	for _, run := range []struct {
		name             string
		large, different int
	}{{"100-keys", 100_000, 100}, {"any", 100_000, 100_000}, {"control", 1_000, 1_000}} {
		b.Run(run.name, func(b *testing.B) {
			testenv.Compare(b, taking(b, 1_000, run.different), taking(b, run.large, run.different))
		})
	}
}

// taking fills a centre. Its result times one take, and then puts the tuple back.
func taking(b *testing.B, count, different int) func() time.Duration {
	const tuple = "item(%d,stock,n%[1]d)"
	s := apitest.Start(b, apitest.Durable(b))
	path := s.Admin.Artifact(s.Admin.Workspace("/", "w"), "TupleCentre", "c")
	s.Admin.SetACL(path, apitest.Grant(apitest.SignedIn, "acl:Read, acl:Append"))
	agent, random := s.Register("taker"), rand.New(rand.NewPCG(1, 2))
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
	keys := random.Perm(count)[:min(count, different)]
	return func() time.Duration {
		n := keys[random.IntN(len(keys))]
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
