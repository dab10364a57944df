package cooptest

import (
	"net/http"
	"testing"

	"github.com/askr-mas/askr/internal/apitest"
)

func (m *market) withdraw(by, about *apitest.Agent, id string) *apitest.Response {
	m.T.Helper()
	return by.Post(m.coop+"/withdraw", apitest.JSON(object{"agent": about.WebID(), "event": id}))
}

func TestWithdrawingAFaultyEventRestoresAStatus(t *testing.T) {
	m := newMarket(t)
	m.set(m.coop, "rules", statusRules+`sla_init(E,_,pay,l1,_,_) :- amount(E,N), N >= 100.
		sla_term(_,_,_,l3,_,_) :- act(_,withdraw) ; amount(_,'1000').`)
	ana, clerk, olga := m.client("ana", "join"), m.Register("clerk"), m.client("olga", "default")
	m.Admin.SetACL(m.coop, apitest.Grant(apitest.SignedIn, "acl:Read, acl:Append"), apitest.Grant(clerk.Subject(), "acl:Write"), apitest.Grant(olga.Subject(), "acl:Control"))
	lounge := m.lounge("l3")
	m.record(ana, "pay", "amount", "1000")
	ana.Post(lounge+"/toggle", "").Want(http.StatusNotFound)
	olga.Post(m.coop+"/status", apitest.JSON(object{"agent": ana.WebID()})).Has("the event e2", "line 4")

	for _, pair := range [][2]*apitest.Agent{{ana, ana}, {clerk, ana}, {olga, olga}} {
		m.withdraw(pair[0], pair[1], "e1").Want(http.StatusForbidden)
	}
	withdrawal := m.withdraw(olga, ana, "e2").OK().Has(`"id":"e3"`, `"withdraws":"e2"`)
	ana.Post(lounge+"/toggle", "").OK()
	m.withdraw(olga, ana, "e2").Is(withdrawal.Body)
	for _, id := range list("e3", "e4", "", "2") {
		m.withdraw(olga, ana, id).Want(http.StatusBadRequest)
	}
	m.record(ana, "pay", "amount", 1000)
	m.wantLevels(ana, "l1", "l3")
	ana.Post(m.coop+"/history", "").Has(`"amount":"1000"`, `"total":4`)
}

func TestAWithdrawnPurchaseIsNotMadeAgain(t *testing.T) {
	m := newMarket(t)
	s, ana := m.supplier("s", 9, willing), m.client("ana", "join")
	offered := m.options(ana, 2)[0]
	bought := m.commit(ana, offered).OK()
	m.withdraw(m.Admin, ana, "e2").OK()
	if m.commit(ana, offered).Is(bought.Body); m.stock(s) != 7 {
		t.Fatalf("the stock is %d, want 7", m.stock(s))
	}
}

func TestOnlyAClientAndControlAreToldOfItsChanges(t *testing.T) {
	m := newMarket(t)
	ana, bo := m.Register("ana"), m.Register("bo")
	histories, statuses := m.Admin.Stream(m.coop+"/events/historyChanged"), m.Admin.Stream(m.coop+"/events/statusChanged")
	anas, bos := ana.Stream(m.coop+"/events/statusChanged"), bo.Stream(m.coop+"/focus")
	for _, property := range list("members", "levels", "actions") {
		bos.Want(property)
	}
	wantStatus := func(levels string) {
		t.Helper()
		anas.Want("statusChanged", ana.WebID(), `"levels":`+levels)
		statuses.Want("statusChanged", ana.WebID(), `"levels":`+levels)
	}

	m.record(ana, "join")
	histories.Want("historyChanged", ana.WebID(), `"e1"`)
	wantStatus(`["l3"]`)
	m.record(ana, "default", "happens", "2030-01-08") // which changes nothing today
	m.server.Clock.Advance(day)
	wantStatus("[]")
	m.set(m.coop, "rules", "sla_init(_,_,join,l1,_,_).")
	wantStatus(`["l1"]`)

	m.record(bo, "join")
	bos.Want("historyChanged", bo.WebID())
	bos.Want("statusChanged", bo.WebID())
}

func TestAnErrorNamesTheActionsOnlyToThoseWhoMayReadThem(t *testing.T) {
	m := newMarket(t)
	ana := m.client("ana", "join")
	m.Admin.Put(m.coop+"/policies/no", apitest.JSON(object{"effect": "deny", "tasks": list("actions")})).OK()
	ana.Post(m.coop+"/options", `{"action": "rent", "resource": "part(a,1)"}`).Want(http.StatusBadRequest).Has("rent").Lacks("hire")
}

func TestAStatusThatRunsOutOfStepsNamesTheLimit(t *testing.T) {
	m := newMarket(t)
	m.set(m.coop, "rules", "sla_init(_,_,join,l3,_,_) :- between(1, 100000000, _), fail. sla_init(_,_,visit,l3,_,_) :- fail.")
	ana := m.client("ana", "join", "visit")
	m.Admin.Post(m.coop+"/status", apitest.JSON(object{"agent": ana.WebID()})).OK().Has("more than 5000000 steps")
}
