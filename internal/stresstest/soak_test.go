package stresstest

import (
	"errors"
	"fmt"
	"math"
	"net/http"
	"strconv"
	"testing"
	"time"
)

// What counts as level.
const (
	heapSlack      = 384 * kiB
	goroutineSlack = 3
	// remembered is the bytes that a round leaves for good: a deleted agent's name, and who first made each of two groups.
	remembered = 1100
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
	if l.heap > before.heap+heapSlack+remembered*float64(l.rounds-before.rounds) {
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
	least, garbage := level{s.rounds, math.Inf(1), math.Inf(1)}, padded("{}", 128*kiB)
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

func TestMemoryAndGoroutinesStayLevel(t *testing.T) {
	t.Parallel()
	s := newSoak(t, sized(time.Millisecond, 250*time.Millisecond))
	first := s.run(sized(20, 120))
	t.Log(first)
	last := first
	for range sized(1, 10) {
		last = s.run(sized(100, 240))
		for tries := 0; tries < 10 && last.since(first) != nil; tries++ {
			last = s.measure() // what has ended is freed a moment later
		}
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
