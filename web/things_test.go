package web_test

import (
	"fmt"
	"net/http"
	"regexp"
	"strings"
	"sync"
	"testing"

	"github.com/askr-mas/askr/internal/apitest"
)

func TestContentNegotiation(t *testing.T) {
	h := buildHouse(t)
	for accept, want := range map[string]string{
		"":                                  "text/turtle",
		"*/*":                               "application/td+json",
		"text/turtle":                       "text/turtle",
		"TEXT/*":                            "text/turtle",
		"application/json":                  "application/json",
		"application/ld+json;profile=x":     "application/ld+json",
		"application/json, text/plain, */*": "application/json",
		"application/td+json;q=0.2, text/turtle;q=0.9": "text/turtle",
		"application/*;q=0, */*":                       "text/turtle",
	} {
		answer := h.Admin.Get(h.lamp, "Accept", accept).Want(http.StatusOK).WantHeader("Content-Type", want)
		h.Admin.Get(answer.Link("self"), "Accept", "").Is(answer.Body).WantHeader("Content-Type", want)
	}
	h.Admin.Get(h.lamp, "Accept", "image/png").Want(http.StatusNotAcceptable).Has("text/turtle")
	h.Admin.Get(h.lamp + "?format=pdf").Want(http.StatusBadRequest)
}

func TestEverySpellingOfAPathNamesOneThing(t *testing.T) {
	h := buildHouse(t)
	for _, name := range []string{"café 3", "a/b", "100%", "x?y#z", "a+b&c=d", `<"'>`, "acl", "日本"} {
		workspace := h.Admin.Workspace(h.house, name)
		lamp := h.Admin.Artifact(workspace, "Lamp", name)
		h.Admin.SetACL(lamp, apitest.Grant(h.ana.Subject(), "acl:Write"))
		var d struct{ Title string }
		if h.ana.Get(lamp + "/").Decode(&d); d.Title != name {
			t.Errorf("the title is %q, want %q", d.Title, name)
		}
		lower := regexp.MustCompile(`%..`).ReplaceAllStringFunc(lamp, strings.ToLower)
		h.ana.Post(lower+"/t%6Fggle/", "").Is("true")
		h.Admin.Get(h.Admin.Get(workspace+"/artifacts", "Accept", "").Link("self"), "Accept", "").Has(strings.TrimPrefix(lamp, workspace) + "#artifact")
	}
	for _, name := range []string{"..", "tab\t", strings.Repeat("n", 129), "body_ana", " "} {
		h.Admin.Post(h.room+"/artifacts/", apitest.JSON(map[string]string{"artifactClass": "Lamp", "artifactName": name})).Want(http.StatusBadRequest)
	}
}

func TestATakenNameGivesWayToAUUID(t *testing.T) {
	h := buildHouse(t)
	uuid := regexp.MustCompile(`/[0-9a-f]{8}-[0-9a-f]{4}-4[0-9a-f]{3}-[89ab][0-9a-f]{3}-[0-9a-f]{12}$`)
	for _, path := range []string{h.Admin.Workspace("/", "room"), h.Admin.Workspace(h.room, ""), h.Admin.Artifact(h.room, "Counter", "lamp")} {
		if !uuid.MatchString(path) {
			t.Errorf("made %s", path)
		}
	}
	h.Admin.Get(h.lamp + "/properties/on").Is("false")
	h.Admin.Post("/workspaces", "", "Slug", "room", "If-None-Match", "*").Want(http.StatusPreconditionFailed)
}

func TestRacingCreationsGetDistinctNames(t *testing.T) {
	h := buildHouse(t, apitest.Durable(t))
	var made sync.Map
	var racers sync.WaitGroup
	for i := range 32 {
		racers.Go(func() {
			for _, path := range []string{h.Admin.Workspace([]string{h.house, h.room}[i%2], "same"), h.Admin.Artifact(h.room, "Counter", "same")} {
				if _, twice := made.LoadOrStore(path, true); twice {
					t.Errorf("%s was made twice", path)
				}
			}
			h.Admin.Post(h.room+"/join", "", "X-Agent-LocalName", fmt.Sprint("me", i)).OK()
		})
	}
	racers.Wait()
	if bodies := regexp.MustCompile(`body_me\d+#artifact> a `).FindAllString(h.Admin.Get(h.room, "Accept", "").Body, -1); len(bodies) != 1 {
		t.Errorf("one agent has the bodies %v", bodies)
	}
}

func TestADescriptionInJSONMayBeLabelledAsCurlDoes(t *testing.T) {
	h := buildHouse(t)
	const form = "application/x-www-form-urlencoded"
	h.Admin.Put(h.room, `{"title": "Lab"}`, "Content-Type", form).OK().Has(`"title":"Lab"`)
	h.Admin.Post("/workspaces", `{"title": "Hall"}`, "Content-Type", form).Want(http.StatusCreated).Has(`"title":"Hall"`)
	h.Admin.Put(h.room, "title=Lab", "Content-Type", form).Want(http.StatusUnsupportedMediaType)
	h.Admin.Put(h.room, `{"title": "Lab"}`, "Content-Type", "application/merge-patch+json").Want(http.StatusUnsupportedMediaType)
}

