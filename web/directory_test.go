package web_test

import (
	"encoding/json"
	"fmt"
	"net/http"
	"net/url"
	"os"
	"path/filepath"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/askr-mas/askr/internal/apitest"
	"github.com/askr-mas/askr/internal/rdf"
	"github.com/askr-mas/askr/internal/rdf/rdftest"
	"github.com/askr-mas/askr/internal/tdtest"
	"github.com/askr-mas/askr/internal/testenv"
)

const (
	tdJSON     = "application/td+json"
	mergePatch = "application/merge-patch+json"
)

// kettle is an outside TD. more are further members, each with its comma.
func kettle(id string, more ...string) string {
	if id != "" {
		more = append(more, `"id": "`+id+`",`)
	}
	return `{"@context": "https://www.w3.org/2019/wot/td/v1", ` + strings.Join(more, "") + `"title": "kettle", "base": "http://kettle.invalid/api/",
		"security": "open", "securityDefinitions": {"open": {"scheme": "nosec"}},
		"properties": {"full": {"type": "number", "unit": "%", "maximum": 100.0, "forms": [{"href": "level"}]}},
		"actions": {"boil": {"forms": [{"href": "../boil"}]}}}`
}

func isomorphic(t *testing.T, a, b string) bool {
	t.Helper()
	parse := func(turtle string) []rdf.Quad {
		quads, err := rdf.Parse(turtle, rdf.Turtle, "")
		if err != nil {
			t.Fatal(err)
		}
		return quads
	}
	return rdftest.Isomorphic(parse(a), parse(b))
}

func TestAnOutsideTDInAWorkspace(t *testing.T) {
	h := buildHouse(t, apitest.Durable(t))
	h.Admin.SetACL(h.room, apitest.Grant(h.ana.Subject(), "acl:Append"))
	register := func(agent *apitest.Agent, name, thing string) string {
		return agent.Post(h.room+"/artifacts/", thing, "Content-Type", tdJSON, "Slug", name).Want(http.StatusCreated).Header.Get("Location")
	}
	first := register(h.Admin, "first", kettle("urn:kettle"))
	h.Clock.Advance(time.Second)
	second := register(h.ana, "second", kettle("urn:kettle", `"description": "an impostor",`))
	register(h.ana, "forger", kettle(h.URL+h.lamp+"#artifact"))
	h.Restart()

	h.Admin.Get(first).Has(`"id":"urn:kettle"`, `"unit":"%"`, `100.0`, `"href":"level"`).Lacks("impostor")
	h.ana.Get("/things/urn:kettle").Has("impostor").WantHeader("Link", "<"+second+`>; rel="describedby"`)
	h.Admin.Get("/things/urn:kettle").Lacks("impostor")
	ask(h.Admin, `SELECT ?target ?method ?scheme { <`+first+`#artifact> a td:Thing ; td:hasSecurityConfiguration/a ?scheme ;
		td:hasActionAffordance [ td:name "boil" ; td:hasForm [ hctl:hasTarget ?target ; htv:methodName ?method ] ] }`).
		Is("target,method,scheme\r\nhttp://kettle.invalid/boil,POST,https://www.w3.org/2019/wot/security#NoSecurityScheme\r\n")
	ask(h.Admin, "SELECT ?t { <"+h.URL+h.lamp+"#artifact> td:title ?t }").Is("t\r\nlamp\r\n")
	h.Admin.Post(first+"/boil", "").Want(http.StatusNotFound).Has("not run here")

	h.Admin.Post(h.room+"/artifacts/", kettle(""), "Slug", "plain").Want(http.StatusCreated).Has(`"boil"`)
	h.Admin.Post(h.room+"/artifacts/", "", "Content-Type", tdJSON).Want(http.StatusBadRequest).Has("empty")
	h.Admin.Put(first, `{"title": 7}`, "Content-Type", tdJSON).Want(http.StatusBadRequest).Has(`"field":"/title"`, `"field":"/security"`)
}

