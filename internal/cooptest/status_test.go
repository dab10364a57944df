package cooptest

import (
	"fmt"
	"math/rand/v2"
	"net/http"
	"slices"
	"testing"

	"github.com/askr-mas/askr/internal/apitest"
)

func TestAStatusEndsOnTheNextRequestAndClosesWhatIsOpen(t *testing.T) {
	for name, end := range map[string]func(m *market, ana *apitest.Agent){
		"an event":   func(m *market, ana *apitest.Agent) { m.record(ana, "default") },
		"new rules":  func(m *market, _ *apitest.Agent) { m.set(m.coop, "rules", "") },
		"new levels": func(m *market, _ *apitest.Agent) { m.set(m.coop, "levels", list("l3")) },
		"deletion":   func(m *market, _ *apitest.Agent) { m.Admin.Delete(m.coop).OK() },
		"midnight": func(m *market, ana *apitest.Agent) {
			m.record(ana, "default", "happens", "2030-01-08")
			m.wantLevels(ana, "l0")
			m.server.Clock.Jump(day) // the timer is late
		},
	} {
		t.Run(name, func(t *testing.T) {
			m := newMarket(t)
			lounge, ana := m.lounge("l0"), m.Register("ana")
			ana.Post(lounge+"/toggle", "").Want(http.StatusNotFound)
			m.record(ana, "promote")
			ana.Post(lounge+"/toggle", "").OK()
			stream := ana.Stream(lounge + "/properties/on")
			m.server.Clock.Advance(day / 24) // past the review that follows a fetched status

			end(m, ana)
			ana.Post(lounge+"/toggle", "").Want(http.StatusNotFound)
			m.server.Clock.Advance(0)
			wantClosed(stream)
		})
	}
}

func TestStatusFollowsTheAxioms(t *testing.T) {
	m, random := newMarket(t), rand.New(rand.NewPCG(4, 2))
	// A default ends what began within the last two days, so it matters which beginning is asked about.
	m.set(m.coop, "rules", `sla_init(_,_,join,l3,_,_). sla_term(_,_,quit,l3,_,_).
		sla_term(E,_,default,l3,Began,_) :- happens(E,T), T - Began < 2.`)
	const today = 20300107
	for i := range 80 {
		ana := m.Register(fmt.Sprint("c", i))
		events := make([]event, random.IntN(7))
		for j := range events {
			events[j] = event{Act: list("join", "join", "default", "default", "quit")[random.IntN(5)], Happens: today - 6 + random.IntN(9)}
			m.record(ana, events[j].Act, "happens", events[j].Happens)
		}
		holds := slices.ContainsFunc(events, func(start event) bool {
			return start.Act == "join" && start.Happens <= today && !slices.ContainsFunc(events, func(e event) bool {
				return start.Happens <= e.Happens && e.Happens <= today && (e.Act == "quit" || (e.Act == "default" && e.Happens-start.Happens < 2))
			})
		})
		if holds {
			m.wantLevels(ana, "l3")
		} else {
			m.wantLevels(ana)
		}
	}
}

func TestAClientReadsItsOwnHistoryAndReasonsOnly(t *testing.T) {
	m := newMarket(t)
	m.set(m.coop, "rules", statusRules+"sla_init(E, _, pay, l1, _, _) :- amount(E, N), N >= 100, tag(E, late).")
	m.client("bo", "join", "promote")
	ana := m.Register("ana")
	m.record(ana, "promote", "happens", 20291201)
	m.record(ana, "default", "happens", "20291202")
	m.record(ana, "pay", "amount", 100, "tag", list("cash", "late"), "happens", "2029-12-02T23:30:00-02:00")

	type cause struct {
		Event  event
		Line   int
		Clause string
	}
	var status struct {
		Reasons []struct {
			Level        string
			Held         bool
			Began, Ended cause
		}
	}
	ana.Post(m.coop+"/status", "").OK().Has(`"began"`, `"ended"`, `"e3"`).Lacks("sla_", `"line"`)
	m.Admin.Post(m.coop+"/status", apitest.JSON(object{"agent": ana.WebID()})).OK().Decode(&status)
	if r := status.Reasons; len(r) != 2 || r[0].Held || r[0].Began.Event.ID != "e1" || r[0].Began.Line != 2 || r[0].Ended.Event.ID != "e2" || r[0].Ended.Line != 3 ||
		!r[1].Held || r[1].Level != "l1" || r[1].Began.Event.Happens != 20291203 || r[1].Began.Clause == "" {
		t.Fatalf("the reasons are %+v", r)
	}
	ana.Post(m.coop+"/history", `{"after": "e1"}`).OK().Has(`"e2"`, `"e3"`).Lacks(`"e1"`, "agents/bo")
	ana.Post(m.coop+"/history", `{"after": "e9"}`).Want(http.StatusBadRequest)
	for _, action := range list("/history", "/status") {
		ana.Post(m.coop+action, `{"agent": "/agents/bo#me"}`).Want(http.StatusForbidden)
		m.Anonymous.Post(m.coop+action, "{}").Want(http.StatusUnauthorized)
	}
	for range 200 {
		m.record(ana, "visit")
	}
	ana.Post(m.coop+"/history", "").Has(`"next":"e100"`, `"total":203`)
	ana.Post(m.coop+"/history", `{"newestFirst": true}`).Has(`"e203"`, `"next":"e104"`).Lacks(`"e103"`)
	ana.Post(m.coop+"/history", `{"newestFirst": true, "after": "e101"}`).Has(`"e100"`, `"e1"`, `"total":203`).Lacks(`"e101"`, `"next"`)
	if events := m.history(ana); len(events) != 203 || events[202].ID != "e203" {
		t.Fatalf("the pages hold %d events", len(events))
	}
}