func TestReplacingADescriptionKeepsWhatIsTheServers(t *testing.T) {
	h := buildHouse(t)
	h.Admin.Artifact(h.room, "Counter", "secret")
	h.Admin.SetACL(h.lamp, apitest.Grant(h.ana.Subject(), "acl:Read"))
	h.Admin.Post(h.lamp+"/toggle", "").OK()
	for _, mediaType := range []string{"application/td+json", "text/turtle"} {
		for _, path := range []string{"/", h.room, h.lamp} {
			h.Admin.Put(path, `{"title": "before"}`).OK()
			before := h.Admin.Get(path, "Accept", mediaType)
			edited := strings.Replace(before.Body, `"before"`, `"after"`, 1)
			h.Admin.Put(path, edited, "Content-Type", mediaType, "If-Match", before.Header.Get("ETag")).Want(http.StatusOK)
			h.Admin.Get(path, "Accept", mediaType).Is(edited)
			h.Admin.Put(path, edited, "Content-Type", mediaType, "If-Match", before.Header.Get("ETag")).Want(http.StatusPreconditionFailed)
		}
		h.ana.Get(h.room).Has("after").Lacks("secret")
	}
	h.Admin.PutTurtle(h.lamp, `<#artifact> a ex:Antique ; ex:year 1920 .`).Has("Antique", "1920", "toggle")
	h.Admin.Put(h.lamp, "<a> <b> .", "Content-Type", "text/turtle").Want(http.StatusBadRequest).Has(`"line":1`)
	h.Admin.Put(h.lamp, "x", "Content-Type", "image/png").Want(http.StatusUnsupportedMediaType)
	h.Admin.Get(h.lamp).Has("Antique")
	h.Admin.Get(h.lamp + "/properties/on").Is("true")
}

func TestReadsHaveETagsAndHEAD(t *testing.T) {
	h := buildHouse(t)
	for _, path := range []string{"/", "/workspaces", h.room, h.room + "/artifacts", h.lamp, h.lamp + "/properties", h.lamp + "/properties/on", "/acl", "/agents/ana", "/context/graphs/static"} {
		whole := h.Admin.Get(path).Want(http.StatusOK)
		etag := whole.Header.Get("ETag")
		h.Admin.Do(http.MethodHead, path, "").Is("").WantHeader("ETag", etag).WantHeader("Content-Length", fmt.Sprint(len(whole.Body)))
		h.Admin.Get(path, "If-None-Match", `"other", W/`+etag).Want(http.StatusNotModified)
	}
	etag := h.Admin.Get(h.room).Header.Get("ETag")
	h.Admin.Artifact(h.room, "Counter", "new")
	h.Admin.Get(h.room, "If-None-Match", etag).Want(http.StatusOK).Has("/new#")
	h.Admin.Post(h.room, "", "If-Match", etag).Want(http.StatusPreconditionFailed)
	h.Admin.Delete(h.room, "If-Match", etag).Want(http.StatusPreconditionFailed)
}

func TestDeletingAWorkspaceRemovesAllInItAndFreesItsNames(t *testing.T) {
	h := buildHouse(t, apitest.Durable(t))
	h.Admin.SetACL(h.lamp, apitest.Grant(h.ana.Subject(), "acl:Read"))
	h.Admin.Post(h.lamp+"/toggle", "").OK()
	h.Admin.Post(h.room+"/join", "").OK()
	neighbour := h.Admin.Workspace("/", "house2")
	h.Admin.Delete(h.house).Want(http.StatusOK).Has("/workspaces/room#")
	h.Admin.Get(h.lamp).Want(http.StatusNotFound)
	h.Admin.Get("/").Lacks("/house#").Has("/house2#")

	h.Admin.Artifact(h.Admin.Workspace(neighbour, "room"), "Lamp", "lamp")
	h.Restart()
	h.Admin.Get(h.lamp + "/properties/on").Is("false")
	h.Admin.Get(h.room).Lacks("body_")
	h.ana.Get(h.lamp).Want(http.StatusNotFound)
}

func TestWorkspacesNestToAStatedDepth(t *testing.T) {
	s := apitest.Start(t)
	path := "/"
	for depth := range 32 {
		path = s.Admin.Workspace(path, fmt.Sprint("w", depth))
	}
	s.Admin.Post(path, "").Want(http.StatusRequestEntityTooLarge).Has("32")
}

func TestJoiningAndLeaving(t *testing.T) {
	h := buildHouse(t)
	bo := h.Register("bo")
	h.Admin.SetACL(h.room, apitest.Everyone+" ; acl:accessTo <./> ; acl:mode acl:Read")
	h.Anonymous.Post(h.room+"/join", "").Want(http.StatusUnauthorized)
	h.ana.Post(h.room+"/leave", "").Want(http.StatusNotFound)

	body := h.ana.Post(h.room+"/join", "").Want(http.StatusOK).Has("/body_ana#artifact", h.ana.WebID()).Body
	h.ana.Post(h.room+"/join", "", "X-Agent-LocalName", "again").Is(body)
	h.ana.Get(h.room).Has("body_ana")
	h.ana.Get(h.room + "/artifacts/body_ana/acl").Want(http.StatusForbidden)
	bo.Get(h.room).Lacks("body_ana")
	bo.Post(h.room+"/join", "", "X-Agent-LocalName", "ana").Has("/body_ana_", bo.WebID())

	h.ana.Post(h.room+"/leave", "").Is(body)
	h.Admin.Get(h.room).Lacks("body_ana#").Has("body_ana_")
}

func TestABodyGoesWithTheRightToJoin(t *testing.T) {
	s := apitest.Start(t)
	lab := s.BuildLab()
	s.Admin.SetACL(lab.Workspace, apitest.Grant(s.Group(lab.Domain), "acl:Read"))
	ana := s.Register("ana")
	ana.Enter("lab")
	ana.Post(lab.Workspace+"/join", "").OK()

	next := s.Admin.Get(lab.Workspace + "?poll=new").Link("next")
	ana.Enter("hall")
	s.Admin.Get(next).Want(http.StatusOK).Lacks("body_ana")
}
