package yggdrasiltest

import (
	"net/http"
	"net/url"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/askr-mas/askr/environment"
	"github.com/askr-mas/askr/internal/apitest"
)

const (
	prototypeConfig = "cartago_config_light308_auth.json"
	light           = "/workspaces/lab308/artifacts/light308"
	locatedAt       = "http://localhost:8080/context/streams/LocatedAt"
	alexAgent       = example + "alexAgent"
)

// mended copies the prototype's files without the stray full stop.
func mended(t *testing.T) string {
	config, _ := copyOf(t, "data/cashmere", prototypeConfig)
	edit(t, filepath.Join(filepath.Dir(config), "light308_auth_artifact_td.ttl"), "js:additionalProperties false .", "js:additionalProperties false")
	return config
}

// withShapes also names the file that defines the lamp's condition.
func withShapes(t *testing.T) string {
	config := mended(t)
	edit(t, config, ` "light308_auth_artifact_td.ttl"`+"\n", ` "file://`+filepath.Dir(config)+`/upb-hmas-context-access-condition-shapes.ttl"`+"\n")
	return config
}

func (s *server) sighting(webID string, age time.Duration) map[string]any {
	return map[string]any{
		"graph_serialized": "@prefix c: <http://pervasive.semanticweb.org/ont/2017/07/consert/core#> .\n" +
			"[] a <" + example + "LocatedAt> ; c:assertionSubject <" + webID + "> ; c:assertionObject <" + example + "lab308> .",
		"timestamp_ms": s.Clock.Now().Add(-age).UnixMilli(),
	}
}

func (s *server) sense(webID string, age time.Duration) *apitest.Response {
	return s.Anonymous.Post("/hub/", apitest.JSON(map[string]any{"hub.mode": "update_stream", "hub.url": locatedAt, "hub.payload": s.sighting(webID, age)}))
}

func TestThePrototypesBrokenFileIsRefusedByItsLine(t *testing.T) {
	config, _ := copyOf(t, "data/cashmere", prototypeConfig)
	_, err := environment.Check(t.Context(), environment.Options{BaseURL: "http://127.0.0.1:1", Manifest: config})
	if err == nil || strings.Count(err.Error(), "light308_auth_artifact_td.ttl: line 38,") != 1 {
		t.Fatal(err)
	}
}

func TestAConditionThatIsDefinedNowhereRefusesEveryone(t *testing.T) {
	s := start(t, mended(t), apitest.Durable(t))
	for range 2 {
		if !s.logged("refuses everyone: its condition <"+example+"light308AccessCondition>") || s.logged("as open as Yggdrasil") {
			t.Fatalf("the log is %s", &s.log)
		}
		s.sense(alexAgent, 0).Is("")
		client{s.Site, alexAgent, ""}.post(light+"/toggle", "").Want(http.StatusForbidden)
		s.client("alex").post(light+"/toggle", "").Want(http.StatusForbidden)
		s.Stop()
		s.log.Reset()
		s.Restart()
	}
}

func TestTheLampsRuleGrantsAndRevokes(t *testing.T) {
	s := start(t, withShapes(t))
	alex, visitor, inbox := client{s.Site, alexAgent, ""}, s.client("visitor"), apitest.NewInbox(t)
	s.Anonymous.Get(light).Has("ex:ToggleCommand")
	s.Anonymous.Post(light+"/toggle", "").Want(http.StatusUnauthorized)
	alex.post(light+"/toggle", "").Want(http.StatusForbidden)
	s.sense(alexAgent, 6*time.Second).Is("")
	alex.post(light+"/toggle", "").Want(http.StatusForbidden)

	s.sense(alexAgent, 0).Is("")
	s.sense(visitor.webID, 0).Is("")
	visitor.post(light+"/toggle", "").Want(http.StatusForbidden) // in the lab, but not employed
	alex.focus("lab308", "light308", inbox).OK()
	alex.post(light+"/toggle", "").Is("")
	alex.post(light+"/status", "").Is(`["on","blue"]`)
	wantTerms(t, inbox, "state(off)", "color(blue)", "state(on)")
	for _, path := range []string{light, "/workspaces/lab308", "/context/domains/lab308Domain", "/context/streams/LocatedAt"} {
		alex.do(http.MethodDelete, path, "").Want(http.StatusForbidden)
	}

	s.Clock.Advance(5 * time.Second)
	alex.post(light+"/toggle", "").Want(http.StatusForbidden)
	if letter := inbox.Next(); letter.Body != "" || letter.Header.Get("Askr-Closed") == "" {
		t.Errorf("the focus goes on: %v", letter)
	}
}

