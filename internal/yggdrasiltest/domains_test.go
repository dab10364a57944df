package yggdrasiltest

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"net/url"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"github.com/askr-mas/askr/environment"
	"github.com/askr-mas/askr/internal/apitest"
)

const (
	floor      = "http://localhost:8080/context/domains/floor"
	floorGroup = "/workspaces/context-domains/artifacts/floor"
	counter    = inLab + "counter"
)

// guarded serves the lab with a counter that is for the members of floor, a domain which is yet to be made.
func guarded(t *testing.T, options ...apitest.Option) *server {
	config := lab(t, "td")
	edit(t, config, `"notification-config"`, `"wac": {}, "context-management-config": {"enabled": true}, "notification-config"`)
	s := start(t, config, options...)
	s.Admin.SetACL(counter, apitest.Grant(apitest.Everyone, "askr:Discover"), apitest.Grant("acl:agentGroup <"+floor+"/group>", "acl:Read, acl:Write"))
	return s
}

func domain(iri string, rules ...string) string {
	return apitest.JSON(map[string]any{"contextDomainURI": iri, "contextDomainConfig": map[string]any{
		"engineConfigURL": "file:///engine.properties", "membershipRules": rules, "requiredStreamURIs": []string{"http://localhost:8080" + apitest.Sightings},
	}})
}

func inRoom(room string) string { return apitest.RoomRule(room, "PT10S") }

func ruleContent(rule string) string { return apitest.JSON(map[string]string{"ruleContent": rule}) }

func ruleURL(id string) string {
	return "/context/domains/rules?" + url.Values{"domainURI": {floor}, "ruleID": {id}}.Encode()
}

// wantAdmitted has an agent seen in each room, and checks from which ones the counter can be used.
func (s *server) wantAdmitted(rooms ...string) {
	s.T.Helper()
	for _, room := range []string{"hall", "lab", "attic"} {
		agent, status := s.client(room), http.StatusForbidden
		if slices.Contains(rooms, room) {
			status = http.StatusOK
		}
		s.Admin.Post(apitest.Sightings, apitest.Sighting(agent.webID, room)).OK()
		agent.post(counter+"/increment", "").Want(status)
	}
}

// rulesOnTheWeb serves the lab's rule at /lab, and nothing else.
func rulesOnTheWeb(t *testing.T) string {
	mux := http.NewServeMux()
	mux.HandleFunc("GET /lab", func(w http.ResponseWriter, _ *http.Request) { fmt.Fprint(w, "\ufeff"+inRoom("lab")) })
	host := httptest.NewServer(mux)
	t.Cleanup(host.Close)
	return host.URL
}

func TestADomainMadeByRequestGrantsRevokesAndLasts(t *testing.T) {
	s := guarded(t, apitest.Durable(t))
	var made struct {
		RuleIDs []string
		RuleID  string
	}
	s.Admin.Post("/context/domains", domain(floor, inRoom("hall"), rulesOnTheWeb(t)+"/lab")).
		Want(http.StatusCreated).WantHeader("Location", s.URL+floorGroup).Has(floor).Decode(&made)
	s.Admin.Post("/context/domains", domain(floor)).Want(http.StatusConflict)
	s.wantAdmitted("hall", "lab")
	s.Clock.Advance(10 * time.Second)
	s.client("lab").post(counter+"/increment", "").Want(http.StatusForbidden)

	s.Admin.Post("/context/domains/"+url.PathEscape(floor)+"/rules", ruleContent(inRoom("attic"))).Want(http.StatusCreated).Decode(&made)
	s.Restart()
	s.wantAdmitted("hall", "lab", "attic")

	inbox := apitest.NewInbox(t)
	s.client("attic").focus("lab", "counter", inbox).OK()
	inbox.Want("count(")
	s.Admin.Delete(ruleURL(made.RuleID)).Want(http.StatusOK)
	if letter := inbox.Next(); letter.Header.Get("Askr-Closed") == "" {
		t.Errorf("the focus goes on: %v", letter)
	}
	s.Admin.Delete(ruleURL(made.RuleID)).Want(http.StatusNotFound)
	s.Admin.Delete(ruleURL(made.RuleIDs[0])).Want(http.StatusOK)
	s.wantAdmitted("lab")
	s.Restart()
	s.wantAdmitted("lab")

	s.Admin.Delete("/context/domains/floor").Want(http.StatusOK)
	s.wantAdmitted()
	s.Admin.Get("/workspaces/context-domains").OK().Lacks("floor")
	s.Admin.Delete("/context/domains/floor").Want(http.StatusNotFound)
}

