package web_test

import (
	"context"
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"sync"
	"testing"

	"github.com/askr-mas/askr/artifacts"
	"github.com/askr-mas/askr/environment"
	"github.com/askr-mas/askr/internal/apitest"
	"github.com/askr-mas/askr/td"
)

// relayKind passes a task on along the artifacts in its input, after calling pause.
func relayKind(pause func(left int)) apitest.Option {
	return func(o *environment.Options) {
		o.Kinds = append(o.Kinds, artifacts.Kind{Name: "Relay", Class: "http://example.org/Relay", Actions: []artifacts.Action{{
			Name: "pass", Input: &td.Schema{Type: "array"}, Output: &td.Schema{Type: "string"},
			Before: func(ctx context.Context, c *artifacts.Call) error {
				var route []string
				c.Input(&route)
				if pause(len(route)); len(route) == 0 {
					return nil
				}
				return c.Invoke(ctx, route[0], "pass", route[1:], nil)
			},
			Run: func(c *artifacts.Call) (any, error) { return c.Agent, nil },
		}}})
	}
}

func routeOf(paths ...string) string { return apitest.JSON(append([]string{}, paths...)) }

func TestSubtasksCarryTheChainAndEndAtItsLimit(t *testing.T) {
	s := apitest.Start(t, relayKind(func(int) {}))
	ana, w := s.Register("ana"), s.Admin.Workspace("/", "w")
	a, b, c := s.Admin.Artifact(w, "Relay", "a"), s.Admin.Artifact(w, "Relay", "b"), s.Admin.Artifact(w, "Relay", "c")
	s.Admin.SetACL(a, apitest.Grant(ana.Subject(), "acl:Append"))
	allow := func(on, when string, clients ...string) {
		s.Admin.Put(on+"/policies/p", apitest.JSON(map[string]any{"effect": "allow", "tasks": []string{"pass"}, "clients": clients, "when": when})).OK()
	}
	allow(b, "true", a)
	allow(c, fmt.Sprintf("agent == %q && client == %q", ana.WebID(), s.URL+b+"#artifact"), a, b)
	ana.Post(a+"/pass", routeOf(b, c)).OK()
	ana.Post(a+"/pass", routeOf(c)).Want(http.StatusForbidden).Has("subtask", c)
	allow(c, "true", b)
	ana.Post(b+"/pass", routeOf(c)).OK()
	ana.Post(a+"/pass", routeOf(b, c)).Want(http.StatusForbidden) // a is in the chain, and not listed

	ana.Post(a+"/pass", routeOf(a, a, a, a, a, a, a, a)).OK()
	ana.Post(a+"/pass", routeOf(a, a, a, a, a, a, a, a, a)).Has("at most 8 clients")
}

func TestArtifactsThatCallEachOtherAtOnceDoNotDeadlock(t *testing.T) {
	var both sync.WaitGroup
	both.Add(2)
	s := apitest.Start(t, relayKind(func(left int) {
		if left == 1 {
			both.Done()
			both.Wait()
		}
	}))
	w := s.Admin.Workspace("/", "w")
	a, b := s.Admin.Artifact(w, "Relay", "a"), s.Admin.Artifact(w, "Relay", "b")
	statuses := make(chan int, 2)
	for from, to := range map[string]string{a: b, b: a} {
		go func() { statuses <- s.Admin.Post(from+"/pass", routeOf(to)).Status }()
	}
	for range 2 {
		if status := apitest.Await(t, statuses, "an answer"); status != http.StatusOK {
			t.Errorf("status %d", status)
		}
	}
}

func meetingOn(day int, with ...string) string {
	return apitest.JSON(map[string]any{
		"title": "Review", "room": "office", "with": append([]string{}, with...),
		"start": fmt.Sprintf("2030-02-%02dT10:00:00Z", day), "end": fmt.Sprintf("2030-02-%02dT11:00:00Z", day),
	})
}

