package uitest

import (
	"net/http"
	"path/filepath"
	"testing"

	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"github.com/askr-mas/askr/internal/apitest"
	"github.com/askr-mas/askr/internal/testenv"
)

const market, tasks = "/workspaces/market", "/workspaces/market/artifacts/tasks"

func startMarket(t *testing.T) *apitest.Server {
	return apitest.Start(t, apitest.Manifest(filepath.Join(testenv.Root(t), "examples", "contract-net")))
}

func (b tab) agreesToAll() { evaluate[bool](b, "(window.confirm = () => true)()") }

func TestAMasterNegotiatesFollowsItsProtocolAndLeaves(t *testing.T) {
	t.Parallel()
	s := startMarket(t)
	cy := s.SignIn("cy")
	b, source := openBrowser(t, s.URL), axe(t)
	b.signIn(cy)
	b.open(market)
	b.press(".standing a")
	b.sees("#own", "You play no role yet")
	b.write("[value=master]", " ")
	b.write("[value=worker]", " ")
	b.press("#negotiate button")
	b.sees("#negotiate output", "excludes worker")
	b.write("[value=worker]", " ")
	b.write("[data-pointer='/lease']", "600"+kb.Enter)
	b.sees("#own dl", "master, until")
	b.sees("#own dl", "out(announcement(")
	b.shoot("society-player")
	b.audit(source)

	b.open(tasks)
	b.isLive()
	b.write("[id='action:out'] input", "result(x, y)"+kb.Enter)
	b.sees("[id='action:out'] output", "in the state init")
	b.sees("[id='action:out'] output", "out(announcement(")
	b.shoot("society-refusal")
	b.audit(source)

	cy.Post(tasks+"/out", apitest.JSON("announcement(task('"+cy.WebID()+"', paint))")).OK()
	b.sees(".standing", "announced(")
	b.sees("[data-value=tuples]", "bids(task(")
	b.write("[id='action:in'] input", "bids(Task, Bids)"+kb.Enter)
	b.sees("[id='action:in']", "You may not do this now")
	b.sees("[id='action:in'] output", "paint),[])")

	b.open(market + "/society")
	b.agreesToAll()
	b.press("#release button")
	b.sees("#own", "You play no role yet")
	cy.Get(market + "/acc").Want(http.StatusNotFound)
}

func TestAControllerWatchesPlayersAndEditsTheSociety(t *testing.T) {
	t.Parallel()
	s := startMarket(t)
	mia, ana := s.SignIn("mia"), s.SignIn("ana")
	ana.Post(market+"/acc", `{"roles": ["worker"], "lease": 3600}`).OK()
	b, source := openBrowser(t, s.URL), axe(t)
	b.signIn(s.Admin)
	b.open(market + "/society")
	b.isLive()
	mia.Post(market+"/acc", `{"roles": ["master"]}`).OK()
	mia.Post(tasks+"/out", apitest.JSON("announcement(task('"+mia.WebID()+"', paint))")).OK()
	b.sees("[id='role:master'] .players", "announced(task(")
	b.audit(source)
	b.shoot("society-control")

	b.agreesToAll()
	b.press("[id='role:worker'] .players button")
	b.sees("[id='role:worker']", "0 playing")
	ana.Get(market + "/acc").Want(http.StatusNotFound)

	b.tabTo("#source")
	evaluate[string](b, `source.value += "  observer: {max: 3}\n"`)
	b.press("#editor button")
	b.sees("[id='role:observer']", "at most 3")
	mia.Get(market + "/acc").Has("announced(")
}

func TestASocietysTextStaysTextAndSurvivesItsEditor(t *testing.T) {
	t.Parallel()
	s := startMarket(t)
	roles := map[string]any{"empty": map[string]any{}, hostile: map[string]any{
		"description": hostile, "assigned": []string{s.Admin.WebID(), "javascript:pwned=1"},
		"policy": `can_do(_, tasks ? out('</textarea><img class=x src=x>'), _).`,
	}}
	for name, policy := range map[string]string{
		"indented": "  can_do(_, _, _).", "lines": "% é: #\n\ncan_do(_, _, _) :-\n    1 < 2.  \n% end\n", "tabbed": "can_do(_,\t_, _).\r\n\n", "null": "% 😀 \\u003c\u00a0",
	} {
		roles[name] = map[string]any{"policy": policy}
	}
	s.Admin.Put(market+"/society", apitest.JSON(map[string]any{"roles": roles})).OK()
	s.Admin.Post(market+"/acc", apitest.JSON(map[string]any{"roles": []string{hostile}})).OK()
	before := s.Admin.Get(market + "/society").Body
	b, source := openBrowser(t, s.URL), axe(t)
	b.signIn(s.Admin)
	b.setDark(true)
	b.do(chromedp.EmulateViewport(360, 800))
	for _, path := range []string{tasks, market, market + "/society"} {
		b.open(path)
		b.audit(source)
	}
	b.press("#editor button")
	b.sees("#editor output", "Saved")
	if after := s.Admin.Get(market + "/society").Body; after != before {
		t.Errorf("saving changed the society:\n%s\n%s", before, after)
	}
}

func TestASocietysPageShowsMoreWithEachRight(t *testing.T) {
	s := startMarket(t)
	s.SignIn("mia").Post(market+"/acc", `{"roles": ["master"]}`).OK()
	ana := s.SignIn("ana")
	page := func() *apitest.Response { return ana.Get(market+"/society", "Accept", html).OK() }
	page().Has("role:worker", "You may not read who").Lacks("role:master", "mia", "can_do")
	s.Admin.SetACL(market, apitest.Grant(ana.Subject(), "acl:Read"))
	page().Has("role:master", ">mia<").Lacks("<code>init", "End context", "can_do")
	s.Admin.SetACL(market, apitest.Grant(ana.Subject(), "acl:Control"))
	page().Has("<code>init", "End context", "can_do")
}

func TestAnArtifactsPageShowsWhatARoleAdmits(t *testing.T) {
	t.Parallel()
	s := startMarket(t)
	lamp, ana := s.Admin.Artifact(market, "Lamp", "lamp"), s.SignIn("ana")
	s.Admin.Post(lamp+"/setColor", `"ochre"`).OK()
	s.Admin.Put(market+"/society", `{"roles": {"watcher": {"assigned": ["/agents/ana#me"], "policy": "can_do(_, lamp ? readproperty(on), _)."}}}`).OK()
	ana.Post(market+"/acc", `{"roles": ["watcher"]}`).OK()
	b := openBrowser(t, s.URL)
	b.signIn(ana)
	b.open(lamp)
	b.isLive()
	b.sees("[id='property:color']", "You may not read this now")
	s.Admin.Post(lamp+"/setColor", `"umber"`).OK()
	s.Admin.Post(lamp+"/toggle", "").OK()
	b.sees("[data-value=on]", "true")
	b.sees("#feed", "true")
	b.lacks("main", "umber")
	ana.Get(lamp+"/properties/color", "Accept", html+",*/*;q=0.8").Want(http.StatusForbidden).Has("<code>init</code>", "readproperty(on)")
}
