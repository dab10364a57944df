package web_test

import (
	"io"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"testing"

	"github.com/askr-mas/askr/internal/apitest"
	"github.com/askr-mas/askr/web"
)

// public is what a fresh server answers for anyone. Each shows only what its caller may discover.
var public = []string{
	"GET /", "HEAD /", "GET /workspaces", "HEAD /workspaces", "GET /agents", "HEAD /agents", "POST /hub", "GET /ws",
}

// route is an entry of Echo's table, aimed once at things that exist and once at things that do not.
type route struct{ name, method, real, absent string }

// furnish makes a target for every route, and returns the routes.
func furnish(s *apitest.Server) []route {
	lab := s.BuildLab()
	s.Register("resident")
	s.Admin.Artifact(lab.Workspace, "Signaler", "bell")
	for _, path := range []string{lab.Workspace, "/context", "/context/graphs/static", apitest.Sightings} {
		s.Admin.SetACL(path)
	}

	var routes []route
	for _, r := range web.NewHandler(s.Env).Routes() {
		artifact, name := "lamp", "toggle"
		switch {
		case strings.Contains(r.Path, "/events/"):
			artifact, name = "bell", "tick"
		case strings.Contains(r.Path, "/properties/"):
			name = "on"
		case strings.HasPrefix(r.Path, "/agents"):
			name = "resident"
		}
		real := strings.NewReplacer(":workspace", "lab", ":artifact", artifact, ":name", name, ":graph", "static", ":stream", "seen", ":id", "x")
		absent := strings.NewReplacer(":workspace", "no", ":artifact", "no", ":name", "no", ":graph", "no", ":stream", "no", ":id", "x")
		if strings.Contains(real.Replace(r.Path), ":") {
			s.T.Fatalf("the route %s has a parameter that this test cannot fill", r.Path)
		}
		routes = append(routes, route{r.Method + " " + r.Path, r.Method, real.Replace(r.Path), absent.Replace(r.Path)})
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
		s.Anonymous.Do(r.method, r.real, "{}").Want(http.StatusUnauthorized).WantHeader("WWW-Authenticate", `Bearer realm="Askr"`)
		answer := stranger.Do(r.method, r.real, "{}")
		if answer.Status != http.StatusNotFound && (answer.Status != http.StatusForbidden || r.real != r.absent) {
			t.Errorf("%s answers a stranger with %d", r.name, answer.Status)
		}
		for _, agent := range []*apitest.Agent{s.Anonymous, stranger} {
			if real, absent := transcript(agent.Do(r.method, r.real, "{}")), transcript(agent.Do(r.method, r.absent, "{}")); real != absent {
				t.Errorf("%s tells what is hidden from what is absent:\n%s\n%s", r.name, real, absent)
			}
			request := agent.Request(r.method, r.real, "{}")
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
		if r.method != http.MethodDelete {
			s.Admin.Do(r.method, r.real, "").Lacks("you may not discover it", "no route has", "this artifact has no")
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
	describing := []string{"/workspaces/lab", "/workspaces/lab/artifacts", "/workspaces/lab/artifacts/lamp", "/workspaces/lab/artifacts/lamp/actions", "/context", apitest.Sightings}
	body := `{"artifactName": "lamp", "callbackIri": "` + s.URL + `/"}`
	for _, r := range routes {
		reads := r.method == http.MethodGet || r.method == http.MethodHead
		switch answer := onlooker.Do(r.method, r.real, body); {
		case slices.Contains(public, r.name):
		case reads && slices.Contains(describing, r.real):
			answer.Want(http.StatusOK)
		case strings.HasPrefix(r.real, "/agents/") || strings.HasSuffix(r.real, "/actions/x"):
			answer.Want(http.StatusNotFound)
		default:
			answer.Want(http.StatusForbidden)
		}
	}
}

// transcript is all that a client learns from an answer.
func transcript(r *apitest.Response) string {
	r.Header.Del("Date")
	var text strings.Builder
	text.WriteString(http.StatusText(r.Status) + "\n")
	_ = r.Header.Write(&text)
	return text.String() + r.Body
}
