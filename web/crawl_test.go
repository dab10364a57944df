package web_test

import (
	"maps"
	"net/http"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/askr-mas/askr/internal/apitest"
	"github.com/askr-mas/askr/internal/rdf"
	"github.com/askr-mas/askr/internal/tdtest"
	"github.com/askr-mas/askr/internal/testenv"
	"github.com/askr-mas/askr/web"
)

func startCampus(t *testing.T) *apitest.Server {
	return apitest.Start(t, apitest.Manifest(filepath.Join(testenv.Root(t), "examples", "campus")))
}

type form struct {
	Href   string
	Method string `json:"htv:methodName"`
}

type description struct {
	Links                       []struct{ Rel, Href string }
	Forms                       []form
	Properties, Actions, Events map[string]struct{ Forms []form }
}

// crawl is what an agent finds from / by links and forms alone.
type crawl struct {
	descriptions map[string]string // by URL
	operations   map[string]bool   // such as "POST /hub"
}

func crawlAs(agent *apitest.Agent) crawl {
	base := agent.Site.URL
	c := crawl{map[string]string{}, map[string]bool{}}
	note := func(method, href string) {
		if !strings.Contains(href, strings.TrimPrefix(base, "http")) {
			return // an outside thing's own form
		}
		path, _, _ := strings.Cut(href[strings.Index(href, "//")+2:], "?")
		path = strings.TrimSuffix(path, "{")
		c.operations[method+" /"+strings.Trim(path[strings.Index(path, "/"):], "/")] = true
	}
	seen := map[string]bool{}
	for queue := []string{base + "/"}; len(queue) > 0; queue = queue[1:] {
		url, _, _ := strings.Cut(queue[0], "#")
		if seen[url] {
			continue
		}
		seen[url] = true
		note(http.MethodGet, url)
		answer := agent.Get(url)
		if answer.Header.Get("Content-Type") != "application/td+json" {
			if answer.Status == http.StatusNotFound && !strings.HasSuffix(url, "/acl") && !strings.HasSuffix(url, "/access") {
				agent.Site.T.Errorf("a link leads to %s, which is hidden or absent", url)
			}
			if strings.HasSuffix(url, "/openapi.json") { // it is the way to the operator's routes, which no thing offers
				var api api
				answer.Decode(&api)
				for path, operations := range api.Paths {
					if slices.Contains(operations["get"].Tags, "operation") {
						queue = append(queue, api.Servers[0].URL+path)
					}
				}
			}
			if acl := answer.Link("acl"); acl != "" {
				queue = append(queue, acl)
			}
			if strings.HasSuffix(url, "/acl") { // Web Access Control says what can be done with one
				note(http.MethodPut, url)
				note(http.MethodDelete, url)
			}
			continue
		}
		c.descriptions[url] = answer.Body
		var d description
		answer.Decode(&d)
		for _, link := range d.Links {
			if strings.HasPrefix(link.Href, "ws") {
				note(http.MethodGet, link.Href)
			} else if link.Rel != "hub" {
				queue = append(queue, link.Href)
			}
		}
		for _, affordances := range []map[string]struct{ Forms []form }{d.Properties, d.Actions, d.Events} {
			for _, affordance := range affordances {
				d.Forms = append(d.Forms, affordance.Forms...)
			}
		}
		for _, f := range d.Forms {
			if f.Method == "" {
				f.Method = http.MethodGet
			}
			note(f.Method, f.Href)
			if strings.HasSuffix(f.Href, "/society/roles") {
				var roles []struct{ IRI string }
				agent.Get(f.Href).Decode(&roles)
				for _, role := range roles {
					queue = append(queue, role.IRI)
				}
			}
			if search, isSearch := strings.CutSuffix(f.Href, "{?q,type,action,usable,offset,limit}"); isSearch {
				var found struct{ Items []struct{ Href string } }
				agent.Get(search + "?q=kettle").Decode(&found) // what is in the directory alone is in no workspace
				for _, item := range found.Items {
					queue = append(queue, item.Href)
				}
			}
			if f.Method == http.MethodGet && strings.Contains(f.Href, "/artifacts/") && strings.HasSuffix(f.Href, "/") {
				queue = append(queue, f.Href)
			}
		}
	}
	return c
}

