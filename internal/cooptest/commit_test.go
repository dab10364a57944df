package cooptest

import (
	"fmt"
	"io"
	"net/http"
	"strings"
	"sync"
	"testing"

	"github.com/askr-mas/askr/internal/apitest"
)

func TestOneIdBuysOnceAndOnlyForItsClient(t *testing.T) {
	m := newMarket(t)
	s := m.supplier("s", 10, willing)
	ana, bo := m.client("ana", "join"), m.client("bo", "join")
	observer := m.Admin.Stream(s + "/properties/stock")
	first, second := m.options(ana, 3)[0], m.options(ana, 3)[0]

	m.commit(bo, first).Want(http.StatusForbidden)
	for _, forged := range list("", "x", first.ID[1:], first.ID[:40]+second.ID[40:]) {
		m.commit(ana, option{ID: forged}).Want(http.StatusBadRequest)
	}
	if counts := together(10, func(int) *apitest.Response { return m.commit(ana, first) }); counts[http.StatusOK] != 10 {
		t.Fatal(counts)
	}
	observer.Want("stock", "green,7)")
	bought := m.commit(ana, second).OK().Has(`"id":"e3"`)
	observer.Want("stock", "green,4)")

	m.record(ana, "default")
	m.commit(ana, second).Is(bought.Body)
	if m.stock(s) != 4 || len(m.history(ana)) != 4 {
		t.Fatal("a repeated commit has bought again")
	}
}

func TestCommitChecksAgain(t *testing.T) {
	for name, change := range map[string]func(m *market, ana *apitest.Agent){
		"status":     func(m *market, ana *apitest.Agent) { m.record(ana, "default") },
		"levels":     func(m *market, _ *apitest.Agent) { m.set(m.coop, "levels", list("l0")) },
		"actions":    func(m *market, _ *apitest.Agent) { m.set(m.coop, "actions", list("hire")) },
		"rules":      func(m *market, _ *apitest.Agent) { m.set(m.path("b"), "rules", alone) },
		"membership": func(m *market, _ *apitest.Agent) { m.set(m.coop, "members", list(m.path("a"))) },
		"stock":      func(m *market, _ *apitest.Agent) { m.set(m.path("b"), "stock", widgets(3)) },
		"deletion":   func(m *market, _ *apitest.Agent) { m.Admin.Delete(m.path("b")).OK() },
		"hold":       func(m *market, _ *apitest.Agent) { m.Admin.Post(m.path("b")+"/hold", "").OK() },
	} {
		t.Run(name, func(t *testing.T) {
			m := newMarket(t)
			a, ana := m.supplier("a", 6, willing), m.client("ana", "join")
			m.supplier("b", 4, willing)
			offered := m.wantOptions(ana, 10, "a c6 + b c4")[0]
			change(m, ana)
			m.commit(ana, offered).Want(http.StatusConflict).Has("no longer holds")
			if name != "actions" {
				m.wantOptions(ana, 10)
			}
			if m.stock(a) != 6 {
				t.Fatal("a refused commit has taken stock")
			}
		})
	}
}

func TestAPurchaseThatEndsAStatusStopsThoseBesideIt(t *testing.T) {
	m := newMarket(t, apitest.Durable(t))
	m.set(m.coop, "rules", statusRules+"sla_term(E, _, buy, l3, _, _) :- amount(E, N), N > 1, resource(E, part(widget,_,_)), supplier(E, _).")
	m.supplier("s", 100, willing)
	ana := m.client("ana", "join")
	var offered []option
	for range 20 {
		offered = append(offered, m.options(ana, 2)...)
	}
	if counts := together(20, func(i int) *apitest.Response { return m.commit(ana, offered[i]) }); counts[http.StatusOK] != 1 || counts[http.StatusConflict] != 19 {
		t.Fatal(counts)
	}
}

func TestFiftyClientsOfTwoCooperativesNeverOversell(t *testing.T) {
	m := newMarket(t, apitest.Durable(t))
	a, b := m.supplier("a", 40, willing), m.supplier("b", 31, willing)
	markets := [...]*market{m, m.at(m.cooperative("rival", b, a))}
	var clients []*apitest.Agent
	var offered []option
	for i := range 50 {
		clients = append(clients, markets[i%2].client(fmt.Sprint("c", i), "join"))
		offered = append(offered, markets[i%2].options(clients[i], 3)[i/2%2])
	}
	counts := together(50, func(i int) *apitest.Response { return markets[i%2].commit(clients[i], offered[i]) })
	if counts[http.StatusOK] != 23 || counts[http.StatusConflict] != 27 || m.stock(a) != 1 || m.stock(b) != 1 {
		t.Fatalf("%v, with %d and %d left", counts, m.stock(a), m.stock(b))
	}
}

func TestCommitsAndWritesOfStockLoseNothing(t *testing.T) {
	m := newMarket(t, apitest.Durable(t))
	s, ana := m.supplier("s", 100, willing), m.client("ana", "join")
	counts := together(40, func(i int) *apitest.Response {
		for i%4 == 0 {
			read := m.Admin.Get(s + "/properties/stock").OK()
			var quantity int
			_, _ = fmt.Sscanf(read.Body, `["stock(widget,green,%d)"]`, &quantity) // the sum below would show a failure
			if r := m.Admin.Put(s+"/properties/stock", apitest.JSON(widgets(quantity+10)), "If-Match", read.Header.Get("ETag")); r.Status != http.StatusPreconditionFailed {
				return r
			}
		}
		return m.commit(ana, m.options(ana, 1)[0])
	})
	if counts[http.StatusOK]+counts[http.StatusNoContent] != 40 || m.stock(s) != 100+10*10-30 {
		t.Fatalf("%v, with %d left", counts, m.stock(s))
	}
}

