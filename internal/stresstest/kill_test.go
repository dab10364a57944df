package stresstest

import (
	"math/rand/v2"
	"os"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/askr-mas/askr/internal/apitest"
)

func TestNoKillLosesAWriteOrLeavesHalfOfOne(t *testing.T) {
	t.Parallel()
	random, data := rand.New(rand.NewPCG(*seed, 1)), t.TempDir()
	p := start(t, data)
	l, kills, unanswered := newLoad(p.Site), sized(12, 200), 0
	for range kills {
		// The delay moves the kill away from the end of a commit, to any part of the next ones.
		l.runUntilKilled(p, 1+random.Int64N(150), time.Duration(random.Int64N(int64(3*time.Millisecond))))
		if t.Failed() {
			return
		}
		p = start(t, data)
		unanswered += l.catchUp(p.Site)
	}
	l.advance(p.Site, 5)
	l.verify(p.Site)
	t.Logf("%d kills and %d writes, of which %d took effect with no answer", kills, l.writes(), unanswered)
}

func (l load) runUntilKilled(p *apitest.Process, writes int64, delay time.Duration) {
	var acknowledged atomic.Int64
	var clients sync.WaitGroup
	for _, w := range l {
		clients.Go(func() {
			for {
				status, body, err := w.step(p.Site)
				switch {
				case err != nil && acknowledged.Load() >= writes:
					return
				case err != nil || status/100 != 2:
					p.T.Errorf("%s, write %d: %d %s %v", w.name, w.done, status, body, err)
					return
				case acknowledged.Add(1) == writes:
					time.AfterFunc(delay, p.Kill)
				}
			}
		})
	}
	clients.Wait()
	p.Kill()
}

func TestAKillDuringTheFirstStartLeavesNoDamagedStore(t *testing.T) {
	t.Parallel()
	random := rand.New(rand.NewPCG(*seed, 2))
	for range sized(4, 40) {
		data := t.TempDir()
		p := launch(t, data)
		// The first file in the folder shows that the store is being made.
		eventually(t, "a file in the data folder", 50*time.Microsecond, func() bool {
			files, _ := os.ReadDir(data)
			return len(files) > 0
		})
		time.AfterFunc(time.Duration(random.Int64N(int64(time.Microsecond)<<random.IntN(14))), p.Kill)
		p.Wait()
		p = start(t, data)
		p.Admin.Workspace("/", "w")
		p.Kill()
	}
}