// furnishCampus adds one of everything that the example lacks.
func furnishCampus(s *apitest.Server) {
	for _, kind := range []string{"Adder", "Math", "Group"} {
		s.Admin.Artifact("/workspaces/lobby", kind, `a "`+kind+`" <&> é/`)
	}
	s.Admin.Artifact("/workspaces/lobby", "Supplier", "mill")
	s.Admin.Artifact("/workspaces/lobby", "Cooperative", "shop", map[string]any{"levels": []string{"gold"}})
	s.Admin.Post("/workspaces/lobby/join", "").OK()
	s.Admin.Post("/things", kettle("")).OK()
	club := s.Admin.Workspace("/", "club")
	s.Admin.Artifact(club, "TupleCentre", "board")
	s.Admin.Put(club+"/society", `{"roles": {"member": {}}}`).OK()
}

func TestLinksAndFormsLeadToEveryRoute(t *testing.T) {
	s := startCampus(t)
	furnishCampus(s)
	found := slices.Collect(maps.Keys(crawlAs(s.Admin).operations))
	parameter := regexp.MustCompile(`:\w+`)
	for _, route := range web.NewHandler(s.Env).Routes() {
		if route.Method == http.MethodHead || strings.HasSuffix(route.Path, "/wac") || forBrowsers(route.Path) {
			continue
		}
		if route.Path == "/backup" {
			if slices.Contains(found, "GET /backup") {
				t.Error("a crawler is led to download the whole store")
			}
			continue
		}
		pattern := regexp.MustCompile("^" + route.Method + " " + parameter.ReplaceAllString(route.Path, `[^/]+`) + "$")
		if !slices.ContainsFunc(found, pattern.MatchString) {
			t.Errorf("no link or form leads to %s %s", route.Method, route.Path)
		}
	}
}

func TestACrawlFindsExactlyWhatTheAgentMayDiscover(t *testing.T) {
	s := startCampus(t)
	everything := crawlAs(s.Admin).descriptions
	employee := s.SignIn("employee")
	for _, room := range []string{"outside", "lab308", "lobby"} {
		s.Admin.Post("/context/streams/PersonLocated", apitest.JSON(map[string]string{
			"type": "http://example.org/campus#LocatedAt", "subject": employee.WebID(), "object": "http://example.org/campus#" + room,
		})).OK()
		found := crawlAs(employee).descriptions
		for url := range everything {
			if _, crawled := found[url]; crawled != (employee.Get(url).Status == http.StatusOK) {
				t.Errorf("in %s: found by crawling is %t for %s, and a direct request disagrees", room, crawled, url)
			}
		}
		if _, lamp := found[s.URL+"/workspaces/lab308/artifacts/lamp"]; lamp != (room == "lab308") {
			t.Errorf("in %s: finding the lab's lamp is %t", room, lamp)
		}
	}
}

func TestEveryDescriptionConformsAndItsFormatsAgree(t *testing.T) {
	s := startCampus(t)
	furnishCampus(s)
	descriptions := crawlAs(s.Admin).descriptions
	descriptions[s.URL+"/workspaces/"] = s.Admin.Get("/workspaces/").Body
	var jsons, turtles [][]byte
	for url, body := range descriptions {
		turtle := s.Admin.Get(url, "Accept", "text/turtle").WantHeader("Content-Type", "text/turtle").Body
		jsons, turtles = append(jsons, []byte(body)), append(turtles, []byte(turtle))
		if strings.Contains(url, "/directory/") || strings.Contains(url, "/.well-known/") {
			continue // one keeps the id that it was given, the other has a second context
		}
		t.Run(strings.TrimPrefix(url, s.URL), func(t *testing.T) { tdtest.Agree(t, []byte(body), []byte(turtle)) })
	}
	if len(jsons) < 30 {
		t.Fatalf("the crawl found only %d descriptions", len(jsons))
	}
	t.Run("ajv and n3", func(t *testing.T) { tdtest.Conform(t, jsons, turtles) })
}