func TestAMeetingIsBookedEverywhereOrNowhere(t *testing.T) {
	s := apitest.Start(t)
	ana, bo, w := s.Register("ana"), s.Register("bo"), s.Admin.Workspace("/", "w")
	s.Admin.SetACL(w, apitest.Grant(apitest.SignedIn, "acl:Read, acl:Append"))
	own, free, busy := s.Admin.Artifact(w, "Calendar", "own"), s.Admin.Artifact(w, "Calendar", "free"), s.Admin.Artifact(w, "Calendar", "busy")
	bo.Post(busy+"/schedule", meetingOn(1)).Is("1")
	ana.Post(busy+"/cancel", "1").Want(http.StatusForbidden).Has("organizer")

	s.Admin.Put(own+"/policies/p", `{"effect": "deny", "when": "input.start.startsWith('2030-02-09')", "tasks": ["schedule"]}`).OK()
	ana.Post(own+"/schedule", meetingOn(9, free)).Want(http.StatusForbidden).Has(`"fine"`)
	// An id is never used twice, so this one shows that nothing was booked and undone.
	ana.Post(free+"/schedule", meetingOn(2)).Is("1")
	ana.Post(free+"/cancel", "1").OK()

	ana.Post(own+"/schedule", meetingOn(1, free, busy)).Has("clashes")           // a later part fails
	ana.Post(own+"/schedule", meetingOn(1, free, own)).Want(http.StatusConflict) // the calendar's own part fails
	ana.Get(own + "/properties/meetings").Is("[]")
	ana.Get(free + "/properties/meetings").Is("[]")
	ana.Post(free+"/schedule", meetingOn(1)).Is("4")
}

func TestASubtaskAtAPeerIsDecidedThere(t *testing.T) {
	there := apitest.Start(t)
	const office = "/workspaces/x/artifacts/office"
	t.Setenv("PEER_TOKEN", "the-first-servers-token")
	file := filepath.Join(t.TempDir(), "environment.yaml")
	write := func(path, content string) {
		if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	write(file, "peers: [{url: '"+there.URL+"', tokenEnv: PEER_TOKEN}]")
	here := apitest.Start(t, apitest.Manifest(file), apitest.Durable(t))
	ana, bo, w := here.Register("ana"), here.Register("bo"), here.Admin.Workspace("/", "w")
	here.Admin.SetACL(w, apitest.Grant(apitest.SignedIn, "acl:Read, acl:Append"))
	own := here.Admin.Artifact(w, "Calendar", "own")
	book := func(agent *apitest.Agent, day int) *apitest.Response {
		return agent.Post(own+"/schedule", meetingOn(day, there.URL+office+"#artifact"))
	}
	book(ana, 1).Want(http.StatusForbidden).Has("token is unknown")

	trust := func(speaksFor, more string) {
		there.Options.Manifest = filepath.Join(t.TempDir(), "environment.yaml")
		write(there.Options.Manifest, fmt.Sprintf(`agents: [{name: here, tokenEnv: PEER_TOKEN, speaksFor: [%s]}%s]
workspaces: [{name: x, artifacts: [{name: office, kind: Calendar, policies: {p: {effect: allow, agents: [%q], clients: [%q], tasks: [schedule, cancel]}}}]}]`,
			speaksFor, more, ana.WebID(), here.URL+own+"#artifact"))
		there.Restart()
	}
	for _, speaksFor := range []string{"", "'" + here.URL + "/others/'"} {
		trust(speaksFor, "")
		book(ana, 1).Want(http.StatusForbidden).Has("may not speak")
	}
	trust("'"+here.URL+"'", fmt.Sprintf(", {name: boss, administrator: true, webid: %q}", here.Admin.WebID()))
	book(here.Admin, 1).Want(http.StatusForbidden).Has("may not speak")
	book(bo, 1).Want(http.StatusForbidden).Has("subtask").Lacks("may not speak")
	book(ana, 1).Is("1")
	there.Admin.Get(office + "/properties/meetings").Has(ana.WebID())
	ana.Post(own+"/cancel", "1").OK()
	there.Admin.Get(office + "/properties/meetings").Is("[]")

	// A server that has stopped keeps its port in these tests, so the dead peer is one that hangs up.
	dead := httptest.NewServer(http.HandlerFunc(func(http.ResponseWriter, *http.Request) { panic(http.ErrAbortHandler) }))
	defer dead.Close()
	here.Options.Peers = []environment.Peer{{URL: dead.URL, Token: "any"}}
	here.Restart()
	ana.Post(own+"/schedule", meetingOn(2, there.URL+office, dead.URL+office)).Has("cannot be reached")
	there.Admin.Get(office + "/properties/meetings").Is("[]")
	ana.Post(own+"/schedule", meetingOn(2, "urn:elsewhere")).Has("nor on one of its peers")
	ana.Get(own + "/properties/meetings").Is("[]")
}