func TestTheDirectory(t *testing.T) {
	h := buildHouse(t, apitest.Durable(t))
	h.Anonymous.Get("/.well-known/wot", "Accept", "").WantHeader("Content-Type", tdJSON).Has(`"ThingDirectory"`, "wot/discovery\"", `"createAnonymousThing"`)
	const id = "https://maker.example/kettles/1/"
	one := "/things/" + url.PathEscape(id)
	h.ana.Put(one, kettle(id)).Want(http.StatusForbidden)
	h.Admin.SetACL("/directory", apitest.SignedIn+" ; acl:accessTo <./> ; acl:mode acl:Append")

	h.ana.Put(one, kettle("urn:other")).Want(http.StatusBadRequest).Has(`"field":"/id"`)
	h.ana.Post("/things", kettle(id)).Want(http.StatusBadRequest)
	h.ana.Put(one, kettle(id), "Content-Type", tdJSON).Want(http.StatusCreated)
	h.Clock.Advance(time.Hour)
	h.ana.Put(one, kettle(id, `"description": "new",`)).Want(http.StatusNoContent)
	etag := h.ana.Get(one).WantHeader("Content-Type", tdJSON).
		Has(`"new"`, `"created":"2030-01-07T09:00:00Z"`, `"modified":"2030-01-07T10:00:00Z"`, "wot/discovery").Header.Get("ETag")

	patch := func(agent *apitest.Agent, body string, headers ...string) *apitest.Response {
		return agent.Do(http.MethodPatch, one, body, append(headers, "Content-Type", mergePatch)...)
	}
	patch(h.ana, `{"description": null, "properties": {"full": {"title": "Level"}}}`, "If-Match", etag).Want(http.StatusNoContent)
	patch(h.ana, `{}`, "If-Match", etag).Want(http.StatusPreconditionFailed)
	patch(h.ana, `{"title": null}`).Want(http.StatusBadRequest).Has("/title")
	patch(h.ana, `{"id": "urn:x"}`).Want(http.StatusBadRequest)
	h.ana.Do(http.MethodPatch, one, `{}`).Want(http.StatusUnsupportedMediaType)
	h.Restart()
	h.ana.Get(one).Has(`"Level"`, `"%"`).Lacks(`"new"`)

	// To another agent the id is free, and its registration replaces nothing.
	bo := h.Register("bo")
	bo.Get(one).Want(http.StatusNotFound)
	patch(bo, `{}`).Want(http.StatusNotFound)
	bo.Put(one, kettle(id)).Want(http.StatusCreated)
	bo.Delete(one).Want(http.StatusNoContent)
	h.Admin.SetACL(strings.TrimPrefix(h.ana.Get(one).Link("describedby"), h.URL), apitest.Grant(bo.Subject(), "askr:Discover"))
	bo.Get(one).Has(`"Level"`)
	bo.Delete(one).Want(http.StatusForbidden)
	h.ana.Delete(one).Want(http.StatusNoContent)
	h.ana.Get(one).Want(http.StatusNotFound)

	location := h.ana.Post("/things", kettle("")).Want(http.StatusCreated).Header.Get("Location")
	h.ana.Get(location).Has(`"id":"` + regexp.MustCompile(`urn:uuid:[-0-9a-f]{36}$`).FindString(location) + `"`)
}

func TestARegistrationExpiresUnlessRenewed(t *testing.T) {
	s := apitest.Start(t, apitest.Durable(t))
	const one = "/things/urn:kettle"
	s.Admin.Put(one, kettle("urn:kettle", `"registration": {"ttl": -1},`)).Want(http.StatusBadRequest).Has("/registration/ttl")
	s.Admin.Put(one, kettle("urn:kettle", `"registration": {"expires": "2040-01-01T00:00:00"},`)).Want(http.StatusBadRequest)
	s.Admin.Put(one, kettle("urn:kettle", `"registration": {"ttl": 60, "expires": "2040-01-01T00:00:00Z"},`)).Want(http.StatusCreated)
	s.Clock.Advance(50 * time.Second)
	s.Admin.Do(http.MethodPatch, one, "{}", "Content-Type", mergePatch).Want(http.StatusNoContent)
	s.Restart()
	s.Clock.Advance(50 * time.Second)
	s.Admin.Get(one).Has(`"expires":"2030-01-07T09:01:50Z"`, `"ttl":60`)

	events := s.Admin.Stream("/events")
	s.Clock.Jump(10 * time.Second)
	s.Admin.Get(one).Want(http.StatusNotFound)
	s.Admin.Get("/things").Is("[]")
	s.Clock.Advance(0)
	events.Want("thing_deleted", "urn:kettle")
}

