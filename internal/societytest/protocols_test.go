package societytest

import (
	"net/http"
	"net/http/httptest"
	"slices"
	"testing"
	"time"

	"github.com/askr-mas/askr/internal/apitest"
)

func TestTheStateMovesOnlyWithSuccessAndSurvivesARestart(t *testing.T) {
	c := newClub(t, apitest.Durable(t))
	lamp := c.Admin.Artifact(c.path, "Lamp", "lamp")
	c.open(`can_do(init, lamp ? toggle, lit).
		can_do(lit, lamp ? setColor(C), coloured(C)) :- element(C, [red, green]).
		can_do(coloured(C), lamp ? writeproperty(color, D), init) :- C \== D.
		can_do(_, lamp ? readproperty(on), _).`)
	c.play(c.ana, "member")
	refused := standingIn(c.ana.Post(lamp+"/setColor", `"red"`).Want(http.StatusForbidden))
	if refused.Stage != "coarse" || refused.State != "init" || !slices.Equal(refused.Admissible, list("lamp?toggle", "lamp?readproperty(on)")) {
		t.Errorf("the refusal says %+v", refused)
	}
	c.ana.Post(lamp+"/toggle", "").OK()
	c.ana.Post(lamp+"/setColor", `"blue"`).Want(http.StatusForbidden).Has(`"stage":"fine"`, `"state":"lit"`)
	c.ana.Post(lamp+"/setColor", `7`).Want(http.StatusBadRequest)
	c.Admin.Put(lamp+"/policies/no", `{"effect": "deny", "when": "input == 'green'"}`).OK()
	c.ana.Post(lamp+"/setColor", `"green"`).Want(http.StatusForbidden)

	c.Move()
	c.wantState(c.ana, "lit", "lamp?setColor(red)", "lamp?setColor(green)", "lamp?readproperty(on)")
	c.ana.Post(lamp+"/setColor", `"red"`).OK()
	c.wantState(c.ana, "coloured(red)")
	c.ana.Put(lamp+"/properties/color", `"red"`).Want(http.StatusForbidden)
	c.ana.Put(lamp+"/properties/color", `"blue"`).OK()
	c.ana.Get(lamp + "/properties/on").Is("true")
	c.ana.Get(lamp + "/properties/color").Want(http.StatusForbidden)
}

func TestOneStepIsTakenOnceHoweverManyRace(t *testing.T) {
	c := newClub(t, apitest.Durable(t))
	counters := list(c.Admin.Artifact(c.path, "Counter", "a"), c.Admin.Artifact(c.path, "Counter", "b"))
	c.open("can_do(init, _ ? increment, 1). can_do(N, _ ? increment, M) :- integer(N), N < 5, M is N + 1.")
	c.play(c.ana, "member")
	var requests []func() *apitest.Response
	for i := range 40 {
		requests = append(requests, func() *apitest.Response { return c.ana.Post(counters[i%2]+"/increment", "") })
	}
	got, sum := together(requests...), 0
	for _, counter := range counters {
		var count int
		c.Admin.Get(counter + "/properties/count").Decode(&count)
		sum += count
	}
	if got[http.StatusForbidden] != 35 || sum != 5 {
		t.Errorf("forty requests under a limit of five got %v, and counted %d", got, sum)
	}
}

func TestProtocolsAreComposedInOrder(t *testing.T) {
	c := newClub(t)
	counter := c.Admin.Artifact(c.path, "Counter", "counter")
	once := func(next string) string { return "can_do(init, counter ? increment, " + next + ")." }
	c.put(object{
		"a": object{"assigned": list(anyone), "policy": once("x")},
		"b": object{"assigned": list(anyone), "policy": once("y"), "inherits": list("c")}, "c": object{"policy": once("z")},
	}).OK()
	c.play(c.ana, "b", "a")
	for _, state := range list("comp(y,comp(init,init))", "comp(y,comp(z,init))", "comp(y,comp(z,x))") {
		c.ana.Post(counter+"/increment", "").OK()
		c.wantState(c.ana, state)
	}
	c.ana.Post(counter+"/increment", "").Want(http.StatusForbidden).Has(`"admissible":[]`)
	c.ana.Put(c.path+"/acc", `{"roles": ["a"]}`).OK()
	c.wantState(c.ana, "x")
}

