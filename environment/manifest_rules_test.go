package environment_test

import (
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/askr-mas/askr/environment"
	"github.com/askr-mas/askr/internal/apitest"
)

const guarded = `agents: [ana]
workspaces:
  - name: w
    artifacts: [{name: lamp, kind: Lamp}, {name: staff, kind: Group, members: ana}]
    conditions:
      staff: {kind: role, when: member('staff'), cacheFor: 30}
    policies:
      p: p.yaml
`

func TestFaultyRulesNameTheirPlace(t *testing.T) {
	for policy, want := range map[string]string{
		"when: member('staff') && nobody":    "p.yaml:2:26: when: undeclared",
		"when: |\n  true &&\n  role('boss')": `p.yaml:4:8: no role "boss"`,
		"when: state('staff')":               `no state "staff"`,
		"when: property('lump', 'on')":       `p.yaml:2:16: "lump" is neither`,
		"when: property('lamp', 'off')":      `a Lamp has no property "off"`,
		"when: ask('lamp', 'toggle', 1)":     `no safe action "toggle"`,
		"agents: [anna]":                     `p.yaml:2:10: "anna" is neither`,
		"agents:":                            "agents: is empty",
		"when:":                              "p.yaml:2:",
		"modes: [reed]":                      "p.yaml:2:8: modes:",
	} {
		if err := newFolder(t, guarded).write("p.yaml", "effect: allow\n"+policy).check(); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %s", policy, err, want)
		}
	}
	cycle := "conditions:\n  a: {kind: role, when: role('b')}\n  b: {kind: role, when: role('a')}"
	if err := newFolder(t, cycle).check(); err == nil || !strings.Contains(err.Error(), "a → b → a") {
		t.Errorf("a cycle: %v", err)
	}
}

func TestRulesFollowTheirFiles(t *testing.T) {
	const (
		lamp = "/workspaces/w/artifacts/lamp"
		more = `acr: |
  <#acr> <http://www.w3.org/ns/solid/acp#resource> <./> .
context:
  streams:
    - seen
    - name: copy
      rule: |
        CONSTRUCT { ?s ?p ?o } FROM NAMED WINDOW :w ON STREAM :seen [RANGE PT5M] WHERE { WINDOW :w { ?s ?p ?o } }
`
	)
	f := newFolder(t, guarded+more).write("p.yaml", "effect: allow\nwhen: role('staff')")
	s := apitest.Start(t, apitest.Durable(t), apitest.Manifest(f.dir))
	ana := s.SignIn("ana")
	ana.Get(lamp).OK()
	s.Admin.Get("/acr").OK()
	const cyclic = `{"rule": "CONSTRUCT { ?s ?p ?o } FROM NAMED WINDOW :w ON STREAM :copy [RANGE PT5M] WHERE { WINDOW :w { ?s ?p ?o } }"}`
	s.Admin.Put("/context/streams/seen", cyclic).Want(http.StatusBadRequest) // since copy is derived from it

	s.Admin.Put("/workspaces/w/policies/p", `{"effect": "allow", "when": "false"}`).OK()
	s.Restart()
	ana.Get(lamp).Want(http.StatusNotFound) // the file has not changed
	f.write("p.yaml", "effect: allow\nagents: staff")
	s.Restart()
	ana.Get(lamp).OK()

	bare, _, _ := strings.Cut(guarded, "    conditions:")
	f.write("environment.yaml", bare+"context: {streams: [seen, copy]}")
	s.Restart()
	ana.Get(lamp).Want(http.StatusNotFound)
	s.Admin.Get("/workspaces/w/conditions/staff").Want(http.StatusNotFound)
	s.Admin.Get("/acr").Want(http.StatusNotFound)
	s.Admin.Put("/context/streams/seen", cyclic).OK()
}

func TestAPasswordIsStoredOnlyAsAVerifier(t *testing.T) {
	t.Setenv("ANAS_PASSWORD", "correct-horse")
	s := apitest.Start(t, apitest.Durable(t), apitest.Manifest(newFolder(t, "agents: [{name: ana, passwordEnv: ANAS_PASSWORD}]").dir))
	s.Stop()
	stored, err := os.ReadFile(filepath.Join(s.Options.DataDir, "askr.db"))
	if err != nil || !strings.Contains(string(stored), "storedKey") || strings.Contains(string(stored), "correct-horse") {
		t.Errorf("the store lacks the verifier, or holds the password (%v)", err)
	}
}

func TestScenariosMakeNoOutgoingRequest(t *testing.T) {
	var requests atomic.Int32
	other := httptest.NewServer(http.HandlerFunc(func(http.ResponseWriter, *http.Request) { requests.Add(1) }))
	defer other.Close()
	t.Setenv("PEER_TOKEN", "secret")
	f := newFolder(t, strings.ReplaceAll(`agents: [ana]
peers: [{url: "OTHER", tokenEnv: PEER_TOKEN}]
workspaces: [{name: w, artifacts: [{name: c, kind: Calendar, acl: [{allow: read, groups: "OTHER/g#it"}]}]}]`, "OTHER", other.URL))
	f.write("scenarios.yaml", `- name: Alone
  steps:
    - {as: ana, read: c, expect: hidden}
    - {invoke: c, action: schedule, expect: failed, input: {title: T, start: "2030-01-08T10:00:00Z", end: "2030-01-08T11:00:00Z", with: ["`+other.URL+`/c"]}}`)
	var report strings.Builder
	err := environment.Test(t.Context(), environment.Options{BaseURL: "http://askr.test", Manifest: f.dir, AllowLoopback: true}, &report)
	if err != nil || requests.Load() != 0 {
		t.Errorf("%d requests, %v\n%s", requests.Load(), err, &report)
	}
}