func TestTheDirectoryIsPagedInTheOrderOfIDs(t *testing.T) {
	h := buildHouse(t)
	want := []string{h.URL + h.lamp + "#artifact"}
	for i := range 7 {
		want = append(want, fmt.Sprint("urn:k", i))
		h.Admin.Put(fmt.Sprint("/things/urn:k", 6-i), kettle(fmt.Sprint("urn:k", 6-i))).OK()
	}
	canonical := h.Admin.Get("/things").WantHeader("Content-Type", "application/ld+json").Header.Get("Link")
	var ids []string
	for next := "/things?limit=3"; next != ""; {
		var page []struct{ ID string }
		answer := h.Admin.Get(next).WantHeader("Link", canonical)
		answer.Decode(&page)
		for _, thing := range page {
			ids = append(ids, thing.ID)
		}
		next = answer.Link("next")
	}
	if !slices.Equal(ids, want) {
		t.Errorf("listed %q, want %q", ids, want)
	}
	h.Admin.Get("/things?format=collection&limit=2&offset=4").Has(`"total":8`, "urn:k3", `"next":"`+h.URL+"/things?format=collection&limit=2&offset=6").Lacks("urn:k2")
	h.Admin.Get("/things?offset=99").Is("[]")
	h.Admin.Get("/things?sort_by=title").Want(http.StatusBadRequest)
	if h.Admin.Delete("/things/urn:k0").OK(); h.Admin.Get("/things").Header.Get("Link") == canonical {
		t.Error("the canonical link's etag did not change with the order")
	}
}

func TestDirectoryEventsFollowTheAgentsView(t *testing.T) {
	s := apitest.Start(t)
	lab := s.BuildLab()
	ana := s.Register("ana")
	all := ana.Stream("/events")
	s.Admin.Put("/things/urn:hidden", kettle("urn:hidden")).OK()
	ana.Enter("lab")
	created := all.Want("thing_created", lab.Lamp)
	deleted := ana.Stream("/events/thing_deleted")
	s.Admin.Delete("/things/urn:hidden").OK()
	s.Admin.Put(lab.Lamp, `{"title": "renamed"}`).OK()
	all.Want("thing_updated", lab.Lamp)
	all.Close()
	again := ana.Stream("/events", "Last-Event-ID", created.ID)
	again.Want("thing_updated", lab.Lamp)
	ana.Enter("hall")
	again.Want("thing_deleted", lab.Lamp)
	deleted.Want("thing_deleted", lab.Lamp)

	ana.Get("/events/thing_moved").Want(http.StatusBadRequest)
	ana.Get("/events?diff=true").Want(http.StatusBadRequest)
	s.Admin.SetACL("/")
	again.Want("askr:closed")
}

// includes reports whether got holds all of want, though it may have more members and items.
func includes(got, want any) bool {
	switch want := want.(type) {
	case map[string]any:
		members, _ := got.(map[string]any)
		for name, value := range want {
			if member, present := members[name]; !present || !includes(member, value) {
				return false
			}
		}
		return members != nil
	case []any:
		items, _ := got.([]any)
		return items != nil && !slices.ContainsFunc(want, func(wanted any) bool {
			return !slices.ContainsFunc(items, func(item any) bool { return includes(item, wanted) })
		})
	}
	items, _ := got.([]any) // a single type or context may have been joined by the server's
	return reflect.DeepEqual(got, want) || slices.ContainsFunc(items, func(item any) bool { return reflect.DeepEqual(item, want) })
}

func sharedFiles(t *testing.T, folder string, count int) map[string]string {
	t.Helper()
	paths, err := filepath.Glob(filepath.Join(testenv.Shared(t, "data/"+folder), "*"))
	if err != nil || len(paths) != count {
		t.Fatalf("%s has %d files, want %d: %v", folder, len(paths), count, err)
	}
	files := map[string]string{}
	for _, path := range paths {
		content, err := os.ReadFile(path)
		if err != nil {
			t.Fatal(err)
		}
		files[filepath.Base(path)] = string(content)
	}
	return files
}

