package web_test

import (
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/askr-mas/askr/internal/apitest"
)

// policy puts YAML in which ANA stands for that agent's WebID.
func (h house) policy(path, name, yaml string) *apitest.Response {
	h.T.Helper()
	yaml = strings.ReplaceAll(yaml, "ANA", h.ana.WebID())
	return h.Admin.Put(strings.TrimSuffix(path, "/")+"/policies/"+name, yaml, "Content-Type", "application/yaml")
}

func TestWhatAPolicyGrantsAndForbids(t *testing.T) {
	const all = "discover read write append control manage"
	for _, c := range []struct{ name, allow, deny, want string }{
		{"any agent, the usual modes", "{}", "", "discover read write append"},
		{"another agent", "{agents: ['urn:bo']}", "", ""},
		{"some modes", "{agents: ['ANA'], modes: [read, manage]}", "", "discover read manage"},
		{"a type of artifact", "{information: [ex:Lamp], modes: [write]}", "", "discover write append"},
		{"another type", "{information: [Counter]}", "", ""},
		{"a type of property", "{information: [saref:OnOffState]}", "", "discover read write"},
		{"a task by name", "{tasks: [toggle]}", "", "discover append"},
		{"a task by type", "{tasks: [ex:ToggleCommand]}", "", "discover append"},
		{"a task that the lamp lacks", "{tasks: [increment]}", "", ""},
		{"a task whose condition is false still shows the thing", "{tasks: [toggle], when: false}", "", "discover"},
		{"a false condition without a task shows nothing", "{when: false}", "", ""},
		{"a condition that fails grants nothing", "{when: properties.none}", "", ""},
		{"a condition on the input speaks only of using", "{when: input == true}", "", "discover write"},
		{"the receiver", "{artifacts: [/workspaces/room/artifacts/lamp], modes: [read]}", "", "discover read"},
		{"a workspace as the receiver", "{artifacts: [/workspaces/room], modes: [read]}", "", "discover read"},
		{"another receiver", "{artifacts: [/workspaces/room/artifacts/other]}", "", ""},
		{"clients do not keep the agent itself out", "{clients: ['urn:app'], modes: [read]}", "", "discover read"},

		{"a deny takes everything", "all", "{agents: ['ANA']}", ""},
		{"a deny of another agent", "all", "{agents: ['urn:bo']}", all},
		{"a veto on Discover refuses everything", "all", "{modes: [discover]}", ""},
		{"a deny of Write leaves Append", "all", "{modes: [write]}", "discover read append control manage"},
		{"a deny of Append takes Write", "all", "{modes: [append]}", "discover read control manage"},
		{"a deny of a task hides nothing", "all", "{tasks: [toggle, updateArtifactRepresentation]}", "discover read write control"},
		{"a deny of a type of property", "all", "{information: [saref:OnOffState]}", "discover append control manage"},
		{"a deny on the input", "all", "{when: input == true}", "discover read append control manage"},
		{"a deny whose condition fails holds", "all", "{modes: [read], when: properties.none}", "discover write append control manage"},
		{"a deny for a group that is absent holds", "all", "{agents: [/workspaces/room/artifacts/none]}", ""},
		{"a deny of a client", "all", "{clients: ['urn:app']}", all},
	} {
		t.Run(c.name, func(t *testing.T) {
			h := buildHouse(t)
			if c.allow == "all" {
				h.Admin.SetACL(h.room, apitest.Grant(h.ana.Subject(), "acl:Read, acl:Write, acl:Control, askr:Manage"))
				h.policy(h.house, "p", "{effect: deny, "+c.deny[1:]).Want(http.StatusCreated)
			} else {
				h.policy(h.house, "p", "{effect: allow, "+c.allow[1:]).Want(http.StatusCreated)
			}
			if got := h.abilities(h.ana); got != c.want {
				t.Errorf("the agent can %q, want %q", got, c.want)
			}
			if listed := strings.Contains(h.ana.Get(h.room).Body, "/lamp#"); listed != (c.want != "") {
				t.Errorf("the lamp is listed: %t", listed)
			}
			if got := h.abilities(h.Anonymous) + "|" + h.abilities(h.Admin); got != "|"+all {
				t.Errorf("anonymous agents and administrators can %q", got)
			}
		})
	}
}

func TestAPolicyAboutInformationCoversWhatIsMadeLaterAndOutlastsAMove(t *testing.T) {
	h := buildHouse(t, apitest.Durable(t))
	h.policy("/", "counters", "effect: allow\nagents: [ANA]\ninformation: [Counter]").OK()
	h.ana.Get("/").Lacks("/house#")
	counter := h.Admin.Artifact(h.room, "Counter", "later")
	h.Move()
	h.ana.Get("/").Has("/house#")
	h.ana.Post(counter+"/increment", "").Is("1")
	h.Admin.Delete("/policies/counters").Want(http.StatusNoContent)
	h.ana.Get(counter).Want(http.StatusNotFound)
}

