package uitest

import (
	"net/url"
	"path/filepath"
	"testing"

	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"github.com/askr-mas/askr/internal/apitest"
	"github.com/askr-mas/askr/internal/testenv"
)

const (
	willing    = "/workspaces/willing"
	coop       = willing + "/artifacts/coop"
	largeOrder = coop + "?action=buy&resource=part(widget,green,250)"
)

func startCooperative(t *testing.T) *apitest.Server {
	return apitest.Start(t, apitest.Manifest(filepath.Join(testenv.Root(t), "examples", "cooperative")))
}

func TestAClientCommitsAnOptionAndLosesItsStatus(t *testing.T) {
	t.Parallel()
	s := startCooperative(t)
	ana := s.SignIn("ana")
	b, source := openBrowser(t, s.URL), axe(t)
	b.signIn(ana)
	b.open(coop)
	b.sees("[id='level:l0']", "12 Jun 2008, with buy (e2)")
	b.write("[name=resource]", "part(widget"+kb.Enter)
	b.sees("#options .error", "The resource")
	b.audit(source)
	b.write("[name=resource]", kb.End+", green, 250)"+kb.Enter)
	b.sees("#commit", "200 from s1 + 50 from s4")
	b.isLive()
	b.write("#commit input", " ")
	b.press("#commit button")
	b.sees("[id='event:e3']", "250 from s3")

	evaluate[string](b, `document.querySelector("#commit output").textContent = ""`)
	b.press("#commit button")
	b.sees("#commit output", "Committed")
	ana.Get(willing + "/artifacts/s3/properties/stock").Has("green,750")

	b.write("#commit input", kb.ArrowDown)
	b.lacks("#commit output", "Committed")
	b.shoot("cooperative")
	b.audit(source)
	b.press("#commit button")
	b.sees("[id='event:e4']", "200 from s1 + 50 from s4")
	b.lacks("#commit", "from s1")

	s.SignIn("clerk").Post(coop+"/record", apitest.JSON(map[string]string{"agent": ana.WebID(), "act": "default", "note": hostile})).OK()
	b.sees("[id='level:l0']", "l0 lost")
	b.sees("[id='level:l0']", "with default (e5)")
	b.sees("[id='event:e5']", hostile)
	b.sees("#commit", "No supplier serves you")
	b.shoot("cooperative-lost")
	b.setDark(true)
	b.do(chromedp.EmulateViewport(360, 800))
	b.audit(source)
}

func TestACooperativesPageShowsMoreWithEachRight(t *testing.T) {
	s := startCooperative(t)
	bo, ofAna := s.SignIn("bo"), "&agent="+url.QueryEscape(s.SignIn("ana").WebID())
	page := func(query string) *apitest.Response { return bo.Get(largeOrder+query, "Accept", html).OK() }
	s.Admin.SetACL(coop, apitest.Grant(bo.Subject(), "askr:Discover"))
	page("").Has("You may not do this now").Lacks("from s4", "Jun 2008", "l3")
	s.Admin.SetACL(coop, apitest.Grant(bo.Subject(), "acl:Read"))
	page("").Has("150 from s4", "20 Jun 2008", "l3 held").Lacks("<button>Commit", "12 Jun 2008", "Amount", "sla_init(", "Another client")
	page(ofAna).Has("need Control").Lacks("Jun 2008", "l0 held")
	s.Admin.SetACL(coop, apitest.Grant(bo.Subject(), "acl:Read, acl:Append, acl:Control"))
	page(ofAna).Has("<button>Commit", "Status of ana", "12 Jun 2008", "l0 held", "</code> <small>line 8").Lacks("20 Jun 2008")
	s.Admin.SetACL(coop, apitest.Grant(apitest.Everyone, "acl:Read"))
	s.Anonymous.Get(largeOrder+ofAna, "Accept", html).OK().Has("for your options").Lacks("Jun 2008")
}

func TestALongHistoryHasPages(t *testing.T) {
	s := startCooperative(t)
	for range 100 {
		s.Admin.Post(coop+"/record", `{"agent": "/agents/bo#me", "act": "visit"}`).OK()
	}
	bo := s.SignIn("bo")
	bo.Get(coop, "Accept", html).OK().Has("101 in all", "event:e101", `event:e2"`, "?after=e2").Lacks(`event:e1"`)
	bo.Get(coop+"?after=e2", "Accept", html).OK().Has(`event:e1"`, ">Newest<").Lacks(`event:e2"`, ">Earlier<")
}

func TestOpeningACooperativesPageTakesNoStepOfAProtocol(t *testing.T) {
	s := startCooperative(t)
	ana := s.SignIn("ana")
	s.Admin.Put(willing+"/society", `{"roles": {"buyer": {"assigned": ["/agents/ana#me"], "policy": "can_do(init, coop ? _, done)."}}}`).OK()
	ana.Post(willing+"/acc", `{"roles": ["buyer"]}`).OK()
	ana.Get(largeOrder, "Accept", html).OK().Has("Run options")
	ana.Get(willing + "/acc").Has(`"state":"init"`)
	ana.Post(coop+"/status", "{}").OK()
	ana.Get(willing + "/acc").Has(`"state":"done"`)
}
