package web_test

import (
	"fmt"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/askr-mas/askr/internal/apitest"
)

func TestStoredGraphs(t *testing.T) {
	h := buildHouse(t, apitest.Durable(t))
	const graph = "/context/graphs/profiled"
	add := func(agent *apitest.Agent, turtle string, headers ...string) *apitest.Response {
		return agent.Post(graph, apitest.Prefixes+turtle, append(headers, "Content-Type", "text/turtle")...)
	}
	etag := h.Admin.Get(graph).Is("").Header.Get("ETag")
	h.Admin.PutTurtle(graph, "_:x ex:says 1 .", "If-Match", etag).Want(http.StatusNoContent)
	add(h.Admin, "_:x ex:says 2 .").Want(http.StatusNoContent)
	h.Admin.PutTurtle(graph, "", "If-Match", etag).Want(http.StatusPreconditionFailed)
	add(h.Admin, "ex:a ex:b").Want(http.StatusBadRequest).Has(`"line":4`)
	h.Restart()
	var nodes []any
	if h.Admin.Get(graph, "Accept", "application/ld+json").Decode(&nodes); len(nodes) != 2 {
		t.Errorf("the blank nodes of two requests must differ: %v", nodes)
	}

	h.Admin.SetACL(graph, apitest.Grant(h.ana.Subject(), "acl:Append"))
	add(h.ana, "ex:ana ex:says 3 .").OK()
	add(h.ana, "ex:ana ex:says 4 .", "If-Match", h.Admin.Get(graph).Header.Get("ETag")).Want(http.StatusPreconditionFailed)
	h.ana.Get(graph).Want(http.StatusForbidden)
	h.ana.PutTurtle(graph, "").Want(http.StatusForbidden)
	h.Admin.Put(graph, `{"@id": "http://example.org/a", "http://example.org/says": "five"}`, "Content-Type", "application/ld+json").OK()
	h.Admin.Get(graph).Has("five").Lacks("ana")
}

func TestPublishing(t *testing.T) {
	s := apitest.Start(t)
	lab := s.BuildLab()
	ana, sensor := s.Register("ana"), s.Register("sensor")
	s.Admin.SetACL(apitest.Sightings, apitest.Grant(sensor.Subject(), "acl:Append"))
	ana.Post(apitest.Sightings, apitest.Sighting(ana.WebID(), "lab")).Want(http.StatusNotFound)

	turtle := func(consert string) string {
		return fmt.Sprintf(`@prefix c: <http://pervasive.semanticweb.org/ont/2017/07/consert/core%s> .
			[] a <http://example.org/LocatedAt> ; c:assertionSubject <%s> ; c:assertionObject <http://example.org/lab> .`, consert, ana.WebID())
	}
	for body, mediaType := range map[string]string{
		apitest.Sighting(ana.WebID(), "lab"): "application/json",
		"[" + apitest.Sighting(ana.WebID(), "hall") + "," + apitest.Sighting(ana.WebID(), "lab") + "]": "application/json",
		turtle("#"): "text/turtle",
		turtle("/"): "text/turtle; charset=utf-8",
	} {
		ana.Enter("hall")
		ana.Get(lab.Lamp).Want(http.StatusNotFound)
		sensor.Post(apitest.Sightings, body, "Content-Type", mediaType).Want(http.StatusNoContent)
		ana.Get(lab.Lamp).Want(http.StatusOK)
	}

	leaving := apitest.Sighting(ana.WebID(), "hall")
	sensor.Post(apitest.Sightings, "["+leaving+`, {"type": "x"}]`).Want(http.StatusBadRequest).Has("event 2: type")
	sensor.Post(apitest.Sightings, "["+strings.Repeat(leaving+",", 10_000)+leaving+"]").Want(http.StatusRequestEntityTooLarge)
	sensor.Put(apitest.Sightings, "").Want(http.StatusForbidden)
	sensor.Put("/context/streams/mine", "").Want(http.StatusForbidden)
	ana.Get(lab.Lamp).Want(http.StatusOK)

	s.Admin.Put(apitest.Sightings, `{"keep": "some"}`).Want(http.StatusBadRequest)
	s.Admin.Delete(apitest.Sightings).Want(http.StatusNoContent)
	ana.Get(lab.Lamp).Want(http.StatusNotFound)
	s.Admin.Get(lab.Domain + "/properties/status").Has("blocked")
}