func TestNobodyWritesTheirOwnHistory(t *testing.T) {
	m := newMarket(t)
	m.supplier("s", 9, willing)
	ana, clerk, app := m.client("ana", "join"), m.Register("clerk"), m.Register("app")
	m.Admin.SetACL(m.coop, apitest.Grant(apitest.SignedIn, "acl:Read, acl:Append"), apitest.Grant(clerk.Subject(), "acl:Write"))
	promote := func(by, about *apitest.Agent) *apitest.Response {
		return by.Post(m.coop+"/record", apitest.JSON(object{"agent": about.WebID(), "act": "promote"}))
	}
	var delegation struct{ Token string }
	clerk.Post("/agents/clerk/delegations", apitest.JSON(object{"to": app.WebID()})).OK().Decode(&delegation)
	forClerk := &apitest.Agent{Site: m.Site, Token: delegation.Token}
	for _, pair := range [][2]*apitest.Agent{{ana, ana}, {ana, clerk}, {clerk, clerk}, {forClerk, clerk}, {forClerk, app}} {
		promote(pair[0], pair[1]).Want(http.StatusForbidden)
	}
	ana.Post(m.coop+"/options", `{"action": "promote", "resource": "part(widget,green,1)"}`).Want(http.StatusBadRequest).Has("buy, sell, supply, hire")
	promote(forClerk, ana).OK().Has(`"happens":20300107`)
	promote(m.Admin, m.Admin).OK()

	for more, want := range map[string]string{
		`"happens": 20300231`: "must be a date", `"happens": "soon"`: "must be a date", `"id": "e1"`: "cannot name a fact",
		`"option": "x"`: "cannot name a fact", `"withdraws": "e1"`: "cannot name a fact", `"Colour": 1`: "cannot name a fact", `"size": {}`: "must be a text", `"size": null`: "must be a text",
	} {
		clerk.Post(m.coop+"/record", `{"agent": "urn:x", "act": "a", `+more+"}").Want(http.StatusBadRequest).Has(want)
	}
	clerk.Post(m.coop+"/record", `{"agent": "ana", "act": "a"}`).Want(http.StatusBadRequest).Has("WebID")
}

func TestAnUnknownStatusGrantsNothingAndLetsADenyHold(t *testing.T) {
	for name, clause := range map[string]string{"a limit": "spin", "a failed question": "not bad <= '/workspaces/market/artifacts/none'"} {
		t.Run(name, func(t *testing.T) {
			m := newMarket(t)
			m.supplier("s", 9, willing)
			m.set(m.coop, "rules", statusRules+"spin :- spin.\nsla_init(_, _, odd, l1, _, _) :- "+clause+".")
			lounge, open := m.lounge("l3"), m.Admin.Artifact(m.workspace, "Lamp", "open")
			m.Admin.SetACL(open, apitest.Grant(apitest.SignedIn, "acl:Read, acl:Append"))
			m.Admin.Put(open+"/policies/no", apitest.JSON(object{"effect": "deny", "agents": list(m.level("l0")), "modes": list("append")})).OK()
			ana, bo := m.client("ana", "join", "odd"), m.client("bo", "join")

			ana.Post(lounge+"/toggle", "").Want(http.StatusNotFound)
			ana.Post(open+"/toggle", "").Want(http.StatusForbidden)
			m.client("cy", "promote").Post(open+"/toggle", "").Want(http.StatusForbidden)
			m.wantOptions(ana, 1)
			ana.Post(m.coop+"/status", "{}").Has(`"unknown"`, `"levels":[]`).Lacks("spin", "none")
			m.Admin.Get(m.level("l3")).Has(`"members":["`+bo.WebID()+`"]`, `"unknown":["`+ana.WebID())
			m.Admin.Get(m.level("l3"), "Accept", "text/turtle").Want(http.StatusServiceUnavailable)

			bo.Post(lounge+"/toggle", "").OK()
			bo.Post(open+"/toggle", "").OK()
			m.Register("stranger").Post(open+"/toggle", "").OK()
		})
	}
}

