package stresstest

import (
	"fmt"
	"net/http"
	"net/url"
	"strings"
	"testing"

	"github.com/askr-mas/askr/internal/apitest"
)

// cut is a limit past which a list ends, and nothing is refused.
type cut struct {
	name       string
	most, over int
	// shown has so many items listed, and counts those that are.
	shown func(s stage, items int) int
}

func TestEachListIsWholeUpToItsLimitAndEndsThere(t *testing.T) {
	t.Parallel()
	s := newStage(t, memoryCap)
	for _, c := range cuts {
		t.Run(c.name, func(t *testing.T) {
			for _, items := range []int{c.most - 1, c.over} {
				if shown := c.shown(s.within(t), items); shown != min(items, c.most) {
					t.Errorf("%d of %d are shown, and the limit is %d", shown, items, c.most)
				}
			}
		})
	}
}

// populate makes a workspace with artifacts of a kind, and returns its name.
func (s stage) populate(kind string, count int) string {
	name := s.name()
	path := s.Workspace("/", name)
	_, made := s.flood(count, 32, func(i int) *http.Request {
		return s.Request(http.MethodPost, path+"/artifacts/", creation(kind, fmt.Sprint("a", i)))
	})
	if made != count {
		s.Site.T.Fatalf("%d of %d artifacts were made", made, count)
	}
	return name
}

// resources counts those of a media type that MCP lists in a workspace.
func (s stage) resources(workspace, mediaType string) int {
	query := "?workspace=" + workspace
	return strings.Count(s.Post("/mcp"+query, call(1, "resources/list", object{}), s.session(query)...).OK().Body, `"mimeType":"`+mediaType+`"`)
}

var cuts = []cut{
	{"descriptions as resources of MCP", 256, 1000, func(s stage, n int) int {
		return s.resources(s.populate("Adder", n-1), "application/td+json") // the workspace is one
	}},
	{"properties as resources of MCP", 256, 2000, func(s stage, n int) int {
		kind, _ := s.install(numbered(5, "property('p%d', {}, 0)", "\n"))
		return s.resources(s.populate(kind, n/5), "application/json")
	}},
	{"rows in the SPARQL console", 500, 5000, func(s stage, n int) int {
		query := `SELECT ?v { VALUES ?n { ` + numbered(n, "%d", " ") + ` } BIND(CONCAT("n", "º", STR(?n)) AS ?v) }`
		return strings.Count(s.Get("/query?query="+url.QueryEscape(query), "Accept", "text/html").OK().Body, "nº")
	}},
	{"sessions of an agent", 50, 200, func(s stage, n int) int {
		s = s.newcomer()
		for range n {
			s.signIn("").OK()
		}
		return strings.Count(s.Get("/agents/"+s.Name+"/tokens").OK().Body, `"session":true`)
	}},
	{"what a refusal says is missing", 20, 60, func(s stage, n int) int {
		w, grants := s.admin.Workspace("/", s.name()), []string{apitest.Grant(apitest.SignedIn, "askr:Discover")}
		for _, name := range series(n, "g%d") {
			grants = append(grants, apitest.Grant(s.Site.Group(s.admin.Artifact(w, "Group", name)), "acl:Read"))
		}
		s.admin.SetACL(w, grants...)
		var refusal struct{ Missing []string }
		s.Post(w+"/join", "").Want(http.StatusForbidden).Decode(&refusal)
		return len(refusal.Missing)
	}},
	{"admissible actions", 100, 1500, func(s stage, n int) int {
		var context struct{ Admissible []string }
		s.playing(numbered(n, "can_do(init, probe ? take(%d), init).", " ")).Get(workspace + "/acc").OK().Decode(&context)
		return len(context.Admissible)
	}},
	{"a page of an AuthZEN search", 1000, 10_000, func(s stage, n int) int {
		w := s.admin.Workspace("/", s.name())
		s.admin.SetACL(w, apitest.Grant("acl:agent <a:0>", "acl:Read"))
		s.admin.Put(w+"/policies/p", apitest.JSON(object{"effect": "allow", "agents": series(n-1, "a:%d")})).OK() // the administrator is one
		var page struct{ Results []struct{} }
		s.admin.Post("/access/v1/search/subject", apitest.JSON(object{
			"subject": object{"type": "agent"}, "resource": object{"type": "workspace", "id": s.Site.URL + w},
			"action": object{"name": "read"}, "page": object{"limit": 1_000_000},
		})).OK().Decode(&page)
		return len(page.Results)
	}},
}

func TestAPageOfThingsEndsAtItsLimits(t *testing.T) {
	if !*full {
		t.Skip("needs -full")
	}
	s := newStage(t, memoryCap)
	page := func(query string) (things, bytes int) {
		var listed []struct{}
		r := s.Get("/things" + query).OK()
		if r.Decode(&listed); r.Link("next") == "" {
			t.Errorf("/things%s has no next page", query)
		}
		return len(listed), len(r.Body)
	}
	s.populate("Adder", 1100)
	for query, want := range map[string]int{"?limit=999": 999, "?limit=1000000000": 1000, "": 1000} {
		if things, _ := page(query); things != want {
			t.Errorf("/things%s lists %d, want %d", query, things, want)
		}
	}
	for range 20 {
		s.register(`, "description": `+apitest.JSON(strings.Repeat("-", miB-kiB)), 0).OK()
	}
	if _, bytes := page("?offset=1000"); bytes < 16*miB || bytes > 18*miB {
		t.Errorf("a page of large descriptions has %d bytes", bytes)
	}
}