func TestACommitAndItsStepInASocietyAreOne(t *testing.T) {
	m := newMarket(t)
	s, ana := m.supplier("s", 5, willing), m.client("ana", "join")
	first, second, large := m.options(ana, 1)[0], m.options(ana, 1)[0], m.options(ana, 5)[0]
	m.set(s, "stock", widgets(4))
	buyer := object{"assigned": list(ana.WebID()), "policy": "can_do(init, coop ? commit(_), done)."}
	m.Admin.Put(m.workspace+"/society", apitest.JSON(object{"roles": object{"buyer": buyer}})).OK()
	ana.Post(m.workspace+"/acc", `{"roles": ["buyer"]}`).OK()

	m.commit(ana, large).Want(http.StatusConflict)
	counts := together(2, func(i int) *apitest.Response { return m.commit(ana, []option{first, second}[i]) })
	if counts[http.StatusOK] != 1 || counts[http.StatusForbidden] != 1 || m.stock(s) != 3 {
		t.Fatalf("%v, with %d left", counts, m.stock(s))
	}
	ana.Get(m.workspace + "/acc").Has(`"done"`)
}

func TestEverythingSurvivesARestartAndAMove(t *testing.T) {
	m := newMarket(t, apitest.Durable(t))
	ana := m.client("ana", "join")
	oracle := m.Admin.Artifact(m.workspace, "Supplier", "oracle", object{"rules": "open."})
	s := m.supplier("s", 10, "i_intent(_,_,_) :- open <= '"+m.URL+oracle+"'. i_empowered(_,_,_). i_authorized(_,_,_).")
	lounge := m.lounge("l3")
	m.set(m.coop, "rules", statusRules+"sla_init(_, '"+ana.WebID()+"', lit, l1, _, _).")
	m.set(m.coop, "watches", []object{{"artifact": lounge, "action": "toggle", "act": "lit"}})
	spent, kept := m.options(ana, 1)[0], m.options(ana, 2)[0]
	m.commit(ana, spent).OK()

	m.server.Restart()
	m.commit(ana, spent).OK().Has(`"id":"e2"`)
	old := m.URL
	m.server.Move()
	m.commit(ana, spent).OK().Has(`"id":"e2"`, m.URL+s).Lacks(old + "/")
	m.commit(ana, kept).OK().Has(ana.WebID())
	ana.Post(lounge+"/toggle", "").OK()
	m.wantLevels(ana, "l1", "l3")
	m.wantOptions(ana, 7, "s i7")
	m.wantOptions(ana, 8)
	m.Admin.Get(m.coop + "/properties/members").Has(m.URL + s)
	m.Admin.Get(m.coop + "/properties/watches").Has(m.URL + lounge)
}

// tryCommit returns the event, or nothing once the server is gone.
func (m *market) tryCommit(a *apitest.Agent, o option) (event string, ok bool) {
	response, err := m.HTTP.Do(a.Request(http.MethodPost, m.coop+"/commit", apitest.JSON(object{"option": o.ID})))
	if err != nil {
		return "", false
	}
	defer response.Body.Close()
	body, err := io.ReadAll(response.Body)
	return string(body), err == nil && response.StatusCode == http.StatusOK
}

func TestAKillInMidCommitLeavesAllOfItOrNone(t *testing.T) {
	const buyers, each, plenty = 8, 60, 100_000
	data := t.TempDir()
	process := apitest.Serve(t, "--data", data)
	m := marketAt(process.Site)
	a, b := m.supplier("a", 2, willing), m.supplier("b", plenty, jointly)
	m.set(a, "rules", jointly)
	ana := m.client("ana", "join")
	offered := make([]option, buyers*each)
	for i := range offered {
		offered[i] = m.wantOptions(ana, 5, "a c2 + b c3")[0]
	}
	m.set(a, "stock", widgets(plenty))

	for round := 1; round <= 3; round++ {
		var load sync.WaitGroup
		answered := make(chan string, len(offered))
		for buyer := range buyers {
			load.Go(func() {
				for _, o := range offered[buyer*each:][:each] {
					event, ok := m.tryCommit(ana, o)
					if !ok {
						return
					}
					answered <- event
				}
			})
		}
		for range round * 100 {
			apitest.Await(t, answered, "a commit")
		}
		process.Kill()
		load.Wait()

		process = apitest.Serve(t, "--data", data)
		m.Site, ana = process.Site, &apitest.Agent{Site: process.Site, Name: ana.Name, Token: ana.Token}
		sold := len(m.history(ana)) - 1
		if sold < round*100+len(answered) || m.stock(a) != plenty-2*sold || m.stock(b) != plenty-3*sold {
			t.Fatalf("%d were answered and %d are in the history, with %d and %d left", round*100+len(answered), sold, m.stock(a), m.stock(b))
		}
	}
	for _, o := range offered {
		if event := m.commit(ana, o).OK().Body; !strings.Contains(event, `"amount":5`) {
			t.Fatal(event)
		}
	}
	if m.stock(b) != plenty-3*len(offered) {
		t.Fatalf("%d are left once each option has been bought", m.stock(b))
	}
}
