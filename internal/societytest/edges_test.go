package societytest

import (
	"encoding/json"
	"fmt"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/askr-mas/askr/internal/apitest"
)

func TestARoleThatRestsOnAnotherIsAGroupToo(t *testing.T) {
	c := newClub(t)
	door := c.Admin.Artifact(c.Admin.Workspace("/", "hall"), "Lamp", "door")
	c.put(object{
		"a": object{"assigned": list(c.ana.WebID())}, "b": object{"assigned": list(c.roleIRI("a"))}, "c": object{"assigned": list(c.roleIRI("b"))},
	}).OK()
	c.Admin.SetACL(door, apitest.Grant("acl:agentGroup <"+c.roleIRI("c")+">", "acl:Write"))
	c.play(c.ana, "a")
	c.ana.Put(c.path+"/acc", `{"roles": ["a", "b"]}`).OK()
	c.Admin.Get(c.roleIRI("b")).Has(`"agent":"` + c.ana.WebID())
	c.ana.Put(c.path+"/acc", `{"roles": ["c", "b", "a"]}`).OK()
	c.ana.Post(door+"/toggle", "").OK()
	c.put(object{"a": object{}, "b": object{"assigned": list(c.roleIRI("a"), c.roleIRI("c"))}, "c": object{"assigned": list(c.roleIRI("b"))}}).OK()
	c.ana.Post(door+"/toggle", "").Want(http.StatusNotFound)
	c.ana.Get(c.path + "/acc").Want(http.StatusNotFound)
}

func TestARuleReadsWhatItsAuthorsRoleAdmitsButTakesNoStep(t *testing.T) {
	c := newClub(t)
	adder, lamp := c.Admin.Artifact(c.path, "Adder", "adder"), c.Admin.Artifact(c.path, "Lamp", "lamp")
	c.Admin.SetACL("/", apitest.Grant(apitest.Everyone, "askr:Discover"), c.bo.Subject()+" ; acl:mode acl:Append ; acl:accessTo <./>")
	own := c.bo.Artifact(c.bo.Workspace("/", "own"), "Lamp", "own")
	c.open("can_do(init, adder ? add(1, _), used). can_do(_, adder ? add(2, _), _). can_do(_, lamp ? readproperty(on), _).")
	c.play(c.bo, "member")
	for when, holds := range map[string]bool{
		fmt.Sprintf("ask('%s', 'add', [1, 1]) == 2", c.URL+adder): false,
		fmt.Sprintf("ask('%s', 'add', [2, 1]) == 3", c.URL+adder): true,
		fmt.Sprintf("property('%s', 'on') == false", c.URL+lamp):  true,
		fmt.Sprintf("property('%s', 'color') != 'x'", c.URL+lamp): false,
	} {
		c.bo.Put(own+"/policies/p", apitest.JSON(object{"effect": "allow", "tasks": list("toggle"), "when": when})).OK()
		if status := c.ana.Post(own+"/toggle", "").Status; (status < 300) != holds {
			t.Errorf("under %s the answer is %d", when, status)
		}
	}
	c.wantState(c.bo, "init")
}

func TestAStepOnADeviceCountsThoughItsDeadlinePasses(t *testing.T) {
	c := newClub(t)
	device := httptest.NewServer(http.HandlerFunc(func(http.ResponseWriter, *http.Request) { c.Clock.Advance(time.Second) }))
	defer device.Close()
	valve := c.valve(device.URL)
	c.open("can_do(init, valve ? open, opened) :- session_time(T), T < 500.")
	c.play(c.ana, "member")
	c.ana.Post(valve+"/open", "").OK()
	c.wantState(c.ana, "opened")
}

// valve makes a proxy with the one action open.
func (c club) valve(href string) string {
	td := fmt.Sprintf(`{"@context": "https://www.w3.org/2022/wot/td/v1.1", "title": "valve", "security": "none",
		"securityDefinitions": {"none": {"scheme": "nosec"}}, "actions": {"open": {"forms": [{"href": %q}]}}}`, href)
	return c.Admin.Artifact(c.path, "Proxy", "valve", object{"td": json.RawMessage(td)})
}

func TestAWaiterFollowsItsProtocol(t *testing.T) {
	c := newClub(t)
	centre := c.Admin.Artifact(c.path, "TupleCentre", "centre", object{"tuples": list("job(b)"), "reactions": "reaction(in(job(_)), (pre, out_r(waiting)))."})
	lamp := c.Admin.Artifact(c.path, "Lamp", "lamp")
	c.open(`can_do(init, centre ? in(job(a)), _). can_do(init, lamp ? toggle, lit).
		can_do(lit, centre ? in(job(b)), _). can_do(lit, lamp ? toggle, done).`)
	c.play(c.ana, "member")
	for _, want := range list("job(b)", `"state":"done"`) {
		answer := waitFor(c.ana, centre, "job(X)")
		primitive(c.Admin, centre, "in", "waiting").OK()
		c.ana.Post(lamp+"/toggle", "").OK()
		apitest.Await(t, answer, "the answer").Has(want)
	}
}