func TestASuppliedTimeOnlyMakesAnEventOlder(t *testing.T) {
	s := apitest.Start(t)
	lab := s.BuildLab()
	for offset, lasts := range map[time.Duration]time.Duration{-40 * time.Second: 20 * time.Second, time.Hour: time.Minute} {
		agent := s.Register(offset.String())
		event := strings.Replace(apitest.Sighting(agent.WebID(), "lab"), "{", `{"time": "`+s.Clock.Now().Add(offset).Format(time.RFC3339)+`",`, 1)
		s.Admin.Post(apitest.Sightings, event).OK()
		s.Clock.Advance(lasts - time.Nanosecond)
		agent.Get(lab.Lamp).Want(http.StatusOK)
		s.Clock.Advance(time.Nanosecond)
		agent.Get(lab.Lamp).Want(http.StatusNotFound)
	}
}

func TestALateTimerLetsNobodyIn(t *testing.T) {
	s := apitest.Start(t)
	lab := s.BuildLab()
	ana := s.Register("ana")
	ana.Enter("lab")
	s.Clock.Jump(time.Minute)
	ana.Post(lab.Lamp+"/toggle", "").Want(http.StatusNotFound)
}

func TestTheStepTrigger(t *testing.T) {
	s := apitest.Start(t)
	lab := s.BuildLab()
	s.Admin.Put(lab.Domain+"/properties/rule", apitest.JSON(apitest.RoomRule("lab", "PT25S STEP PT10S"))).OK()
	s.Admin.Put(lab.Domain+"/properties/trigger", `"step"`).OK()
	ana := s.Register("ana")
	s.Clock.Advance(time.Second)
	ana.Enter("lab")
	ana.Get(lab.Lamp).Want(http.StatusNotFound)
	s.Clock.Advance(9 * time.Second)
	ana.Get(lab.Lamp).Want(http.StatusOK)
	s.Clock.Jump(19 * time.Second) // past a step whose timer is late, and past the event's range
	ana.Get(lab.Lamp).Want(http.StatusOK)
	s.Clock.Jump(time.Second)
	ana.Get(lab.Lamp).Want(http.StatusNotFound)
}

func TestARuleOverSeveralWindowsAndOneWithNegation(t *testing.T) {
	s := apitest.Start(t, apitest.Durable(t))
	lab := s.BuildLab()
	ana := s.Register("ana")
	s.Admin.Put("/context/streams/badges", "").Want(http.StatusCreated)
	rule := func(badge string) string {
		return apitest.JSON(`CONSTRUCT { ?who cashmere:memberIn <any> }
			FROM NAMED WINDOW :a [RANGE PT1M STEP PT1S] ON STREAM :seen
			FROM NAMED WINDOW <b> ON <` + s.URL + `/context/streams/badges> [RANGE PT10S STEP PT1S]
			WHERE { WINDOW :a { [] consert:assertionSubject ?who } ` + badge + ` { WINDOW <b> { [] consert:assertionSubject ?who } } }`)
	}
	s.Admin.Put(lab.Domain+"/properties/rule", rule("")).OK()
	s.Admin.Get(lab.Domain + "/properties/evaluation").Is(`"incremental"`)
	ana.Enter("lab")
	ana.Get(lab.Lamp).Want(http.StatusNotFound)
	s.Admin.Post("/context/streams/badges", apitest.Sighting(ana.WebID(), "door")).OK()
	ana.Get(lab.Lamp).Want(http.StatusOK)

	s.Admin.Put(lab.Domain+"/properties/rule", rule("FILTER NOT EXISTS")).OK()
	s.Admin.Get(lab.Domain + "/properties/evaluation").Is(`"afresh"`)
	ana.Get(lab.Lamp).Want(http.StatusNotFound)
	s.Clock.Advance(10 * time.Second)
	ana.Get(lab.Lamp).Want(http.StatusOK)

	// After a restart the absence of an event proves nothing, until the windows are whole.
	s.Restart()
	s.Clock.Advance(5 * time.Second)
	ana.Enter("lab")
	ana.Get(lab.Lamp).Want(http.StatusNotFound)
	s.Admin.Get(lab.Domain + "/properties/status").Has("filling")
	s.Clock.Advance(55 * time.Second)
	ana.Get(lab.Lamp).Want(http.StatusOK)
}