func TestTheTwoStepsAndTheirDerivedForms(t *testing.T) {
	h := buildHouse(t)
	h.policy(h.room, "colors", "effect: allow\nagents: [ANA]\ntasks: [setColor]\nwhen: input != 'red' && !properties.on\nmessage: Not red, and only while it is off.").OK()
	h.ana.Post(h.lamp+"/setColor", `"blue"`).Want(http.StatusNoContent)
	h.ana.Post(h.lamp+"/setColor", `"red"`).Want(http.StatusForbidden).Has(`"stage":"fine"`, "Not red").Lacks("input")
	h.ana.Post(h.lamp+"/toggle", "").Want(http.StatusForbidden).Has(`"stage":"coarse"`)
	h.Admin.Post(h.lamp+"/toggle", "").OK()
	h.ana.Post(h.lamp+"/setColor", `"green"`).Want(http.StatusForbidden)
	h.Admin.Get(h.house+"/decisions").Has(`"refusals":{"coarse":1,"fine":2}`, `"affordance":"setColor","allowed":true,"rule":"`+h.URL+h.room+`/policies/colors"`)

	read := h.Admin.Get(h.room+"/policies/colors").Has(`"outcome":"fine","indexedBy":"agents"`, `"reads":["input","properties"]`)
	h.Admin.Put(h.room+"/policies/colors", read.Body, "If-Match", read.Header.Get("ETag")).Want(http.StatusNoContent)
	h.Admin.Get(h.room + "/policies").Is(`{"colors":` + read.Body + "}")
}

func TestAFaultyPolicyIsRefusedWithItsPlace(t *testing.T) {
	h := buildHouse(t)
	for yaml, want := range map[string]string{
		"agents: [ANA]":                          "effect: must be allow or deny",
		"effect: allow\nagent: [ANA]":            "line 2, column 1",
		"effect: allow\ntasks: []":               "line 2, column 1: tasks: is empty",
		"effect: deny\ntasks: ['toggle ']":       "is not an affordance's name",
		"effect: allow\nagents:":                 "has no value",
		"effect: allow\nagents: [ana]":           "is not a WebID",
		"effect: allow\nmodes: [fly]":            "modes:",
		"effect: allow\nwhen: 1 + agent":         "line 2, column 9: when:",
		"effect: allow\nwhen: |\n  true &&\n  x": "line 4, column 3: when:",
		"effect: allow\nwhen: agent":             "when:",
		"effect: allow\nwhen: member(agent)":     "literal",
	} {
		h.policy(h.room, "p", yaml).Want(http.StatusBadRequest).Has(want)
	}
	h.Admin.Get(h.room + "/policies").Is("{}")
}

func TestAPolicyKeepsOnePropertyOutOfEveryView(t *testing.T) {
	h := buildHouse(t)
	h.Admin.SetACL(h.lamp, apitest.Grant(h.ana.Subject(), "acl:Read"))
	h.policy(h.lamp, "p", "effect: deny\ntasks: [color]").OK()
	h.ana.Get(h.lamp + "/properties").Is(`{"on":false}`)
	h.ana.Get(h.lamp + "/properties/color?poll").Want(http.StatusForbidden)
	inbox, all := apitest.NewInbox(t), h.ana.Stream(h.lamp+"/properties")
	inbox.Focus(h.ana, h.lamp).OK()
	inbox.Want(`"name":"on","value":false`)
	h.Admin.Post(h.lamp+"/setColor", `"secret"`).OK()
	h.Admin.Post(h.lamp+"/toggle", "").OK()
	inbox.Want(`"name":"on","value":true`)
	all.Want("state", `{"on":true}`)
}

func TestARightThatRestsOnTheTimeEndsWithinASecond(t *testing.T) {
	h := buildHouse(t)
	h.policy(h.room, "p", "effect: allow\nwhen: now < timestamp('2030-01-07T09:00:10Z')").OK()
	socket := h.ana.Dial().Subscribe(h.lamp + "/properties/on")
	h.Clock.Advance(10 * time.Second)
	socket.Want(`"type":"closed"`)
}

func TestAnAuthorIsNotLockedOutByADenyThatNamesItsOwnGroup(t *testing.T) {
	y := buildTenancy(t)
	den := y.max.Workspace(y.sandbox, "den")
	lamp := y.max.Artifact(den, "Lamp", "lamp")
	blocked := y.max.Artifact(den, "Group", "blocked")
	y.max.SetACL(lamp, apitest.Grant(apitest.SignedIn, "acl:Read"))
	y.max.Put(den+"/policies/block", apitest.JSON(map[string]any{"effect": "deny", "agents": []string{blocked}})).OK()
	y.ana.Get(lamp).Want(http.StatusOK)
	y.max.Post(blocked+"/addMember", apitest.JSON(y.ana.WebID())).OK()
	y.ana.Get(lamp).Want(http.StatusNotFound)
}
