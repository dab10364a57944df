package stresstest

import (
	"errors"
	"fmt"
	"math"
	"net/http"
	"strconv"
	"testing"
	"time"

	"github.com/askr-mas/askr/internal/apitest"
)

// What counts as level.
const (
	heapSlack      = 384 * kiB
	goroutineSlack = 3
)

var (
	errHeap       = errors.New("the heap has grown")
	errGoroutines = errors.New("the goroutines have grown")
)

// level is what the server holds after some rounds.
type level struct {
	rounds           int
	heap, goroutines float64
}

func (l level) String() string {
	return fmt.Sprintf("%d rounds: %.0f KiB, %.0f goroutines", l.rounds, l.heap/kiB, l.goroutines)
}

func (l level) since(before level) (err error) {
	if l.heap > before.heap+heapSlack {
		err = errHeap
	}
	if l.goroutines > before.goroutines+goroutineSlack {
		err = errors.Join(err, errGoroutines)
	}
	return err
}

func (s *soak) run(rounds int) level {
	for range rounds {
		s.round()
	}
	s.fillDecisionLog()
	return s.measure()
}

// fillDecisionLog takes out of the measure how full that is, which would take thousands of rounds to settle.
func (s *soak) fillDecisionLog() {
	const entries, atOnce = 10_000, 1000
	socket := s.resident.Dial()
	defer socket.Conn.Close()
	for _, href := range []string{s.lab.Lamp + "/properties/on", s.lab.Domain + "/properties/members"} {
		s.resident.Enter("lab")
		for range entries / atOnce {
			for range atOnce {
				socket.Send(`{"type": "read", "href": "` + href + `"}`)
			}
			for range atOnce {
				socket.Want()
			}
		}
	}
}

// measure makes garbage until it has seen some collections, and takes the least, which leaves out what was under way.
func (s *soak) measure() level {
	least, garbage := level{s.rounds, math.Inf(1), math.Inf(1)}, padded("{}", 32*kiB)
	const collections = "go_gc_duration_seconds_count"
	first := gauges(s.Site)[collections]
	eventually(s.T, "garbage to be collected", time.Millisecond, func() bool {
		s.Admin.Post("/agents", garbage).Want(http.StatusBadRequest)
		g := gauges(s.Site)
		if g[collections] > first+1 {
			// With GOGC=100 the next collection is due at twice what the last one left.
			least.heap, least.goroutines = min(least.heap, g["go_memstats_next_gc_bytes"]/2), min(least.goroutines, g["go_goroutines"])
		}
		return g[collections] > first+6
	})
	if least.heap == 0 || least.goroutines == 0 {
		s.T.Fatal("/metrics lacks the heap or the goroutines")
	}
	return least
}

// settled measures again for a while if a level is too high, since what has ended is freed a moment later.
func (s *soak) settled(l, before level) level {
	for tries := 0; tries < 10 && l.since(before) != nil; tries++ {
		l = s.measure()
	}
	return l
}

func TestMemoryAndGoroutinesStayLevel(t *testing.T) {
	t.Parallel()
	s := newSoak(t, sized(time.Millisecond, 250*time.Millisecond))
	first := s.run(sized(20, 120))
	t.Log(first)
	last := first
	for range sized(1, 10) {
		last = s.settled(s.run(sized(100, 240)), first)
		t.Log(last)
		if err := last.since(first); err != nil {
			t.Error(err)
		}
	}
	t.Logf("the server used %.0f s of CPU time", gauges(s.Site)["process_cpu_seconds_total"])

	s.untidy = true
	if leaking := s.run(15); !errors.Is(leaking.since(last), errHeap) || !errors.Is(leaking.since(last), errGoroutines) {
		t.Errorf("rounds that leave their things behind went unnoticed: %v", leaking)
	}
}

// The WebIDs are long, so that keeping them would show after far fewer rounds than the soak needs.
func TestDeletedAgentsAndGroupsAreNotKeptInMemory(t *testing.T) {
	t.Parallel()
	s := newSoak(t, time.Millisecond)
	s.Admin.SetACL(s.lab.Workspace, apitest.Grant(apitest.SignedIn, "acl:Append"))
	churn := func(names []string) level {
		for _, name := range names {
			var issued struct{ Token string }
			s.Admin.Post("/agents", apitest.JSON(object{"name": name, "webid": "http://example.org/" + name + xs(2000)})).OK().Decode(&issued)
			s.Admin.Delete(withToken(s.Site, issued.Token).Artifact(s.lab.Workspace, "Group", name)).OK()
			s.Admin.Delete("/agents/" + name).OK()
		}
		s.fillDecisionLog()
		return s.measure()
	}
	names := series(310, "a%d")
	first := churn(names[:10])
	last := s.settled(churn(names[10:]), first)
	t.Logf("the heap went from %.0f to %.0f KiB", first.heap/kiB, last.heap/kiB)
	must(t, last.since(first))
	s.resident.Post(s.lab.Workspace+"/artifacts/", creation("Group", names[0])).Want(http.StatusConflict)
}

func TestADeletedArtifactIsNotKeptInMemory(t *testing.T) {
	t.Parallel()
	s := newSoak(t, time.Millisecond)
	before := s.measure()
	for i := range 20 {
		centre := s.Admin.Artifact(s.lab.Workspace, "TupleCentre", "c"+strconv.Itoa(i), object{"tuples": series(10, "t(%d,"+xs(50*kiB)+")")})
		s.Admin.Post(centre+"/rdp", `"none"`).OK()
		s.Admin.Delete(centre).OK()
	}
	eventually(t, "10 MB of deleted tuples to be freed", time.Millisecond, func() bool { return s.measure().heap < before.heap+2*miB })
	s.Admin.Get(s.lab.Workspace+"/decisions?limit=1000").Has(`/artifacts/c0"`, `"affordance":"rdp"`)
}
