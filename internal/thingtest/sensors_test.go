package thingtest

import (
	"net/http"
	"strings"
	"testing"

	"github.com/askr-mas/askr/internal/apitest"
	"github.com/askr-mas/askr/internal/devicetest"
)

func TestABeaconOnMosquittoDrivesMembership(t *testing.T) {
	t.Parallel()
	broker := devicetest.Mosquitto(t)
	manifest := strings.NewReplacer("#- ", "- ", "#  ", "  ", "mqtt://127.0.0.1:1883", broker.URL).Replace(example(t, "sensors/environment.yaml"))
	s := apitest.Serve(t, "--env", folder(t, "environment.yaml", manifest, "reader.star", example(t, "sensors/reader.star")))
	const lamp = "/workspaces/workshop/artifacts/lamp"
	guest := s.SignIn("guest")
	guest.Get(lamp).Want(http.StatusNotFound)
	heard := func(where string, status int) {
		t.Helper()
		eventually(t, "the guest to be "+where, func() bool {
			broker.Publish("beacons/guest", where, false)
			return guest.Get(lamp).Status == status
		})
	}
	heard("workshop", http.StatusOK)
	s.SignIn("maker").Get(lamp).Want(http.StatusNotFound)
	broker.Stop()
	broker.Start()
	heard("outside", http.StatusNotFound)
	s.Admin.Get("/context/streams/Presence").Lacks(broker.URL)
}

func sources(source string) string {
	return `{"keep": "latest", "sources": [{` + source + `, "type": "http://example.org/LocatedAt", "object": "http://example.org/lab"}]}`
}

func TestAPropertyFeedsAStreamWithItsAuthorsRights(t *testing.T) {
	t.Parallel()
	s := apitest.Start(t, apitest.Durable(t))
	lab := s.BuildLab()
	board := s.Admin.Artifact(lab.Workspace, "Values", "board")
	fitter, first, second := s.Register("fitter"), s.Register("first"), s.Register("second")
	s.Admin.SetACL(apitest.Sightings, apitest.Grant(fitter.Subject(), "acl:Read, acl:Write, acl:Control, askr:Manage"))
	mapping := sources(`"artifact": "` + board + `", "property": "values", "subject": "/agents/{value.who}#me"`)

	fitter.Put(apitest.Sightings, mapping).Want(http.StatusBadRequest).Has("source 1")
	fitter.Put(apitest.Sightings, sources(`"broker": "mqtt://127.0.0.1:1", "topic": "t", "subject": "{value}"`)).Want(http.StatusForbidden)
	s.Admin.SetACL(board, apitest.Grant(fitter.Subject(), "acl:Read"))
	fitter.Put(apitest.Sightings, mapping).OK()
	s.Restart()

	s.Admin.Put(board+"/properties/values", `{"who": "first"}`).OK()
	first.Get(lab.Lamp).OK()
	s.Admin.Put(board+"/properties/values", `{"who": "../agents/second"}`).OK()
	second.Get(lab.Lamp).Want(http.StatusNotFound)

	s.Admin.SetACL(board)
	s.Admin.Put(board+"/properties/values", `{"who": "second"}`).OK()
	second.Get(lab.Lamp).Want(http.StatusNotFound)
}

func TestOnlyTheValueThatASourceNamesCounts(t *testing.T) {
	t.Parallel()
	s := apitest.Start(t)
	lab, agent := s.BuildLab(), s.Register("agent")
	counter := s.Admin.Artifact(lab.Workspace, "Counter", "knocks")
	s.Admin.Put(apitest.Sightings, sources(`"artifact": "`+counter+`", "property": "count", "equals": 2, "subject": "`+agent.WebID()+`"`)).OK()
	s.Admin.Post(counter+"/increment", "").OK()
	agent.Get(lab.Lamp).Want(http.StatusNotFound)
	s.Admin.Post(counter+"/increment", "").OK()
	agent.Get(lab.Lamp).OK()
}

func TestTakingADeletedSensorsNameGivesNoSay(t *testing.T) {
	t.Parallel()
	s := apitest.Start(t)
	lab, hall, agent := s.BuildLab(), s.Admin.Workspace("/", "hall"), s.Register("agent")
	s.Admin.SetACL(hall, apitest.Grant(agent.Subject(), "acl:Append"))
	board := s.Admin.Artifact(hall, "Values", "board")
	s.Admin.Put(apitest.Sightings, sources(`"artifact": "`+board+`", "property": "values", "subject": "/agents/{value.who}#me"`)).OK()
	remake := func(maker *apitest.Agent) *apitest.Response {
		s.Admin.Delete(board).OK()
		maker.Put(maker.Artifact(hall, "Values", "board")+"/properties/values", `{"who": "agent"}`).OK()
		return agent.Get(lab.Lamp)
	}
	remake(agent).Want(http.StatusNotFound)
	remake(s.Admin).OK()
}
