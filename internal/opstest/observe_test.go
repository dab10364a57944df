package opstest

import (
	"errors"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/askr-mas/askr/internal/apitest"
	"github.com/askr-mas/askr/internal/etcdtest"
	"github.com/askr-mas/askr/web"
)

func TestProbesNeedNoRightsAndTellNothingElse(t *testing.T) {
	s := apitest.Start(t)
	s.Admin.SetACL("/")
	for _, path := range []string{"/healthz", "/readyz"} {
		s.Anonymous.Get(path, "Authorization", "Bearer wrong", "Accept", "text/html").Is("OK\n").WantHeader("Cache-Control", "no-store")
		s.Anonymous.Do(http.MethodHead, path, "").OK()
	}
}

func TestANodeIsAliveButNotReadyOnceItEndsOrItsStoreDoes(t *testing.T) {
	s := apitest.Start(t)
	handler := web.NewHandler(s.Env)
	closing := httptest.NewServer(handler)
	t.Cleanup(closing.Close)
	s.Anonymous.Get(closing.URL + "/readyz").OK()
	handler.Close()
	s.Anonymous.Get(closing.URL + "/readyz").Want(http.StatusServiceUnavailable)
	s.Anonymous.Get(closing.URL + "/healthz").OK()

	storeless := httptest.NewServer(web.NewHandler(s.Env))
	t.Cleanup(storeless.Close)
	s.Stop()
	s.Anonymous.Get(storeless.URL + "/readyz").Want(http.StatusServiceUnavailable)
}

func TestANodeThatIsCutOffIsNotReady(t *testing.T) {
	relay := etcdtest.Start(t, 1).Relay()
	p := apitest.Serve(t, "--etcd", strings.Join(relay.URLs, ","))
	health := func() (string, error) {
		out, err := apitest.Command(t, "health", "--listen", strings.TrimPrefix(p.URL, "http://")).CombinedOutput()
		return string(out), err
	}
	if out, err := health(); err != nil || out != "ready\n" {
		t.Fatal(out, err)
	}
	relay.Cut()
	if out, err := health(); err == nil || !strings.Contains(out, "503") {
		t.Fatal(out, err)
	}
	p.Anonymous.Get("/healthz").OK()
	relay.Mend()
	etcdtest.Eventually(t, "the node is ready again", func() bool { return p.Anonymous.Get("/readyz").Status == http.StatusOK })
}

// scrape returns each sample by its name and labels.
func scrape(s *apitest.Server) map[string]float64 {
	samples := map[string]float64{}
	for _, match := range regexp.MustCompile(`(?m)^(\w.*) (\S+)$`).FindAllStringSubmatch(s.Admin.Get("/metrics").OK().Body, -1) {
		value, err := strconv.ParseFloat(match[2], 64)
		must(s.T, err)
		samples[match[1]] = value
	}
	return samples
}

func TestMetricsCountWhatHappens(t *testing.T) {
	s := apitest.Start(t)
	lab, ana, ben := s.BuildLab(), s.Register("ana"), s.Register("ben")
	s.Admin.Put(lab.Lamp+"/policies/no-red", `{"effect": "deny", "tasks": ["setColor"], "when": "input == 'red'"}`).OK()
	ana.Get("/metrics").Want(http.StatusForbidden).Lacks("askr_")
	before := scrape(s)

	ana.Enter("lab")
	ana.Post(lab.Lamp+"/toggle", "").OK()
	ana.Post(lab.Lamp+"/setColor", `"red"`).Want(http.StatusForbidden)
	ben.Post(lab.Lamp+"/toggle", "").Want(http.StatusNotFound)
	ben.Post(lab.Lamp+"/toggle", "").Want(http.StatusNotFound)
	ana.Stream(lab.Lamp + "/properties/on")
	ana.Get(lab.Lamp + "/properties/color?poll=new").OK()

	const action, property = `method="POST",route="/workspaces/:workspace/artifacts/:artifact/:name"`, `method="GET",route="/workspaces/:workspace/artifacts/:artifact/properties/:name"`
	after := scrape(s)
	for name, want := range map[string]float64{
		`askr_http_requests_total{` + action + `,status="403"}`:      1,
		`askr_http_requests_total{` + action + `,status="404"}`:      2,
		`askr_http_requests_total{` + property + `,status="204"}`:    1,
		`askr_http_request_duration_seconds_count{` + action + `}`:   4,
		`askr_http_request_duration_seconds_count{` + property + `}`: 0,
		`askr_refusals_total{stage="coarse"}`:                        2,
		`askr_refusals_total{stage="fine"}`:                          1,
		"askr_commits_total":                                         1,
		"askr_context_events_total":                                  1,
		"askr_subscriptions":                                         2,
		"askr_open_streams":                                          1,
	} {
		if got, ok := after[name]; !ok || got-before[name] != want {
			t.Errorf("%s went from %v to %v, and should have grown by %v", name, before[name], got, want)
		}
	}
	if after["go_goroutines"] == 0 || after["askr_open_connections"] == 0 {
		t.Error("there are no goroutines, or no connections")
	}
}