func TestThePrototypesContextRoutes(t *testing.T) {
	s := start(t, withShapes(t))
	visitor := s.client("visitor")
	s.Anonymous.Get("/context/streams/?hub.mode=subscribe&hub.challenge=abc&hub.topic=" + url.QueryEscape(locatedAt)).Is("abc")
	visitor.do(http.MethodGet, "/context/streams/?hub.mode=subscribe&hub.challenge=abc&hub.topic=urn:x/other", "").Want(http.StatusNotFound)

	update := apitest.JSON(s.sighting(visitor.webID, 0))
	visitor.post("/context/streams/updates", update).Want(http.StatusBadRequest)
	visitor.post("/context/streams/updates", "{}", "Link", "<"+locatedAt+`>; rel="self"`).Want(http.StatusBadRequest)
	visitor.post("/context/streams/updates", update, "Link", "<"+locatedAt+`2>; rel="self"`).Want(http.StatusNotFound)
	s.Anonymous.Post("/context/streams/updates", update, "Link", `<urn:hub>; rel="hub", <`+locatedAt+`>; rel="self"`).Is("")
	visitor.post(light+"/toggle", "").Want(http.StatusForbidden)

	profile := s.Anonymous.Get("/context/graphs/profile?contextAssertionType="+url.QueryEscape(example+"WorksAt")).Has("alexAgent", "2051").Lacks("subclassOf")
	s.Anonymous.Get("/context/graphs/profile?contextAssertionType=urn:other").OK().Lacks("alexAgent")
	s.Anonymous.Post("/context/graphs/profiled", strings.ReplaceAll(profile.Body, alexAgent, visitor.webID), "Content-Type", "text/turtle").
		Want(http.StatusCreated).Has(`"addedStatements":8`)
	visitor.post(light+"/toggle", "").Is("")

	const heat = `{"streamURI": "http://example.org/streams/Heat", "streamConfig": {}}`
	s.Admin.Post("/context/streams", heat).Want(http.StatusCreated).Has(`"streamURI":"http://example.org/streams/Heat"`)
	s.Admin.Post("/context/streams", heat).Want(http.StatusConflict)
	s.Anonymous.Get("/context/streams/Heat").OK()
	s.Anonymous.Get("/context/domains/lab308Domain/group").Has("ContextDomainGroup")
	s.Admin.Delete("/context/domains/lab308Domain").Want(http.StatusOK)
	visitor.post(light+"/toggle", "").Want(http.StatusForbidden)
}

func TestTheContextRoutesPassTheGate(t *testing.T) {
	s := start(t, withShapes(t), func(o *environment.Options) { o.TrustAgentHeader = false })
	s.sense(alexAgent, 0).Want(http.StatusUnauthorized)
	s.Admin.SetACL("/")
	stranger := s.Register("stranger")
	for _, request := range []string{
		"GET /context/streams", "GET /context/streams?hub.mode=subscribe&hub.topic=" + locatedAt, "POST /context/streams", "POST /context/streams/updates",
		"GET /context/graphs/profile", "POST /context/graphs/static", "GET /context/domains/lab308Domain", "GET /context/domains/lab308Domain/group",
		"DELETE /context/domains/lab308Domain", "DELETE /context/streams/LocatedAt", "POST /context/domains/lab308Domain/rules",
		"DELETE /context/domains/rules?domainURI=lab308Domain&ruleID=lab308Domain", "POST /context/assertions/contains",
	} {
		method, path, _ := strings.Cut(request, " ")
		s.Anonymous.Do(method, path, "{}", "Link", "<"+locatedAt+`>; rel="self"`).Want(http.StatusUnauthorized)
		stranger.Do(method, path, "{}", "Link", "<"+locatedAt+`>; rel="self"`).Want(http.StatusNotFound)
	}
	stranger.Post("/context/domains", "{").Want(http.StatusForbidden)
}

func TestAWorkspacePolicyCoversItsArtifactsAndEachRuleOfADomainCounts(t *testing.T) {
	config := lab(t, "td")
	dir := filepath.Dir(config)
	for _, room := range []string{"hall", "lab"} {
		write(t, dir, room+".rspql", apitest.RoomRule(room, "PT10S"))
	}
	write(t, dir, "policy.ttl", `@prefix acl: <http://www.w3.org/ns/auth/acl#> . @prefix c: <https://aimas.cs.pub.ro/ont/cashmere#> . @prefix sh: <`+sh+`> .
[] a c:ContextBasedAuthorization ; acl:accessTo <#workspace> ; acl:mode acl:Write ; c:hasAccessCondition <urn:inside> .
<urn:inside> a sh:NodeShape ; sh:targetNode c:accessRequester ; sh:property [ sh:path c:memberIn ; sh:hasValue <http://localhost:8080/context/domains/floor/group> ] .`)
	edit(t, config, `"notification-config"`, `"wac": {"workspace-policies": [{"workspace-uri": "http://localhost:8080/workspaces/lab#workspace", "policy-file": "policy.ttl"}]},
"context-management-config": {"enabled": true, "context-domains": [{"domain_uri": "http://localhost:8080/context/domains/floor",
  "streams": ["http://localhost:8080`+apitest.Sightings+`"], "membership_rules": ["hall.rspql", "lab.rspql"]}]}, "notification-config"`)
	s := start(t, config)
	for _, room := range []string{"hall", "lab"} {
		agent := client{s.Site, example + room + "Agent", ""}
		agent.post("/workspaces/lab/join", "").OK()
		agent.post(inLab+"counter/increment", "").Want(http.StatusForbidden)
		s.Anonymous.Post(apitest.Sightings, apitest.Sighting(agent.webID, room)).OK()
		agent.post(inLab+"counter/increment", "").Is("")
	}
}
