package thingtest

import (
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/askr-mas/askr/internal/apitest"
)

const tally = `def add(ctx):
    ctx.state.sum += 1
    ctx.emit("added", ctx.state.sum)
    return 12 // ctx.input

kind("Tally", "http://example.org/Tally")
property("sum", {"type": "integer"}, initial = 0)
event("added", {"type": "integer"})
action("add", add, input = {"type": "integer"}, output = {"type": "integer"})
`

func install(a *apitest.Agent, name, source string) *apitest.Response {
	a.Site.T.Helper()
	return a.Put("/kinds/"+name, source, "Content-Type", "text/plain")
}

func TestAnInstalledKindRunsAndSurvivesARestart(t *testing.T) {
	t.Parallel()
	s := apitest.Start(t, apitest.Durable(t))
	install(s.Admin, "Tally", "\ufeff"+strings.ReplaceAll(tally, "\n", "\r\n")).Want(http.StatusCreated)
	artifact := s.Admin.Artifact(s.Admin.Workspace("/", "w"), "Tally", "t")
	s.Admin.Post(artifact+"/add", "4").Is("3")

	s.Restart()
	s.Admin.Get("/kinds").Has(s.URL + "/kinds/Tally")
	s.Admin.Get("/kinds/Tally").Has("12 // ctx.input")
	s.Admin.Post(artifact+"/add", "6").Is("2")
	s.Admin.Get(artifact + "/properties/sum").Is("2")
}

func TestAFailingScriptRollsBackAndNamesItsLine(t *testing.T) {
	t.Parallel()
	s := apitest.Start(t)
	install(s.Admin, "Tally", strings.Replace(tally, "+= 1", "+= +", 1)).Want(http.StatusBadRequest).Has(`"line":`)
	install(s.Admin, "Other", tally).Want(http.StatusBadRequest).Has("Tally")
	install(s.Admin, "Lamp", strings.Replace(tally, `"Tally"`, `"Lamp"`, 1)).Want(http.StatusConflict)
	install(s.Admin, "Tally", tally).OK()
	artifact := s.Admin.Artifact(s.Admin.Workspace("/", "w"), "Tally", "t")
	events := s.Admin.Poll(artifact + "/events/added")

	s.Admin.Post(artifact+"/add", "0").Want(http.StatusUnprocessableEntity).Has("Tally.star", "line 4", "division by zero")
	s.Admin.Get(artifact + "/properties/sum").Is("0")
	s.Admin.Post(artifact+"/add", "1").OK()
	s.Admin.Post(artifact+"/add", "1").OK()
	events.Next().Is("1")
	events.Next().Is("2")
}

func TestAKindInUseKeepsItsDeclarations(t *testing.T) {
	t.Parallel()
	s := apitest.Start(t)
	install(s.Admin, "Tally", tally).OK()
	workspace := s.Admin.Workspace("/", "w")
	artifact := s.Admin.Artifact(workspace, "Tally", "t")
	renamed := strings.Replace(tally, `action("add"`, `action("plus"`, 1)

	install(s.Admin, "Tally", strings.Replace(tally, "12", "20", 1)).Want(http.StatusNoContent)
	s.Admin.Post(artifact+"/add", "4").Is("5")
	install(s.Admin, "Tally", renamed).Want(http.StatusConflict).Has("only the functions", "plus")
	s.Admin.Delete("/kinds/Tally").Want(http.StatusConflict)

	s.Admin.Delete(artifact).OK()
	install(s.Admin, "Tally", renamed).OK()
	s.Admin.Post(s.Admin.Artifact(workspace, "Tally", "t")+"/plus", "4").Is("3")
	s.Admin.Delete(artifact).OK()
	s.Admin.Delete("/kinds/Tally").OK()
	s.Admin.Post(workspace+"/artifacts", `{"artifactName": "t", "artifactClass": "Tally"}`).Want(http.StatusBadRequest)
}

