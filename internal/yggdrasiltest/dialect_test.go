package yggdrasiltest

import (
	"net/http"
	"strings"
	"testing"

	"github.com/askr-mas/askr/environment"
	"github.com/askr-mas/askr/internal/apitest"
)

func TestArgumentsAndResultsAreArraysOnlyWithoutAToken(t *testing.T) {
	s := start(t, lab(t, "td"))
	ana, native := s.client("ana"), s.Register("native")
	ana.post(inLab+"sum/add", "[2, 3]").Is("[5]")
	ana.post(inLab+"math/egcd", "[18, 6]").Is("[6,0,1]")
	ana.post(inLab+"counter/increment", "ignored").Is("")
	ana.post(inLab+"lamp/color", `["red"]`).Is("")
	ana.post(inLab+"lamp/toggle", "").Is("")
	ana.post(inLab+"lamp/status", "").Is(`["on","red"]`)
	ana.post(inLab+"lamp/color", `{"color": "green"}`).Is("")
	ana.post(inLab+"lamp/color", `["red", "blue"]`).Want(http.StatusBadRequest)
	ana.post(inLab+"sum/add", `[2, "3"]`).Want(http.StatusBadRequest)

	native.Post(inLab+"sum/add", "[2, 3]").Is("5")
	native.Post(inLab+"counter/increment", "").Is("7")
	native.Post(inLab+"lamp/status", "").Is(`["on","green"]`)
	native.Post(inLab+"lamp/color", `"red"`).Want(http.StatusNoContent)

	for agent, want := range map[*apitest.Agent]string{s.Anonymous: "array", native: "integer"} {
		var thing struct {
			Actions map[string]struct{ Output struct{ Type string } }
		}
		agent.Get(inLab+"sum", "Accept", "application/td+json").Has("ex:Summer").Decode(&thing)
		if got := thing.Actions["add"].Output.Type; got != want {
			t.Errorf("%q is told that the sum is an %s", agent.Name, got)
		}
	}
	s.Anonymous.Get("/").WantHeader("Content-Type", "text/turtle")
	native.Get("/").WantHeader("Content-Type", "application/td+json")
}

func TestAServerWithoutSuchAConfigurationKeepsItsOwnWays(t *testing.T) {
	s := apitest.Start(t, func(o *environment.Options) { o.TrustAgentHeader = true })
	s.Admin.Artifact(s.Admin.Workspace("/", "lab"), "Counter", "counter")
	s.Admin.SetACL("/workspaces/lab", apitest.Grant("acl:agentClass acl:AuthenticatedAgent", "acl:Read, acl:Write"))
	ana, inbox := client{s.Site, example + "ana", "ana"}, apitest.NewInbox(t)
	ana.post(inLab+"counter/increment", "").Is("1")
	ana.focus("lab", "counter", inbox).OK()
	inbox.Want(`"value":1`)
}

func TestAFocusIsToldInBareTermsOnlyWithoutAToken(t *testing.T) {
	s := start(t, lab(t, "td"))
	ana, terms, envelopes := s.client("ana"), apitest.NewInbox(t), apitest.NewInbox(t)
	ana.focus("lab", "lamp", terms).Want(http.StatusOK)
	wantTerms(t, terms, "state(off)", "color(blue)")
	ana.post(inLab+"lamp/color", `["http://example.org/red"]`).OK()
	wantTerms(t, terms, `color("http://example.org/red")`)

	ana.focus("lab", "bell", terms).OK()
	envelopes.Focus(s.Register("native"), inLab+"bell").OK()
	stream := s.Anonymous.Stream(inLab + "bell/focus")
	ana.post(inLab+"bell/sign", "").OK()
	wantTerms(t, terms, "tick")
	envelopes.Want(`"name":"tick","value":1`)
	stream.Want("tick", "1")

	ana.post("/hub/", apitest.JSON(map[string]string{"hub.mode": "unsubscribe", "hub.topic": s.URL + inLab + "bell/focus", "hub.callback": terms.URL})).Is("")
	ana.post("/workspaces/lab/unfocus", `{"artifactName": "lamp"}`).OK()
	ana.post(inLab+"bell/sign", "").OK()
	ana.post(inLab+"lamp/toggle", "").OK()
	envelopes.Want(`"value":2`)
	ana.focus("lab", "counter", terms).OK()
	wantTerms(t, terms, "count(5)")
}

func TestEachFlavourIsARepresentationWithItsOwnURL(t *testing.T) {
	marks := map[string]string{"td-turtle": "td:hasActionAffordance", "hmas": "hmas:exposesSignifier"}
	for ontology, own := range map[string]string{"td": "td-turtle", "hmas": "hmas"} {
		s := start(t, lab(t, ontology))
		s.Anonymous.Get(inLab + "sum").Is(s.Anonymous.Get(inLab + "sum?format=" + own).Body)
		s.Anonymous.Get(inLab+"sum", "Accept", "application/td+json").Has(`"actions"`)
		for format, mark := range marks {
			self := s.URL + "/workspaces/lab?format=" + format
			r := s.Anonymous.Get(self).Has(mark)
			if r.Link("self") != self || strings.Contains(r.Body, marks["hmas"]) == strings.Contains(r.Body, marks["td-turtle"]) {
				t.Errorf("%s is %s, or mixes the flavours", self, r.Link("self"))
			}
			inbox := apitest.NewInbox(t)
			inbox.Subscribe(s.Admin, self)
			s.Admin.Put("/workspaces/lab", `{"title": "`+format+`"}`, "If-Match", s.Admin.Get(self).Header.Get("ETag")).OK()
			inbox.Want(mark, `"`+format+`"`)
		}
	}
}

func TestAnHMASDescriptionCanBePutBack(t *testing.T) {
	s := start(t, lab(t, "hmas"))
	for _, path := range []string{"/workspaces/lab", inLab + "sum"} {
		before := s.Anonymous.Get(path).Body
		s.client("ana").do(http.MethodPut, path, before, "Content-Type", "text/turtle").Is(before)
	}
}

func TestPagesWorkOnAServerThatStandsInForYggdrasil(t *testing.T) {
	s := start(t, lab(t, "hmas"))
	for path, text := range map[string]string{"/": "lab", "/workspaces/lab": "counter", inLab + "lamp": "setColor"} {
		s.Anonymous.Get(path, "Accept", "text/html").OK().Has("<html", text)
	}
}
