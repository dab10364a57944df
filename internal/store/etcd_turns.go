package store

import (
	"context"
	"slices"
	"sync"
	"time"
)

const (
	// Each loss after the first has the others wait a step longer, since the loser may be far away.
	yieldStep = 200 * time.Millisecond
	maxYield  = 2 * time.Second
)

// turns keeps a node that is close to etcd from winning every race for a key. All nodes see in the log
// who keeps losing, and hold their own transactions on that key back until the loser has had its turn.
// No outcome depends on it.
type turns struct {
	mu      sync.Mutex
	losers  map[string][]*loser // by key, in the order of their first loss
	cleared time.Time
}

type loser struct {
	node   string
	losses int
	last   time.Time
	won    chan struct{}
}

func (l *loser) forgotten(now time.Time) bool { return now.Sub(l.last) > maxYield }

// observe notes the outcomes of one node's entry.
func (t *turns) observe(node string, batch []*request) {
	t.mu.Lock()
	defer t.mu.Unlock()
	now, lost := time.Now(), map[string]bool{}
	if t.losers == nil || now.Sub(t.cleared) > maxYield {
		t.clear(now)
	}
	isNode := func(l *loser) bool { return l.node == node }
	for _, r := range batch {
		if r.err != nil {
			lost[r.contested] = true
			continue
		}
		for _, c := range r.txn.conditions {
			if at := slices.IndexFunc(t.losers[c.key], isNode); at >= 0 {
				close(t.losers[c.key][at].won)
				t.losers[c.key] = slices.Delete(t.losers[c.key], at, at+1)
			}
		}
	}
	for key := range lost {
		at := slices.IndexFunc(t.losers[key], isNode)
		if at < 0 {
			at = len(t.losers[key])
			t.losers[key] = append(t.losers[key], &loser{node: node, won: make(chan struct{})})
		}
		t.losers[key][at].losses++
		t.losers[key][at].last = now
	}
}

// clear forgets those who have given up.
func (t *turns) clear(now time.Time) {
	kept := map[string][]*loser{}
	for key, line := range t.losers {
		if line = slices.DeleteFunc(line, func(l *loser) bool { return l.forgotten(now) }); len(line) > 0 {
			kept[key] = line
		}
	}
	t.losers, t.cleared = kept, now
}

// yield waits, for at most maxYield, for those who are now ahead of a node on the keys of its transaction.
func (t *turns) yield(ctx context.Context, node string, txn Txn) {
	for _, l := range t.ahead(node, txn) {
		select {
		case <-l.won:
		case <-time.After(time.Until(l.last.Add(min(time.Duration(l.losses-1)*yieldStep, maxYield)))):
		case <-ctx.Done():
		}
	}
}

func (t *turns) ahead(node string, txn Txn) (ahead []loser) {
	t.mu.Lock()
	defer t.mu.Unlock()
	look := func(key string) {
		for _, l := range t.losers[key] {
			if l.node == node {
				return
			}
			if l.losses > 1 {
				ahead = append(ahead, *l)
			}
		}
	}
	for _, c := range txn.conditions {
		look(c.key)
	}
	for _, op := range txn.operations {
		look(op.key)
	}
	return ahead
}