func TestOnlyAnAdministratorSeesOrChangesKinds(t *testing.T) {
	t.Parallel()
	s := apitest.Start(t)
	install(s.Admin, "Tally", tally).OK()
	owner := s.Register("owner")
	s.Admin.SetACL("/", apitest.Grant(owner.Subject(), "acl:Read, acl:Write, acl:Control, askr:Manage"))
	for _, answer := range []*apitest.Response{install(owner, "Tally", tally), owner.Get("/kinds"), owner.Get("/kinds/Tally"), owner.Delete("/kinds/Tally")} {
		answer.Want(http.StatusForbidden)
	}
}

func TestAManifestsKindHasItsTimerAndItsCheck(t *testing.T) {
	t.Parallel()
	s := apitest.Start(t, apitest.Manifest(folder(t, "environment.yaml", `
kinds: thermostat.star
agents: tenant
workspaces:
  - name: flat
    acl: [{allow: [read, append], agents: tenant}]
    artifacts: [{name: heat, kind: Thermostat}]
`, "thermostat.star", example(t, "kinds/thermostat.star"))))
	const heat = "/workspaces/flat/artifacts/heat"
	tenant := s.SignIn("tenant")
	switched := tenant.Poll(heat + "/events/switched")
	tenant.Post(heat+"/setTarget", "24").OK()
	tenant.Get(heat + "/properties/heating").Is("false")
	s.Clock.Advance(30 * time.Second)
	switched.Next().Is("true")

	s.Admin.Delete(heat).OK()
	night := s.Admin.Artifact("/workspaces/flat", "Thermostat", "night")
	s.Clock.Advance(14 * time.Hour)
	tenant.Post(night+"/setTarget", "24").Want(http.StatusForbidden).Has(`"stage":"fine"`, "at most 19 degrees")
}

func TestAScriptCallsOthersWithItsCallersRights(t *testing.T) {
	t.Parallel()
	s := apitest.Start(t)
	lab, agent := s.BuildLab(), s.Register("agent")
	install(s.Admin, "Scene", example(t, "kinds/scene.star")).OK()
	hall := s.Admin.Workspace("/", "hall")
	s.Admin.SetACL(hall, apitest.Grant(agent.Subject(), "acl:Read, acl:Append"))
	lamp := s.Admin.Artifact(hall, "Lamp", "lamp")
	scene := s.Admin.Artifact(hall, "Scene", "scene", s.URL+lamp, s.URL+lab.Lamp)

	if answer := agent.Post(scene+"/play", ""); answer.Status != http.StatusForbidden && answer.Status != http.StatusNotFound {
		t.Fatalf("outside the lab the scene answers %d: %s", answer.Status, answer.Body)
	}
	agent.Get(lamp + "/properties/on").Is("false")
	agent.Enter("lab")
	agent.Post(scene+"/play", "").Is("2")
	agent.Get(lab.Lamp + "/properties/on").Is("true")
}

func TestAManifestsKindMayGainAPropertyButKeepsItsIRI(t *testing.T) {
	t.Parallel()
	manifest := folder(t, "environment.yaml", "kinds: tally.star\nworkspaces: [{name: w, artifacts: [{name: t, kind: Tally}]}]", "tally.star", tally)
	s := apitest.Start(t, apitest.Durable(t), apitest.Manifest(manifest))
	rewrite := func(source string) error {
		if err := os.WriteFile(filepath.Join(filepath.Dir(manifest), "tally.star"), []byte(source), 0o600); err != nil {
			t.Fatal(err)
		}
		return s.TryRestart()
	}
	if err := rewrite(tally + `property("more", {"type": "integer"}, initial = 5)`); err != nil {
		t.Fatal(err)
	}
	s.Admin.Get("/workspaces/w/artifacts/t/properties/more").Is("5")
	if err := rewrite(strings.Replace(tally, "example.org/Tally", "example.org/Sum", 1)); err == nil || !strings.Contains(err.Error(), "another kind") {
		t.Errorf("a start with another IRI gives %v", err)
	}
}