func TestALevelIsForThoseWhoMayListIt(t *testing.T) {
	m := newMarket(t)
	ana, olga := m.client("ana", "promote"), m.Register("olga")
	m.Admin.SetACL(m.workspace, apitest.Grant(olga.Subject(), "acl:Append"))
	lamp := olga.Artifact(m.workspace, "Lamp", "hers")
	olga.SetACL(lamp, apitest.Grant("acl:agentGroup <"+m.level("l0")+">", "acl:Read"))
	olga.Get(m.level("l0")).Want(http.StatusForbidden)
	ana.Get(lamp).Want(http.StatusNotFound)

	m.Admin.Put(m.coop+"/policies/partner", apitest.JSON(object{"effect": "allow", "agents": list(olga.WebID()), "tasks": list("listLevels")})).OK()
	olga.Get(m.level("l0"), "Accept", "text/turtle").OK().Has("hasMember", ana.WebID())
	olga.Get(m.level("l9")).Want(http.StatusNotFound)
	ana.Get(lamp).OK()

	m.Admin.Delete(m.coop).OK()
	olga.Post(m.workspace+"/artifacts", `{"artifactClass": "Cooperative", "artifactName": "coop"}`).Want(http.StatusConflict)
}

func TestWatchedActionsAddEventsWhileTheAuthorMayWatch(t *testing.T) {
	m := newMarket(t, apitest.Durable(t))
	ana, olga := m.Register("ana"), m.Register("olga")
	lamp := m.Admin.Artifact(m.workspace, "Lamp", "lamp")
	m.Admin.SetACL(m.coop, apitest.Grant(apitest.SignedIn, "acl:Read, acl:Append"), apitest.Grant(olga.Subject(), "acl:Control"))
	anasUse := apitest.Grant(ana.Subject(), "acl:Append")
	watch := func(artifact, action string) *apitest.Response {
		return write(olga, m.coop, "watches", []object{{"artifact": artifact, "action": action, "act": "join"}})
	}
	watch(lamp, "toggle").Want(http.StatusForbidden)
	reading := apitest.Grant(olga.Subject(), "acl:Read")
	m.Admin.SetACL(lamp, anasUse, reading)
	watch(lamp, "toggle").Want(http.StatusForbidden).Has("Control") // a reader is not told who acts
	m.Admin.SetACL(lamp, anasUse, apitest.Grant(olga.Subject(), "acl:Control"))
	watch(lamp, "explode").Want(http.StatusBadRequest)
	watch(m.coop, "options").Want(http.StatusBadRequest)
	watch(lamp, "toggle").OK()

	olga.Post(lamp+"/toggle", "").Want(http.StatusForbidden)
	ana.Post(lamp+"/setColor", `"red"`).OK()
	m.wantLevels(ana)
	together(40, func(i int) *apitest.Response {
		if i%2 == 0 {
			return ana.Post(lamp+"/toggle", "").OK()
		}
		return m.Admin.Post(m.coop+"/record", apitest.JSON(object{"agent": ana.WebID(), "act": "visit"})).OK()
	})
	m.wantLevels(ana, "l3")
	m.Admin.SetACL(lamp, anasUse, reading)
	ana.Post(lamp+"/toggle", "").OK()
	if events := m.history(ana); len(events) != 40 || events[39].ID != "e40" || len(m.history(olga)) != 0 {
		t.Fatalf("the history is %v", events)
	}

	m.supplier("s", 9, willing)
	watch(m.coop, "commit").OK()
	offered := m.options(ana, 1)[0]
	m.commit(ana, offered).OK()
	m.commit(ana, offered).OK()
	if events := m.history(ana); len(events) != 42 {
		t.Fatalf("a repeated commit has left %d events, want 42", len(events))
	}
}