// trap fails the test if anything asks the process's default client for a URL, as a JSON-LD loader would.
type trap struct{ t *testing.T }

func (tr trap) RoundTrip(r *http.Request) (*http.Response, error) {
	tr.t.Errorf("the server asked for %s", r.URL)
	return nil, http.ErrNotSupported
}

func TestRealTDsGoInAndComeOutWhole(t *testing.T) {
	transport := http.DefaultTransport
	http.DefaultTransport = trap{t}
	defer func() { http.DefaultTransport = transport }()
	h := buildHouse(t)
	var jsons, turtles [][]byte
	register := func(name, source, mediaType string) (served map[string]any, turtle string) {
		location := h.Admin.Post(h.room+"/artifacts/", source, "Content-Type", mediaType, "Slug", name).Want(http.StatusCreated).Header.Get("Location")
		asJSON := h.Admin.Get(location)
		asJSON.Decode(&served)
		turtle = h.Admin.Get(location, "Accept", "text/turtle").Want(http.StatusOK).Body
		jsons, turtles = append(jsons, []byte(asJSON.Body)), append(turtles, []byte(turtle))
		h.Admin.Get("/search?limit=1000&q=" + url.QueryEscape(served["title"].(string))).Has(`"href":"` + location + `"`)
		return served, turtle
	}
	for name, source := range sharedFiles(t, "tds/valid", 136) {
		var submitted any
		if err := json.Unmarshal([]byte(strings.TrimPrefix(source, "\ufeff")), &submitted); err != nil {
			t.Fatal(name, err)
		}
		if served, _ := register(name, source, tdJSON); !includes(served, submitted) {
			t.Errorf("%s came back with something lost", name)
		}
	}
	for name, source := range sharedFiles(t, "turtle-tds", 9) {
		_, turtle := register(name, source, "text/turtle")
		submitted, _ := rdf.ParseTurtle(source, h.URL+h.room+"/artifacts/"+name)
		served, _ := rdf.ParseTurtle(turtle, "")
		for _, want := range submitted {
			if !slices.ContainsFunc(served, func(got rdf.Triple) bool { return got.P == want.P && (got.O == want.O || want.O.Kind == rdf.KindBlank) }) {
				t.Errorf("%s lost %s %s", name, want.P, want.O)
			}
		}
	}
	t.Run("ajv and n3", func(t *testing.T) { tdtest.Conform(t, jsons, turtles) })
}

func TestInvalidTDsAreRefusedWithTheirFields(t *testing.T) {
	h := buildHouse(t)
	onlyLackAResponsesContentType := []string{"krellian__cloud", "siemens-logilab__directory", "tinyiot__directory", "webthings__gateway", "zion__directory"}
	for name, source := range sharedFiles(t, "tds/invalid", 23) {
		answer := h.Admin.Post(h.room+"/artifacts/", source, "Content-Type", tdJSON, "Slug", name)
		if slices.Contains(onlyLackAResponsesContentType, strings.TrimSuffix(name, ".td.json")) {
			answer.Want(http.StatusCreated)
		} else {
			answer.Want(http.StatusBadRequest).Has(`"validationErrors":[{"field":"/`)
		}
	}
}

func TestAContextThatATDNamesIsKeptAndNotLoaded(t *testing.T) {
	h := buildHouse(t)
	inbox := apitest.NewInbox(t)
	thing := strings.Replace(kettle("urn:kettle"), `"https://www.w3.org/2019/wot/td/v1"`, `["https://www.w3.org/2019/wot/td/v1", "`+inbox.URL+`"]`, 1)
	h.Admin.Put("/things/urn:kettle", thing).Want(http.StatusCreated)
	h.Admin.Get("/things/urn:kettle").Has(inbox.URL)
	ask(h.Admin, "ASK FROM <"+inbox.URL+"> { ?s ?p ?o }").OK()
	h.Admin.Put("/context/graphs/static", `{"@context": "`+inbox.URL+`"}`, "Content-Type", "application/ld+json").Want(http.StatusBadRequest)
	h.Anonymous.Post(inbox.URL, "the first request")
	inbox.Want("the first request")
}