func TestInputsAndResultsAreTerms(t *testing.T) {
	c := newClub(t)
	adder, lamp := c.Admin.Artifact(c.path, "Adder", "adder"), c.Admin.Artifact(c.path, "Lamp", "lamp")
	c.open(`can_do(_, adder ? add(A, _), sum(S)) :- A \== 5, result(S), S < 100.
		can_do(_, lamp ? toggle, _) :- result(never).`)
	c.play(c.ana, "member")
	c.ana.Post(adder+"/add", "[1, 2]").Is("3")
	c.wantState(c.ana, "sum(3)")
	c.ana.Post(adder+"/add", "[5.0, 2]").Want(http.StatusForbidden)
	c.ana.Post(adder+"/add", "[60, 60]").Want(http.StatusForbidden).Has(`"state":"sum(3)"`).Lacks("120")
	c.ana.Post(lamp+"/toggle", "").Want(http.StatusForbidden)
	c.Admin.Get(lamp + "/properties/on").Is("false")
}

func TestSocietiesCoverWhatIsBelowAndNest(t *testing.T) {
	c := newClub(t)
	inner := c
	inner.path = c.Admin.Workspace(c.path, "inner")
	outerLamp, innerLamp := c.Admin.Artifact(c.path, "Lamp", "lamp"), c.Admin.Artifact(inner.path, "Lamp", "lamp")
	c.open(`can_do(_, lamp @ inner ? toggle, outer).
		can_do(_, Action, _) :- Action \= lamp ? toggle, Action \= lamp ? setColor(_).
		can_do(_, _ @ Node ? setColor(_), _) :- local_node(Node).`)
	c.play(c.ana, "member")
	c.ana.Post(outerLamp+"/toggle", "").Want(http.StatusForbidden)
	c.Admin.SetACL(inner.path, c.ana.Subject()+" ; acl:mode acl:Read ; acl:accessTo <./>")
	c.ana.Post(innerLamp+"/setColor", `"red"`).Want(http.StatusForbidden)
	c.ana.Post(inner.path+"/join", "").OK()
	c.ana.Post(innerLamp+"/setColor", `"red"`).OK()
	c.ana.Post(outerLamp+"/setColor", `"red"`).Want(http.StatusForbidden)

	inner.open("can_do(_, _ ? toggle, inner).")
	c.ana.Post(innerLamp+"/toggle", "").Want(http.StatusForbidden).Has(inner.path + "/acc")
	inner.play(c.ana, "member")
	c.ana.Post(innerLamp+"/toggle", "").OK()
	c.wantState(c.ana, "outer")
	inner.wantState(c.ana, "inner")
}

func TestAFocusTellsOnlyWhatTheProtocolAdmitsAndEndsWithIt(t *testing.T) {
	c := newClub(t)
	lamp := c.Admin.Artifact(c.path, "Lamp", "lamp")
	c.open("can_do(init, lamp ? readproperty(on), _). can_do(init, lamp ? toggle, done).")
	c.play(c.ana, "member")
	socket := c.ana.Dial().Subscribe(c.URL + lamp + "/focus")
	socket.Want(`"on"`, "false")
	c.Admin.Post(lamp+"/setColor", `"red"`).OK()
	c.Admin.Post(lamp+"/toggle", "").OK()
	socket.Want(`"on"`, "true")
	stream := c.ana.Stream(lamp + "/properties/on")
	c.ana.Post(lamp+"/toggle", "").OK()
	wantClosed(stream)
	c.ana.Get(lamp + "/focus").Want(http.StatusForbidden)
}

func TestQuestionsAgreeWithRequests(t *testing.T) {
	c := newClub(t)
	lamp := c.Admin.Artifact(c.path, "Lamp", "lamp")
	c.open("can_do(init, lamp ? setColor(red), done). can_do(done, lamp ? toggle, _). can_do(_, lamp ? readproperty(on), _) :- session_time(T), T < 0.")
	c.play(c.ana, "member")
	about := object{"subject": object{"type": "agent", "id": c.ana.WebID()}, "resource": object{"type": "artifact", "id": c.URL + lamp}}
	c.ana.Post("/access/v1/search/action", apitest.JSON(about)).OK().Lacks("toggle", "read:on")
	for colour, want := range map[string]string{"red": `"decision":true`, "blue": `"decision":false`} {
		about["action"] = object{"name": "invoke:setColor", "properties": object{"input": colour}}
		c.Admin.Post("/access/v1/evaluation", apitest.JSON(about)).Has(want, c.path+"/society")
	}
	c.wantState(c.ana, "init")
}

