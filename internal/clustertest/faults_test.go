package clustertest

import (
	"errors"
	"net/http"
	"slices"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"github.com/anishathalye/porcupine"

	"github.com/askr-mas/askr/internal/apitest"
	"github.com/askr-mas/askr/internal/etcdtest"
)

// The histories: of a counter, of a right that an ACL gives, and of one that sensed context gives.
const (
	ofCounter = iota
	ofACL
	ofContext
	histories
)

// load is clients on each node, and the record of what they have asked and been told.
type load struct {
	t       *testing.T
	began   time.Time
	stopped atomic.Bool
	clients sync.WaitGroup

	mu      sync.Mutex
	history [histories][]porcupine.Operation
	served  map[*node]*[histories]int
}

// request is one operation. It has no effect if it is a read.
type request struct {
	by                 *apitest.Agent
	method, path, body string
	headers            []string
	input              any
}

// client repeats requests until the load stops, or the node is dead.
func (l *load) client(n *node, history int, next func(i int) request) {
	l.clients.Go(func() {
		pace := time.NewTicker(10 * time.Millisecond) // leaves a small machine room for etcd's elections
		defer pace.Stop()
		for i := 0; !l.stopped.Load(); i++ {
			<-pace.C
			r := next(i)
			op := porcupine.Operation{Input: r.input, Call: int64(time.Since(l.began))}
			status, answer, err := try(r.by, r.method, r.path, r.body, r.headers...)
			op.Return = int64(time.Since(l.began))
			switch failed := err != nil || status == http.StatusServiceUnavailable; {
			case errors.Is(err, syscall.ECONNREFUSED):
				return
			case failed && (r.method == http.MethodGet || strings.Contains(answer, "cannot confirm that it is up to date")):
				continue
			case failed:
				op.Return = never
			case r.input == use && slices.Contains([]int{http.StatusOK, http.StatusForbidden, http.StatusNotFound}, status):
				op.Output = status == http.StatusOK
			case status/100 != 2:
				l.t.Errorf("%s %s: %d %s", r.method, r.path, status, answer)
				return
			default:
				op.Output, _ = strconv.Atoi(strings.TrimSpace(answer)) // only the counter's is looked at
			}
			l.mu.Lock()
			if l.history[history] = append(l.history[history], op); op.Return != never && r.method != http.MethodGet {
				l.served[n][history]++
			}
			l.mu.Unlock()
		}
	})
}

// awaitWrites waits until each of some nodes has made more changes in every history. So none of them starves.
func (l *load) awaitWrites(when string, nodes ...*node) {
	l.t.Helper()
	count := func(n *node) [histories]int {
		l.mu.Lock()
		defer l.mu.Unlock()
		return *l.served[n]
	}
	for _, n := range nodes {
		before := count(n)
		etcdtest.Eventually(l.t, "writes "+when, func() bool {
			for history, served := range count(n) {
				if served < before[history]+6 {
					return false
				}
			}
			return true
		})
	}
}

func TestHistoriesAreLinearizableThroughFaults(t *testing.T) {
	c := startCluster(t)
	first := c.nodes[0].site(t)
	lab, ana := first.BuildLab(), first.Register("ana")
	first.Admin.Put(lab.Domain+"/properties/rule", apitest.JSON(apitest.RoomRule("lab", "PT10M"))).OK()
	counter, safe := first.Admin.Artifact(lab.Workspace, "Counter", "counter"), first.Admin.Artifact(lab.Workspace, "Counter", "safe")
	acl := map[rightCall]string{grant: ana.Subject(), revoke: first.Admin.Subject()}
	room := map[rightCall]string{grant: "lab", revoke: "hall"}

	l := &load{t: t, began: time.Now(), served: map[*node]*[histories]int{}}
	stop := func() {
		l.stopped.Store(true)
		l.clients.Wait()
	}
	defer stop()
	burden := func(n *node) {
		s := n.site(t)
		l.mu.Lock()
		l.served[n] = new([histories]int)
		l.mu.Unlock()
		l.client(n, ofCounter, func(int) request {
			return request{s.Admin, http.MethodPost, counter + "/increment", "", nil, counterCall{adds: true}}
		})
		l.client(n, ofCounter, func(int) request {
			return request{s.Admin, http.MethodGet, counter + "/properties/count", "", nil, counterCall{}}
		})
		// A change is followed by uses, since any answer would be right while others are under way.
		mixed := func(history int, used string, change func(rightCall) request) {
			l.client(n, history, func(i int) request {
				if i%4 == 0 {
					return change(rightCall(i / 4 % 2))
				}
				return request{at(s, ana), http.MethodGet, used, "", nil, use}
			})
		}
		mixed(ofACL, safe+"/properties/count", func(call rightCall) request {
			turtle := apitest.Prefixes + "<#a> a acl:Authorization ; " + apitest.Grant(acl[call], "acl:Read") + " ."
			return request{s.Admin, http.MethodPut, safe + "/acl", turtle, []string{"Content-Type", "text/turtle"}, call}
		})
		mixed(ofContext, lab.Lamp+"/properties/on", func(call rightCall) request {
			return request{s.Admin, http.MethodPost, apitest.Sightings, apitest.Sighting(ana.WebID(), room[call]), nil, call}
		})
	}
	c.nodes[2].relay.Delay(5 * time.Millisecond) // it hears of everything last, and loses every race
	for _, n := range c.nodes {
		burden(n)
	}
	l.awaitWrites("at first", c.nodes...)

	c.nodes[0].Kill()
	l.awaitWrites("after a node has died", c.nodes[1:]...)
	c.nodes[0] = c.launch().awaitReady()
	burden(c.nodes[0])

	c.etcd.Leader().Kill()
	l.awaitWrites("after etcd's leader has died", c.nodes...)

	c.nodes[1].relay.Cut()
	c.nodes[1].site(t).Admin.Get("/").Want(http.StatusServiceUnavailable).WantHeader("Retry-After", "1")
	l.awaitWrites("while a node is cut off", c.nodes[0], c.nodes[2])
	c.nodes[1].relay.Mend()
	l.awaitWrites("once it is back", c.nodes...)
	stop()

	if got := check(counterModel, numberDoubts(l.history[ofCounter])); got != porcupine.Ok {
		t.Errorf("the history of the counter is %s", got)
	}
	for name, history := range map[string][]porcupine.Operation{"ACL": l.history[ofACL], "context": l.history[ofContext]} {
		if got := check(rightModel, history); got != porcupine.Ok {
			t.Errorf("the history of the right by %s is %s", name, got)
		}
		for _, allowed := range []bool{true, false} {
			if !slices.ContainsFunc(history, func(op porcupine.Operation) bool { return op.Output == allowed }) {
				t.Errorf("no use of the right by %s has had the outcome %t", name, allowed)
			}
		}
	}
	t.Logf("checked %d, %d and %d operations", len(l.history[ofCounter]), len(l.history[ofACL]), len(l.history[ofContext]))
}
