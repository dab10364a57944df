package web_test

import (
	"io"
	"net/http"
	"net/http/httptest"
	"net/url"
	"path"
	"slices"
	"strings"
	"testing"

	"github.com/askr-mas/askr/internal/apitest"
	"github.com/askr-mas/askr/web"
)

// public is what a fresh server answers for anyone. Each shows only what its caller may discover.
var public = []string{
	"GET /", "HEAD /", "GET /workspaces", "HEAD /workspaces", "GET /agents", "HEAD /agents", "POST /hub", "GET /ws",
	"GET /query", "HEAD /query", "POST /query", "GET /search/sparql", "HEAD /search/sparql", "POST /search/sparql",
	"GET /search", "HEAD /search", "GET /search/queries", "HEAD /search/queries",
	"GET /.well-known/wot", "HEAD /.well-known/wot", "GET /things", "HEAD /things",
	"GET /events", "HEAD /events", "GET /events/:name", "HEAD /events/:name",
	"GET /.well-known/authzen-configuration", "HEAD /.well-known/authzen-configuration",
	"POST /access/v1/evaluation", "POST /access/v1/evaluations", "POST /access/v1/search/:name",
	"POST /mcp", "GET /mcp", "DELETE /mcp", "GET /openapi.json", "HEAD /openapi.json",
	"POST /search/queries", // for anyone who is signed in
}

// forBrowsers reports whether a route serves the pages' assets or signs in. Those show nothing of the environment.
func forBrowsers(pattern string) bool {
	return strings.HasPrefix(pattern, "/assets/") || strings.HasPrefix(pattern, "/session")
}

// isProbe reports whether a route is a health check, which tells anyone yes or no.
func isProbe(pattern string) bool { return pattern == "/healthz" || pattern == "/readyz" }

// route is an entry of Echo's table, aimed once at things that exist and once at things that do not.
type route struct{ name, method, existing, absent string }

// furnish makes a target for every route, and returns the routes.
func furnish(s *apitest.Server) []route {
	lab := s.BuildLab()
	s.Register("resident")
	s.Admin.Artifact(lab.Workspace, "Signaler", "bell")
	s.Admin.Artifact(lab.Workspace, "Cooperative", "shop", map[string]any{"levels": []string{"gold"}})
	for _, closed := range []string{lab.Workspace, "/context", "/context/graphs/static", apitest.Sightings} {
		s.Admin.SetACL(closed)
	}

	// The society lies in a workspace of its own, or it would stand before every artifact's routes.
	club := s.Admin.Workspace(lab.Workspace, "club")
	s.Admin.Put(club+"/society", apitest.JSON(map[string]any{"roles": map[string]any{"member": map[string]any{"assigned": []string{s.Admin.WebID()}}}})).OK()
	s.Admin.Post(club+"/acc", `{"roles": ["member"]}`).OK()

	s.Admin.Put("/things/urn:kettle", kettle("urn:kettle")).OK()
	entry := path.Base(s.Admin.Get("/things/urn:kettle").Link("describedby"))
	query := path.Base(s.Admin.Post("/search/queries", "ASK {}", "Content-Type", sparqlQuery).Header.Get("Location"))

	var routes []route
	for _, r := range web.NewHandler(s.Env).Routes() {
		if forBrowsers(r.Path) || isProbe(r.Path) {
			continue
		}
		workspace, artifact, name, id := "lab", "lamp", "toggle", "x"
		switch {
		case strings.Contains(r.Path, "/society") || strings.HasSuffix(r.Path, "/acc"):
			workspace, name = "club", "member"
		case strings.Contains(r.Path, "/levels/"):
			artifact, name = "shop", "gold"
		case strings.HasPrefix(r.Path, "/things/"):
			name = "urn%3Akettle"
		case strings.HasPrefix(r.Path, "/search/"):
			id = query
		case strings.Contains(r.Path, "/events/"):
			artifact, name = "bell", "tick"
		case strings.Contains(r.Path, "/properties/"):
			name = "on"
		case strings.HasPrefix(r.Path, "/agents"):
			name = "resident"
		}
		existing := strings.NewReplacer(":workspace", workspace, ":artifact", artifact, ":name", name, ":graph", "static", ":stream", "seen", ":id", id, ":entry", entry)
		absent := strings.NewReplacer(":workspace", "no", ":artifact", "no", ":name", "no", ":graph", "no", ":stream", "no", ":id", "table-x", ":entry", "no")
		if strings.Contains(existing.Replace(r.Path), ":") {
			s.T.Fatalf("the route %s has a parameter that this test cannot fill", r.Path)
		}
		routes = append(routes, route{r.Method + " " + r.Path, r.Method, existing.Replace(r.Path), absent.Replace(r.Path)})
	}
	return routes
}

// tripwire is a body that must not be read.
type tripwire struct {
	t    *testing.T
	what string
}