func TestDescriptionsHaveYggdrasilsLinksAndAffordances(t *testing.T) {
	s := apitest.Start(t)
	outer := s.Admin.Workspace("/", "outer")
	inner := s.Admin.Workspace(outer, "inner")
	counter := s.Admin.Artifact(inner, "http://example.org/Counter", "c1")
	s.Admin.Post(inner+"/join", "", "X-Agent-LocalName", "ana").Want(http.StatusOK)

	for path, want := range map[string]string{
		"/": `<> a hmas:ResourceProfile ; hmas:isProfileOf <#platform> .
			<#platform> a td:Thing, hmas:HypermediaMASPlatform ; hmas:hosts <workspaces/outer#workspace> .
			<workspaces/outer#workspace> a hmas:Workspace .
			[] td:name "createWorkspace" ; a jacamo:createWorkspace . [] td:name "subscribeToWorkspaces" .
			[] td:name "subscribeToPlatform" ; a websub:subscribeToPlatform .`,
		outer: `<workspaces/outer#workspace> hmas:isHostedOn <#platform> ; hmas:contains <workspaces/inner#workspace> .`,
		inner: `<workspaces/inner#workspace> a hmas:Workspace ; td:title "inner" ; hmas:isContainedIn <workspaces/outer#workspace> ;
				hmas:contains <workspaces/inner/artifacts/c1#artifact>, <workspaces/inner/artifacts/body_ana#artifact> .
			<workspaces/inner/artifacts/body_ana#artifact> a hmas:Artifact, jacamo:Body .
			[] td:name "makeArtifact" ; a jacamo:MakeArtifact . [] td:name "joinWorkspace" ; a jacamo:JoinWorkspace .
			[] td:name "quitWorkspace" ; a jacamo:QuitWorkspace . [] td:name "createSubWorkspace" ; a jacamo:createSubWorkspace .
			[] td:name "createArtifact" ; a jacamo:createArtifact . [] td:name "getWorkspaceRepresentation" ; a jacamo:PerceiveWorkspace .
			[] td:name "getSubWorkspaces" . [] js:enum ex:Counter .`,
		counter: `<workspaces/inner/artifacts/c1#artifact> a hmas:Artifact, ex:Counter ; td:title "c1" .
			[] td:name "inc" ; a ex:Increment . [] hctl:hasTarget <workspaces/inner/artifacts/c1/increment> .
			[] td:name "focusArtifact" ; a jacamo:Focus . [] td:name "deleteArtifactRepresentation" ; a jacamo:DeleteArtifact .`,
		inner + "/artifacts/body_ana": `<workspaces/inner/artifacts/body_ana#artifact> a jacamo:Body ; td:title "ana" ; jacamo:isBodyOf <agents/admin#me> .
			<agents/admin#me> a hmas:Agent . [] td:name "subscribeToAgent" .`,
		inner + "/artifacts/":      `<workspaces/inner#workspace> hmas:contains <workspaces/inner/artifacts/c1#artifact> .`,
		"/workspaces?parent=outer": `<workspaces/outer#workspace> hmas:contains <workspaces/inner#workspace> .`,
	} {
		wantTriples(t, s.Admin.Get(path, "Accept", "").Want(http.StatusOK).Body, s.URL, want)
	}
}

// wantTriples checks that a document states each wanted triple, whatever its blank subject.
func wantTriples(t *testing.T, turtle, base, want string) {
	t.Helper()
	const prefixes = apitest.Prefixes + `@prefix hmas: <https://purl.org/hmas/> . @prefix jacamo: <https://purl.org/hmas/jacamo/> .
		@prefix websub: <https://purl.org/hmas/websub/> . @prefix hctl: <https://www.w3.org/2019/wot/hypermedia#> .
		@prefix js: <https://www.w3.org/2019/wot/json-schema#> .`
	got, err := rdf.ParseTurtle(turtle, "")
	if err != nil {
		t.Fatal(err)
	}
	wanted, err := rdf.ParseTurtle(prefixes+want, base+"/")
	if err != nil {
		t.Fatal(err)
	}
	for _, w := range wanted {
		if !slices.ContainsFunc(got, func(g rdf.Triple) bool { return (w.S.Kind == rdf.KindBlank || g.S == w.S) && g.P == w.P && g.O == w.O }) {
			t.Errorf("missing: %s %s %s", w.S, w.P, w.O)
		}
	}
}