func TestWhatARoleHasBegunEndsWithIt(t *testing.T) {
	for name, end := range map[string]func(club){
		"the lease":     func(c club) { c.Clock.Advance(time.Minute) },
		"the policy":    func(c club) { c.open("") },
		"the role":      func(c club) { c.put(object{"other": object{}}).OK() },
		"the society":   func(c club) { c.Admin.Delete(c.path + "/society").OK() },
		"the workspace": func(c club) { c.Admin.Delete(c.path).OK() },
		"the agent": func(c club) {
			c.Admin.Delete("/agents/ana").OK()
			c.play(c.bo, "member")
		},
	} {
		t.Run(name, func(t *testing.T) {
			c := newClub(t)
			centre := c.Admin.Artifact(c.path, "TupleCentre", "centre", object{"reactions": "reaction(in(job), (pre, out_r(waiting)))."})
			c.put(object{"member": object{"assigned": list(anyone), "max": 1, "policy": anything}}).OK()
			c.ana.Post(c.path+"/acc", `{"roles": ["member"], "lease": 60}`).OK()
			stream, answer := c.ana.Stream(centre+"/focus"), waitFor(c.ana, centre, "job")
			primitive(c.Admin, centre, "in", "waiting").OK()
			end(c)
			if status := apitest.Await(t, answer, "the refusal").Status; status != http.StatusNotFound && status != http.StatusUnauthorized {
				t.Errorf("the waiter is answered %d", status)
			}
			wantClosed(stream)
		})
	}
}

func TestASocketAndAClientShareTheAgentsSteps(t *testing.T) {
	c := newClub(t)
	counter := c.Admin.Artifact(c.path, "Counter", "counter")
	c.open("can_do(init, counter ? increment, once). can_do(once, counter ? increment, twice).")
	c.play(c.ana, "member")
	var delegation struct{ Token string }
	c.ana.Post("/agents/ana/delegations", apitest.JSON(object{"to": c.bo.WebID(), "expiresIn": 60})).OK().Decode(&delegation)
	socket := c.ana.Dial()
	socket.Must("invoke", c.URL+counter+"/increment", "")
	c.Anonymous.Post(counter+"/increment", "", "Authorization", "Bearer "+delegation.Token).OK()
	socket.Ask("invoke", c.URL+counter+"/increment", "")
	c.wantState(c.ana, "twice")
	c.Admin.Get(counter + "/properties/count").Is("2")
}

func TestTheLimitsAreOnTheWholeSociety(t *testing.T) {
	c := newClub(t)
	many := func(count int, format string) (iris []string) {
		for i := range count {
			iris = append(iris, fmt.Sprintf(format, i))
		}
		return iris
	}
	for want, half := range map[string]object{
		"10000 assignments": {"assigned": many(5_001, "urn:a:%d")},
		"1048576 bytes":     {"assigned": many(1_000, "urn:"+strings.Repeat("a", 600)+"%d")},
		"1000 groups":       {"assigned": many(501, "/workspaces/club/artifacts/g%d")},
		"2000 can_do":       {"policy": strings.Repeat(anything+"\n", 1_001)},
		"262144 bytes":      {"policy": strings.Repeat(" ", 130<<10)},
	} {
		c.put(object{"a": half}).OK()
		c.Admin.Put(c.path+"/society", apitest.JSON(object{"from": c.path + "/society", "roles": object{"b": half}})).Want(http.StatusBadRequest).Has(want)
	}
	c.put(object{"a": object{"inherits": slices.Repeat(list("b"), 257)}, "b": object{}}).Want(http.StatusBadRequest).Has("roles/a/inherits")
}

func TestASubtaskIsAStepOfItsOwn(t *testing.T) {
	c := newClub(t)
	counter := c.Admin.Artifact(c.path, "Counter", "counter")
	c.Admin.Put("/kinds/Relay", fmt.Sprintf(`
def before(ctx):
    ctx.invoke(%q, "increment", None)
def run(ctx):
    pass
kind("Relay", "urn:example:Relay")
action("relay", run, before=before)`, c.URL+counter), "Content-Type", "text/x-starlark").OK()
	relay := c.Admin.Artifact(c.path, "Relay", "relay")
	c.open("can_do(_, relay ? relay, _). can_do(init, counter ? increment, done).")
	c.play(c.ana, "member")
	c.ana.Post(relay+"/relay", "").OK()
	c.ana.Post(relay+"/relay", "").Want(http.StatusForbidden).Has(`"state":"done"`)
	c.Admin.Get(counter + "/properties/count").Is("1")
}
