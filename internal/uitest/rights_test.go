package uitest

import (
	"net/http"
	"net/url"
	"testing"

	"github.com/askr-mas/askr/internal/apitest"
)

func TestTheContextPageShowsMoreWithEachRight(t *testing.T) {
	s := startCampus(t)
	seeEmployee(s, "lab308")
	viewer := s.Register("viewer")
	grant := func(path, modes string) { s.Admin.SetACL(path, apitest.Grant(viewer.Subject(), modes)) }
	page := func() *apitest.Response { return viewer.Get("/context", "Accept", html).OK() }
	const domain, title, member, window, thing = "/workspaces/lab308/artifacts/presence", "Employees in lab 308", ">employee<", "last 5m", "Lab 308 lamp"

	grant("/context", "askr:Discover")
	page().Lacks(title, "Publish an event")
	grant(domain, "askr:Discover")
	page().Has(title).Lacks(member, window)
	grant(domain, "acl:Read")
	grant(labLamp, "askr:Discover")
	page().Has(member, "5m</span> left").Lacks(window, thing)
	grant(domain, "acl:Read, acl:Control")
	page().Has(window, thing)
	s.Admin.SetACL(labLamp)
	page().Lacks(thing)
}

func TestAnArtifactsPageShowsNoValueThatTheAPIWithholds(t *testing.T) {
	s := startCampus(t)
	const lamp = "/workspaces/floor3/artifacts/corridor-lamp"
	s.Admin.Post(lamp+"/setColor", `"ochre"`).OK()
	employee := s.SignIn("employee")
	employee.Get(lamp, "Accept", html).Has("You would have to").Lacks("ochre")
	seeEmployee(s, "lab308")
	employee.Get(lamp, "Accept", html).Has("ochre")
	s.Admin.Put(lamp+"/policies/no-color", `{"effect": "deny", "tasks": ["color"]}`).OK()
	employee.Get(lamp, "Accept", html).Has(`data-value="on"`).Lacks("ochre")
}

func TestSearchNarrowsByFacet(t *testing.T) {
	s := startCampus(t)
	s.Admin.Get("/search?type=Artifact", "Accept", html).Has("Doorbell", "Lobby lamp", "Signaler · 1")
	s.Admin.Get("/search?type="+url.QueryEscape("http://example.org/Signaler"), "Accept", html).Has("Doorbell").Lacks("Lobby lamp")
}

func TestQuestionsAboutOthersCoverOnlyWhatTheViewerControls(t *testing.T) {
	s := startCampus(t)
	seeEmployee(s, "lobby")
	const lobby = "/workspaces/lobby"
	viewer := s.Register("viewer")
	shares := apitest.Grant(apitest.SharesContext, "acl:Read")
	pages := []string{
		lobby + "/access?as=" + url.QueryEscape(s.URL+"/agents/employee#me"),
		lobby + "/policies?new&name=x&draft=" + url.QueryEscape(`{"effect": "deny"}`),
	}
	s.Admin.SetACL(lobby, shares, apitest.Grant(viewer.Subject(), "acl:Read"))
	for _, page := range pages {
		viewer.Get(page, "Accept", html).Want(http.StatusForbidden)
	}
	s.Admin.SetACL(lobby, shares, apitest.Grant(viewer.Subject(), "acl:Control"))
	s.Admin.SetACL(lobby+"/artifacts/doorbell", shares, apitest.Grant(viewer.Subject(), "acl:Read"))
	for _, page := range pages {
		viewer.Get(page, "Accept", html).OK().Has("Lobby lamp").Lacks("Doorbell")
	}
	viewer.Get(pages[1], "Accept", html).Has("loses discover, read")
}