func TestTheRulesOfAFormerDomainDoNotComeBack(t *testing.T) {
	s := guarded(t)
	s.Admin.Post("/context/domains", domain(floor, inRoom("hall"), inRoom("lab"))).OK()
	s.Admin.Delete(floorGroup).OK()
	s.Admin.Post("/context/domains", domain(floor, inRoom("attic"))).OK()
	s.wantAdmitted("attic")
}

func TestADomainThatOnlyLooksLikeARuleIsLeftAlone(t *testing.T) {
	s := guarded(t)
	s.Admin.Post("/context/domains", domain(floor)).Has(`"ruleIDs":[]`)
	s.Admin.Post("/context/domains", domain(floor+"-rule2", inRoom("lab"))).OK()
	s.Admin.Delete(ruleURL("floor-rule2")).Want(http.StatusNotFound)
	s.Admin.Delete("/context/domains/floor").OK()
	s.Admin.Get("/context/domains/floor-rule2").OK()
}

func TestAFaultyDomainIsRefusedAndLeavesNothing(t *testing.T) {
	s := guarded(t)
	file := write(t, t.TempDir(), "lab rule.rspql", inRoom("lab"))
	const remedy = "rule 2: a request cannot name a file; send the rule's text"
	for _, c := range []struct {
		body   string
		status int
		cause  string
	}{
		{domain(floor, inRoom("hall"), "file://"+file), 400, remedy},
		{domain(floor, inRoom("hall"), filepath.Dir(file)+"/lab.rspql"), 400, remedy},
		{domain(floor, inRoom("hall"), "CONSTRUCT {"), 400, "rule 2: line 1"},
		{domain(floor, " "), 400, "rule 1: it is empty"},
		{domain(floor, rulesOnTheWeb(t)+"/absent"), 502, "it answered 404"},
		{domain(floor, make([]string, 33)...), 413, "at most 32"},
		{domain("floor"), 400, "absolute IRI"},
		{domain(s.URL + floorGroup), 400, "/context/domains/{name}"},
		{domain(floor + "/group#x"), 400, "/context/domains/{name}"},
		{domain(example + "rules"), 400, "another name"},
		{`{"contextDomainURI": "` + floor + `"}`, 400, "contextDomainConfig is missing"},
		{`{"contextDomainURI": "` + floor + `", "contextDomainConfig": {"membershipRules": [` + apitest.JSON(inRoom("lab")) + `]}}`, 400, "requiredStreamURIs"},
	} {
		s.Admin.Post("/context/domains", c.body).Want(c.status).Has(c.cause)
	}
	s.Admin.Get("/workspaces/context-domains").Want(http.StatusNotFound)
	s.Admin.Get(apitest.Sightings).Want(http.StatusNotFound)

	s.Admin.Post("/context/domains", domain(floor)).OK()
	for _, rule := range []string{"", "file://" + file, "CONSTRUCT {"} {
		s.Admin.Post("/context/domains/floor/rules", ruleContent(rule)).Want(http.StatusBadRequest)
	}
	s.Admin.Delete("/context/domains/rules").Want(http.StatusBadRequest).Has("ruleID")
}

func TestARuleIsFetchedOnlyWhereOutgoingRequestsMayGo(t *testing.T) {
	s := guarded(t, func(o *environment.Options) { o.AllowLoopback = false })
	s.Admin.Post("/context/domains", domain(floor, rulesOnTheWeb(t)+"/lab")).Want(http.StatusBadRequest).Has("membership rule 1", "loopback")
}

func TestEvenOnAnOpenServerDomainsAndRulesAreNotForEveryone(t *testing.T) {
	s := start(t, lab(t, "td"))
	ana := s.client("ana")
	s.Anonymous.Post("/context/domains", domain(floor)).Want(http.StatusUnauthorized)
	ana.post("/context/domains", domain(floor)).Want(http.StatusForbidden).Has("administrator")

	ana.post("/workspaces/", "", "Slug", "context-domains").Want(http.StatusCreated)
	s.Admin.Post("/context/domains", domain(floor)).Want(http.StatusConflict).Has("another agent could control")
	s.Admin.Delete("/workspaces/context-domains").OK()

	s.Admin.Post("/context/domains", domain(floor, inRoom("lab"))).OK()
	ana.post("/context/domains/floor/rules", ruleContent(inRoom("attic"))).Want(http.StatusForbidden)
	ana.do(http.MethodDelete, ruleURL("floor"), "").Want(http.StatusForbidden)
	ana.do(http.MethodDelete, "/context/domains/floor", "").Want(http.StatusOK).Has("contextDomainURI")
	ana.do(http.MethodDelete, apitest.Sightings, "").Want(http.StatusOK).Has("streamURI")
}