func TestARunawayProtocolIsRefused(t *testing.T) {
	c := newClub(t)
	lamp := c.Admin.Artifact(c.path, "Lamp", "lamp")
	for _, policy := range runaways {
		c.open(policy)
		c.ana.Delete(c.path + "/acc")
		c.play(c.ana, "member")
		c.ana.Post(lamp+"/toggle", "").Want(http.StatusForbidden)
		c.wantState(c.ana, "init")
	}
	c.Admin.Get(lamp + "/properties/on").Is("false")
}

var runaways = map[string]string{
	"endless":   "can_do(S, A, N) :- can_do(S, A, N).",
	"negated":   "can_do(_, _, _) :- not loop. loop :- between(1, 1000000000, _), fail.",
	"exploding": "can_do(_, _, N) :- grow(60, x, N). grow(0, T, T). grow(I, T, N) :- I > 0, J is I - 1, grow(J, f(T, T), N).",
	"cyclic":    "can_do(_, _, N) :- N = f(N).",
}

func TestAStepOnADeviceIsTakenOnceAndOnlyIfItWorks(t *testing.T) {
	c := newClub(t)
	arrived, answers := make(chan bool), make(chan int)
	device := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		arrived <- true
		w.WriteHeader(<-answers)
	}))
	defer device.Close()
	valve, lamp := c.valve(device.URL), c.Admin.Artifact(c.path, "Lamp", "lamp")
	c.open("can_do(init, valve ? open, opened). can_do(init, lamp ? toggle, lit).")
	c.play(c.ana, "member")

	for _, outcome := range []struct {
		status int
		state  string
	}{{http.StatusInternalServerError, "init"}, {http.StatusNoContent, "opened"}} {
		done := make(chan *apitest.Response)
		go func() { done <- c.ana.Post(valve+"/open", "") }()
		apitest.Await(t, arrived, "the device's request")
		c.ana.Post(valve+"/open", "").Want(http.StatusConflict)
		c.ana.Post(lamp+"/toggle", "").Want(http.StatusConflict)
		answers <- outcome.status
		apitest.Await(t, done, "the answer")
		c.wantState(c.ana, outcome.state)
	}
	c.ana.Post(valve+"/open", "").Want(http.StatusForbidden)
	c.Admin.Get(lamp + "/properties/on").Is("false")
}

func TestThePapersLease(t *testing.T) {
	c := newClub(t)
	lamp := c.Admin.Artifact(c.path, "Lamp", "lamp")
	c.open("can_do(_, _, _) :- session_time(ST), ST < 5000.")
	c.play(c.ana, "member")
	stream := c.ana.Stream(lamp + "/properties/on")
	c.Clock.Advance(4999 * time.Millisecond)
	c.ana.Post(lamp+"/setColor", `"red"`).OK()
	c.ana.Put(c.path+"/acc", `{"roles": ["member"]}`).OK() // which does not set the time back
	c.Clock.Advance(time.Millisecond)
	c.ana.Post(lamp+"/toggle", "").Want(http.StatusForbidden).Has(`"admissible":[]`)
	c.Clock.Advance(time.Second)
	wantClosed(stream)
}

func TestAnActionGoesByItsNameOrItsPathButNotBoth(t *testing.T) {
	c := newClub(t)
	counter := c.Admin.Artifact(c.path, "Counter", "counter")
	c.open("")
	c.play(c.ana, "member")
	for policy, admitted := range map[string]bool{
		"can_do(_, counter ? inc, _).":                                  true,
		"can_do(_, counter ? increment, _).":                            true,
		`can_do(_, A, _) :- A \= counter ? inc.`:                        false,
		`can_do(_, A, _) :- A \= counter ? increment.`:                  false,
		`can_do(_, A, _) :- A \= _ ? increment. can_do(x, _ ? inc, _).`: false,
	} {
		c.open(policy)
		for _, name := range list("/inc", "/increment") {
			if status := c.ana.Post(counter+name, "").Status; (status != http.StatusForbidden) != admitted {
				t.Errorf("under %s, %s answers %d", policy, name, status)
			}
		}
	}
}