func TestAFaultyRuleIsRefusedWithItsPlace(t *testing.T) {
	s := apitest.Start(t)
	lab := s.BuildLab()
	rule := apitest.RoomRule("lab", "PT1M")
	for want, params := range map[string]map[string]any{
		`"line":2`:         {"rule": strings.Replace(rule, "WHERE {", "WHERE {{", 1)},
		"DSTREAM":          {"rule": strings.Replace(rule, "CONSTRUCT", "CONSTRUCT DSTREAM", 1)},
		"/0/trigger":       {"rule": rule, "trigger": "often"},
		"thing":            {"rule": rule, "thing": []string{}},
		"of this server":   {"rule": rule, "things": []string{"http://example.org/lamp"}},
		"missing property": {"trigger": "step"},
	} {
		s.Admin.Post(lab.Workspace+"/artifacts/", apitest.JSON(map[string]any{"artifactClass": "ContextDomainGroup", "artifactName": "bad", "initParams": []any{params}})).
			Want(http.StatusBadRequest).Has(want)
	}
	s.Admin.Get(lab.Workspace).Lacks("/bad#")
}

func TestRulesOutlastAMoveToAnotherAddress(t *testing.T) {
	s := apitest.Start(t, apitest.Durable(t))
	lab := s.BuildLab()
	ana, bo := s.Register("ana"), s.Register("bo")
	desk := s.Admin.Artifact(lab.Workspace, "Counter", "desk", 41)
	staff := s.Admin.Artifact(lab.Workspace, "Group", "staff", map[string]any{"members": []string{bo.WebID()}})
	s.Admin.PutTurtle("/context/graphs/static", "<"+ana.WebID()+"> a ex:Cleared .").OK()
	rule := strings.Replace(apitest.RoomRule("lab", "PT1M"), "WHERE {", "WHERE { ?who a ex:Cleared . FILTER (?who = <"+ana.WebID()+">)", 1)
	s.Admin.Put(lab.Domain+"/properties/rule", apitest.JSON(rule)).OK()
	s.Admin.Put(lab.Domain+"/properties/things", `["`+s.URL+desk+`"]`).OK()
	s.Admin.PutTurtle(desk+"/acl", "[] a acl:Authorization ; acl:accessTo <"+s.URL+desk+"> ; acl:mode acl:Append ; "+apitest.SharesContext+" ; "+s.Group(staff)+" .").OK()
	ana.Enter("lab")
	oldWebID := ana.WebID()

	s.Move()
	s.Move()
	ana.Get(lab.Lamp).Want(http.StatusNotFound) // sensed events are not stored
	s.Admin.Post(apitest.Sightings, apitest.Sighting(oldWebID, "lab")).OK()
	ana.Get(lab.Lamp).Has(s.URL + lab.Lamp + "/toggle")
	ana.Post(desk+"/increment", "").Is("42")
	bo.Post(desk+"/increment", "").Is("43")
	s.Admin.Post(staff+"/removeMember", apitest.JSON(bo.WebID())).OK()
	bo.Get(desk).Want(http.StatusNotFound)
}