func TestAnAgentsRuleCountsOnlyWhileItControlsTheDomain(t *testing.T) {
	s := guarded(t)
	keeper := s.Register("keeper")
	s.Admin.Post("/context/domains", domain(floor, inRoom("hall"))).OK()
	s.Admin.SetACL("/workspaces/context-domains", apitest.Grant(keeper.Subject(), "acl:Read, acl:Append, acl:Control"))
	keeper.Post("/context/domains/floor/rules", ruleContent(inRoom("attic"))).Want(http.StatusCreated)
	s.wantAdmitted("hall", "attic")

	s.Admin.SetACL(floorGroup)
	s.wantAdmitted("hall")
	for _, name := range []string{"floor", "absent"} {
		keeper.Post("/context/domains/"+name+"/rules", "{").Want(http.StatusNotFound).Has("may not discover")
		keeper.Delete("/context/domains/rules?ruleID=floor&domainURI=" + name).Want(http.StatusNotFound).Has("may not discover")
	}
}

func TestValidatingAccessAnswersAsTheGateDoes(t *testing.T) {
	s := start(t, withShapes(t))
	alex, visitor := client{s.Site, alexAgent, ""}, s.client("visitor")
	question := func(path string) string {
		return apitest.JSON(map[string]string{"accessRequesterURI": alexAgent, "accessedResourceURI": "http://localhost:8080" + path + "#artifact"})
	}
	const validate = "/context/access/validate"
	alex.post(validate, question(light)).OK().Has(`"decision":false`).Lacks("trace")
	s.sense(alexAgent, 0).Is("")
	alex.post(validate, question(light)).Has(`"decision":true`)
	s.Admin.Post(validate, question(light)).Has(`"decision":true`, "trace")
	visitor.post(validate, question(light)).Want(http.StatusForbidden)
	s.Anonymous.Post(validate, question(light)).Want(http.StatusUnauthorized)
	alex.post(validate, "{}").Want(http.StatusBadRequest)
	s.Clock.Advance(5 * time.Second)
	alex.post(validate, question(light)).Has(`"decision":false`)

	s.Admin.SetACL(light)
	for _, asker := range []client{alex, visitor} {
		if hidden, absent := asker.post(validate, question(light)), asker.post(validate, question(light+"x")); hidden.Body != absent.Body {
			t.Errorf("what is hidden gives %s, and what is absent %s", hidden.Body, absent.Body)
		}
	}
}

func TestAskingForAnAssertionNeedsBothGraphs(t *testing.T) {
	s := start(t, withShapes(t))
	ask := func(class string) *apitest.Response {
		return s.client("ana").post("/context/assertions/contains", `{"type": "`+class+`"}`)
	}
	ask(example + "WorksAt").Is(`{"contains":true}`)
	ask(example + "Owns").Is(`{"contains":false}`)
	s.Anonymous.Post("/context/graphs/static", "[] a <"+example+"Owns> .", "Content-Type", "text/turtle").OK()
	ask(example + "Owns").Is(`{"contains":true}`)
	ask("").Want(http.StatusBadRequest)

	s.Admin.SetACL("/context/graphs/profiled", apitest.Grant(apitest.Everyone, "askr:Discover"))
	for _, class := range []string{"WorksAt", "Owns", "Nothing"} {
		ask(example + class).Want(http.StatusForbidden)
	}
}

func TestTheContextDescribesThePrototypesService(t *testing.T) {
	s := start(t, withShapes(t))
	g, service := readAsWotTDJava(t, s.Anonymous.Get("/context").Body)
	if !g.is(service, hmas+"ContextManagementService") || documentOf(g.first(service, hmas+"hasContextStream")) != s.URL+"/context/streams/LocatedAt" {
		t.Errorf("the service is described as %v", g)
	}
	alex := client{s.Site, alexAgent, ""}
	alex.invoke(g, service, "containsAssertion", map[string]any{"type": example + "WorksAt"}).Has("true")
	alex.invoke(g, service, hmas+"ValidateContextBasedAccessAction", map[string]any{"accessRequesterURI": alexAgent, "accessedResourceURI": s.URL + light}).Has("false")

	s.Admin.SetACL("/context/streams/LocatedAt")
	s.Anonymous.Get("/context").OK().Lacks("LocatedAt")
}