func TestAScraperNeedsOnlyAnAdministratorsTokenThatReadsEverywhere(t *testing.T) {
	s := apitest.Start(t)
	s.Admin.Workspace("/", "w")
	s.Admin.SetACL("/", apitest.Grant(s.Register("ana").Subject(), "acl:Read"))
	for _, c := range []struct {
		agent, terms string
		want         int
	}{
		{"admin", `{"modes": ["read"]}`, http.StatusOK},
		{"admin", `{"modes": ["discover"]}`, http.StatusForbidden},
		{"admin", `{"modes": ["read"], "workspace": "/workspaces/w"}`, http.StatusForbidden},
		{"ana", `{"modes": ["read"]}`, http.StatusForbidden},
	} {
		scraper := &apitest.Agent{Site: s.Site}
		s.Admin.Post("/agents/"+c.agent+"/tokens", c.terms).OK().Decode(scraper)
		scraper.Get("/metrics").Want(c.want)
		scraper.Get("/backup").Want(http.StatusForbidden)
	}
}

func TestNoClientChoosesALabel(t *testing.T) {
	s := apitest.Start(t)
	for _, method := range []string{http.MethodGet, http.MethodOptions, "CHOSEN"} {
		for _, path := range []string{"/chosen", "/workspaces/chosen", "/workspaces/chosen/a/b/c", "/assets/chosen"} {
			s.Admin.Do(method, path, "")
		}
	}
	s.Admin.Get("/metrics").Has(`method="other"`, `route="none"`).Lacks("chosen", "CHOSEN")
}

// lines is a log.
type lines chan string

func (l lines) Write(line []byte) (int, error) {
	select {
	case l <- string(line):
		return len(line), nil
	default:
		return 0, errors.New("the log is full")
	}
}

func TestARequestKeepsASaneIdOrGetsOne(t *testing.T) {
	s, log := apitest.Start(t), make(lines, 100)
	s.Options.Logger = slog.New(slog.NewTextHandler(log, &slog.HandlerOptions{Level: slog.LevelDebug}))
	s.Restart()
	s.Anonymous.Get("/", "X-Request-Id", "Root=1-a_b").OK().WantHeader("X-Request-Id", "Root=1-a_b")
	seen := map[string]bool{}
	for _, sent := range []string{"", "", "two words", "é", strings.Repeat("x", 129)} {
		id := s.Admin.Get("/workspaces/no?code=secret", "X-Request-Id", sent).Want(http.StatusNotFound).Header.Get("X-Request-Id")
		if len(id) != 16 || seen[id] {
			t.Errorf("%q became %q", sent, id)
		}
		seen[id] = true
		if line := apitest.Await(t, log, "a line"); !strings.Contains(line, "id="+id+" method=GET path=/workspaces/no address=127.0.0.1 status=404") || strings.Contains(line, "secret") {
			t.Errorf("the log has %s", line)
		}
	}
}