func (w tripwire) Read([]byte) (int, error) {
	w.t.Errorf("%s read the body of a request that it must refuse", w.what)
	return 0, io.EOF
}

func TestEveryRouteRefusesAnAgentWithoutRights(t *testing.T) {
	s := apitest.Start(t)
	routes := furnish(s)
	stranger := s.Register("stranger")
	handler := web.NewHandler(s.Env)

	refuses := func(r route) {
		s.Anonymous.Do(r.method, r.existing, "{}").Want(http.StatusUnauthorized).WantHeader("WWW-Authenticate", `Bearer realm="Askr"`)
		answer := stranger.Do(r.method, r.existing, "{}")
		if answer.Status != http.StatusNotFound && answer.Status != http.StatusForbidden {
			t.Errorf("%s answers a stranger with %d", r.name, answer.Status)
		}
		for _, agent := range []*apitest.Agent{s.Anonymous, stranger} {
			if existing, absent := transcript(agent.Do(r.method, r.existing, "{}")), transcript(agent.Do(r.method, r.absent, "{}")); existing != absent {
				t.Errorf("%s tells what is hidden from what is absent:\n%s\n%s", r.name, existing, absent)
			}
			page := func(target string) string { return transcript(agent.Do(r.method, target, "{}", "Accept", "text/html")) }
			if existing, absent := page(r.existing), page(r.absent); existing != absent {
				t.Errorf("the page of %s tells what is hidden from what is absent:\n%s\n%s", r.name, existing, absent)
			}
			request := agent.Request(r.method, r.existing, "{}")
			request.Body = io.NopCloser(tripwire{t, r.name})
			handler.ServeHTTP(httptest.NewRecorder(), request)
		}
	}
	open := 0
	for _, r := range routes {
		if slices.Contains(public, r.name) {
			open++
		} else {
			refuses(r)
		}
	}
	if open != len(public) {
		t.Errorf("only %d of the %d public routes exist", open, len(public))
	}

	s.Admin.SetACL("/") // with Discover on the platform gone, not even those are left
	for _, r := range routes {
		refuses(r)
	}
}

// The refusals above prove something only if the same requests reach a target for someone else.
func TestTheRoutesUnderTestHaveRealTargets(t *testing.T) {
	s := apitest.Start(t)
	for _, r := range furnish(s) {
		if r.method != http.MethodDelete && !strings.HasPrefix(r.existing, "/events") {
			s.Admin.Do(r.method, r.existing, "").Lacks("you may not discover it", "no route has", "this artifact has no", "has no society")
		}
	}
}

func TestDiscoverAloneChangesNothingAndReadsNoState(t *testing.T) {
	s := apitest.Start(t)
	routes := furnish(s)
	onlooker := s.Register("onlooker")
	for _, path := range []string{"/", "/workspaces/lab", "/workspaces/lab/artifacts/lamp", "/context", "/context/graphs/static", apitest.Sightings} {
		s.Admin.SetACL(path, apitest.Grant(onlooker.Subject(), "askr:Discover"))
	}
	describing := []string{"/workspaces/lab", "/workspaces/lab/artifacts", "/workspaces/lab/artifacts/lamp", "/workspaces/lab/artifacts/lamp/actions", "/workspaces/club/society/roles", "/context", apitest.Sightings}
	body := `{"artifactName": "lamp", "callbackIri": "` + s.URL + `/"}`
	for _, r := range routes {
		reads := r.method == http.MethodGet || r.method == http.MethodHead
		if slices.Contains(public, r.name) {
			continue
		}
		switch answer := onlooker.Do(r.method, r.existing, body); {
		case reads && (slices.Contains(describing, r.existing) || strings.HasSuffix(r.name, ":entry") || strings.HasSuffix(r.name, "/things/:name")):
			answer.Want(http.StatusOK)
		case strings.HasPrefix(r.existing, "/agents/") || strings.HasPrefix(r.existing, "/search/") || strings.HasSuffix(r.existing, "/actions/x"), strings.HasSuffix(r.existing, "/roles/member"):
			answer.Want(http.StatusNotFound)
		case strings.HasSuffix(r.existing, "/acc"): // Discover is enough to ask about one's own context
			if r.method == http.MethodPost || r.method == http.MethodPut {
				onlooker.Do(r.method, r.existing, `{"roles": ["member"]}`).Want(http.StatusForbidden)
			} else {
				answer.Want(http.StatusNotFound)
			}
			onlooker.Get(r.existing + "?agent=" + url.QueryEscape(s.Admin.WebID())).Want(http.StatusForbidden)
		default:
			answer.Want(http.StatusForbidden)
		}
	}
}

// transcript is all that a client learns from an answer.
func transcript(r *apitest.Response) string {
	r.Header.Del("Date")
	r.Header.Del("X-Request-Id") // it is random
	var text strings.Builder
	text.WriteString(http.StatusText(r.Status) + "\n")
	_ = r.Header.Write(&text)
	return text.String() + r.Body
}
