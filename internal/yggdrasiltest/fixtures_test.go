package yggdrasiltest

import (
	"log/slog"
	"net/http"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/askr-mas/askr/environment"
	"github.com/askr-mas/askr/internal/apitest"
	"github.com/askr-mas/askr/internal/rdf"
	"github.com/askr-mas/askr/internal/testenv"
)

func TestMain(m *testing.M) { apitest.Main(m) }

const (
	hmas    = "https://purl.org/hmas/"
	jacamo  = hmas + "jacamo/"
	td      = "https://www.w3.org/2019/wot/td#"
	hctl    = "https://www.w3.org/2019/wot/hypermedia#"
	js      = "https://www.w3.org/2019/wot/json-schema#"
	wotsec  = "https://www.w3.org/2019/wot/security#"
	htv     = "http://www.w3.org/2011/http#"
	sh      = "http://www.w3.org/ns/shacl#"
	example = "http://example.org/"
)

// lab is a configuration with an artifact of each template, in a flavour.
func lab(t *testing.T, ontology string) string {
	return write(t, t.TempDir(), "config.json", `{
  "notification-config": {"enabled": true},
  "environment-config": {
    "enabled": true, "ontology": "`+ontology+`",
    "known-artifacts": [
      {"class": "http://example.org/Counter", "template": "org.hyperagents.yggdrasil.cartago.artifacts.CounterTD"},
      {"class": "http://example.org/Summer", "template": "org.hyperagents.yggdrasil.cartago.artifacts.AdderTD"},
      {"class": "http://example.org/Math", "template": "org.hyperagents.yggdrasil.cartago.artifacts.MathTD"},
      {"class": "http://example.org/Bell", "template": "org.hyperagents.yggdrasil.cartago.artifacts.SignalerHMAS"},
      {"class": "http://example.org/HueLamp", "template": "org.hyperagents.yggdrasil.auth.artifacts.AuthHueLampTD"}
    ],
    "workspaces": [{"name": "annex", "parent-name": "lab"}, {"name": "lab", "artifacts": [
      {"name": "counter", "class": "http://example.org/Counter", "init-params": [5]},
      {"name": "sum", "class": "http://example.org/Summer"},
      {"name": "math", "class": "http://example.org/Math"},
      {"name": "bell", "class": "http://example.org/Bell"},
      {"name": "lamp", "class": "http://example.org/HueLamp", "init-params": ["off", "blue"]}
    ]}]
  }
}`)
}

const inLab = "/workspaces/lab/artifacts/"

func write(t *testing.T, dir, name, content string) string {
	t.Helper()
	path := filepath.Join(dir, name)
	if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func read(t *testing.T, path string) string {
	t.Helper()
	content, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return string(content)
}

func edit(t *testing.T, path, from, to string) {
	t.Helper()
	content := read(t, path)
	if !strings.Contains(content, from) {
		t.Fatalf("%s lacks %q", path, from)
	}
	write(t, "", path, strings.ReplaceAll(content, from, to))
}

// copyOf copies a folder of outside data, and leads the callbacks of a configuration in it to an inbox.
func copyOf(t *testing.T, folder, config string) (path string, inbox *apitest.Inbox) {
	t.Helper()
	dir, inbox := t.TempDir(), apitest.NewInbox(t)
	if err := os.CopyFS(dir, os.DirFS(testenv.Shared(t, folder))); err != nil {
		t.Fatal(err)
	}
	callback := regexp.MustCompile(`"callback-uri"\s*:\s*"[^"]*"`)
	return write(t, dir, config, callback.ReplaceAllString(read(t, filepath.Join(dir, config)), `"callback-uri": "`+inbox.URL+`"`)), inbox
}

// server keeps its log.
type server struct {
	*apitest.Server
	mu  sync.Mutex
	log strings.Builder
}

func (s *server) Write(line []byte) (int, error) {
	if strings.Contains(string(line), "level=ERROR") {
		s.T.Errorf("the server logged: %s", line)
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.log.Write(line)
}

func (s *server) logged(text string) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	return strings.Contains(s.log.String(), text)
}

func start(t *testing.T, config string, options ...apitest.Option) *server {
	t.Helper()
	s := &server{Server: &apitest.Server{Site: &apitest.Site{T: t}}}
	s.Server = apitest.Start(t, append([]apitest.Option{apitest.Manifest(config), func(o *environment.Options) {
		o.TrustAgentHeader, o.Logger = true, slog.New(slog.NewTextHandler(s, nil))
	}}, options...)...)
	return s
}

// client is one of Yggdrasil's: it has no token, and sends no Accept.
type client struct {
	*apitest.Site
	webID, name string
}

func (s *server) client(name string) client {
	return client{s.Site, "http://localhost:8080/agents/" + name, name}
}

func (c client) do(method, target, body string, headers ...string) *apitest.Response {
	c.T.Helper()
	return c.Anonymous.Do(method, target, body, append([]string{"Accept", "", "X-Agent-WebID", c.webID, "X-Agent-LocalName", c.name}, headers...)...)
}

func (c client) post(target, body string, headers ...string) *apitest.Response {
	c.T.Helper()
	return c.do(http.MethodPost, target, body, headers...)
}

func (c client) focus(workspace, artifact string, inbox *apitest.Inbox) *apitest.Response {
	c.T.Helper()
	return c.post("/workspaces/"+workspace+"/focus", apitest.JSON(map[string]string{"artifactName": artifact, "callbackIri": inbox.URL}))
}

func (s *server) fetch(target string) graph {
	s.T.Helper()
	return parse(s.T, s.Anonymous.Get(target, "Accept", "").WantHeader("Content-Type", "text/turtle").Body)
}

func wantTerms(t *testing.T, inbox *apitest.Inbox, terms ...string) {
	t.Helper()
	for _, term := range terms {
		if letter := inbox.Next(); letter.Body != term || letter.Header.Get("Content-Type") != "application/json" {
			t.Fatalf("want %s, got %.300q with %v", term, letter.Body, letter.Header)
		}
	}
}

type graph []rdf.Triple

// parse has no base, as the Java clients have none.
func parse(t testing.TB, turtle string) graph {
	t.Helper()
	triples, err := rdf.ParseTurtle(turtle, "")
	if err != nil {
		t.Fatalf("%v in %.500s", err, turtle)
	}
	return triples
}

func (g graph) objects(subject rdf.Term, predicate string) (objects []rdf.Term) {
	for _, t := range g {
		if t.S == subject && t.P.Value == predicate {
			objects = append(objects, t.O)
		}
	}
	return objects
}

func (g graph) first(subject rdf.Term, predicate string) rdf.Term {
	return append(g.objects(subject, predicate), rdf.Term{})[0]
}

func (g graph) with(predicate string) graph {
	return slices.DeleteFunc(slices.Clone(g), func(t rdf.Triple) bool { return t.P.Value != predicate })
}

func (g graph) is(node rdf.Term, classes ...string) bool {
	return slices.ContainsFunc(g.objects(node, rdf.Type), func(class rdf.Term) bool { return slices.Contains(classes, class.Value) })
}
