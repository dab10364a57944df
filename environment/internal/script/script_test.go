package script_test

import (
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/askr-mas/askr/artifacts"
	"github.com/askr-mas/askr/environment"
	"github.com/askr-mas/askr/environment/internal/script"
	"github.com/askr-mas/askr/internal/apitest"
	"github.com/askr-mas/askr/internal/clock"
	"github.com/askr-mas/askr/internal/fault"
	"github.com/askr-mas/askr/internal/testenv"
)

func example(t testing.TB, name string) string {
	t.Helper()
	source, err := os.ReadFile(filepath.Join(testenv.Root(t), "examples", "kinds", name))
	if err != nil {
		t.Fatal(err)
	}
	return string(source)
}

func compile(t *testing.T, source string) *script.Script {
	t.Helper()
	s, err := script.Compile("k.star", source)
	if err != nil {
		t.Fatal(err)
	}
	return s
}

// world is a server with one scripted kind, whose timers can be run as actions, and a room that Ann may use.
type world struct {
	*apitest.Server
	script *script.Script
	room   string
	ann    *apitest.Agent
}

func start(t *testing.T, source string, options ...apitest.Option) *world {
	t.Helper()
	w := &world{script: compile(t, source)}
	kind := w.script.Kind()
	for _, timer := range w.script.Kind().Timers {
		kind.Actions = append(kind.Actions, artifacts.Action{Name: timer.Name, Run: func(c *artifacts.Call) (any, error) { return nil, timer.Run(c) }})
	}
	w.Server = apitest.Start(t, append(options, func(o *environment.Options) { o.Kinds = []artifacts.Kind{kind} })...)
	w.room, w.ann = w.Admin.Workspace("/", "room"), w.Register("ann")
	w.Admin.SetACL(w.room, apitest.Grant(apitest.SignedIn, "acl:Read, acl:Write"))
	return w
}

func (w *world) artifact(name string, params ...any) string {
	return w.Admin.Artifact(w.room, w.script.Kind().Name, name, params...)
}

func TestTheThermostat(t *testing.T) {
	w := start(t, example(t, "thermostat.star"))
	if timers := w.script.Kind().Timers; len(timers) != 1 || timers[0].Every != 30*time.Second {
		t.Fatalf("the timers are %v", timers)
	}
	a := w.artifact("a")
	w.ann.Get(a).Has("SetLevelCommand", `"unit":"Cel"`, `"idempotent":true`)
	switched := w.ann.Stream(a + "/events/switched")
	w.ann.Post(a+"/setTarget", "29").Want(http.StatusBadRequest)
	w.ann.Post(a+"/setTarget", "22.5").OK()
	w.Admin.Post(a+"/regulate", "").OK()
	switched.Want("switched", "true")
	w.ann.Post(a+"/report", "23").OK()
	w.Admin.Post(a+"/regulate", "").OK()
	switched.Want("switched", "false")

	w.Clock.Advance(14 * time.Hour)
	w.ann.Post(a+"/setTarget", "21").Want(http.StatusForbidden).Has(`"from 22:00 to 06:00 UTC the target is at most 19 degrees"`, `"fine"`)
	w.ann.Get(a + "/properties/target").Is("22.5")
}

func TestTheSceneActsWithItsCallersRights(t *testing.T) {
	w := start(t, example(t, "scene.star"))
	first, second := w.Admin.Artifact(w.room, "Lamp", "first"), w.Admin.Artifact(w.room, "Lamp", "second")
	scene := w.artifact("evening", w.URL+first, w.URL+second)
	played := w.ann.Stream(scene + "/events/played")
	w.ann.Post(scene+"/play", "").Is("2")
	played.Want("played", w.ann.WebID(), "2030-01-07T09:00:00Z")
	w.ann.Get(second + "/properties/on").Is("true")

	w.Admin.SetACL(second, apitest.Grant(apitest.SignedIn, "acl:Read"))
	w.ann.Post(scene+"/play", "").Want(http.StatusForbidden).Has("was refused", `"coarse"`, `"missing"`).Lacks("k.star")
	w.ann.Get(first + "/properties/on").Is("true")
}

func TestUndoRunsWhenTheActionFails(t *testing.T) {
	w := start(t, header+`
def toggle(ctx): ctx.invoke(ctx.input, "toggle")
action("a", lambda ctx: fail("late"), input = {}, before = toggle, undo = toggle)
action("b", lambda ctx: fail("late"), input = {}, before = toggle)`)
	a, lamp := w.artifact("a"), w.Admin.Artifact(w.room, "Lamp", "lamp")
	w.ann.Post(a+"/a", apitest.JSON(w.URL+lamp)).Has("k.star, line 4: late")
	w.ann.Get(lamp + "/properties/on").Is("false")
	w.ann.Post(a+"/b", apitest.JSON(w.URL+lamp)).Has("k.star, line 5: late")
	w.ann.Get(lamp + "/properties/on").Is("true")
}

func TestAFailureIsRolledBackAndNamesItsLine(t *testing.T) {
	const preamble = header + `property("n", {"type": "integer"}, 0)
property("l", {"type": "array", "maxItems": 1}, [])
event("e", {"type": "string"})
GLOBAL = []
def run(ctx):
    ctx.state.n = 1
    `
	for statement, want := range map[string]string{
		`fail("no", 1)`:              "line 8: no 1",
		`1 // 0`:                     "line 8: floored division by zero",
		`ctx.state.n = "x"`:          "line 8: the value of n does not match its schema",
		`ctx.state.m = 1`:            "line 8: the state has no",
		`ctx.state.n = run`:          "line 8: the value of n: a function has no form in JSON",
		`ctx.emit("e", 1)`:           "line 8: the data of e does not match",
		`ctx.emit("f")`:              "line 8: the kind declares no event",
		`GLOBAL.append(1)`:           "line 8: append: cannot append to frozen list",
		`event("f")`:                 "line 8: event() declares",
		`ctx.invoke("/x", "y")`:      "line 8: invoke is for",
		`run(ctx)`:                   "called recursively",
		`while True: len("")`:        "line 8: the script is past its limit",
		`return "x"`:                 "line 6: the output does not match",
		`ctx.state.l.extend([1, 2])`: "line 6: the value of l does not match",
	} {
		w := start(t, preamble+statement+"\naction('a', run, output = {'type': 'null'})")
		a := w.artifact("a")
		w.ann.Post(a+"/a", "").Want(http.StatusUnprocessableEntity).Has("k.star, ", want)
		w.ann.Get(a+"/properties").Has(`"n":0`, `"l":[]`)
	}
}

func TestChecksAndSafeActionsChangeNothing(t *testing.T) {
	w := start(t, header+`private("l", [])
def nothing(ctx): pass
def assign(ctx): ctx.state.l = [1]
action("append", lambda ctx: ctx.state.l.append(1), safe = True)
action("assign", nothing, check = assign)
action("false", nothing, check = lambda ctx: False)`)
	a := w.artifact("a")
	w.ann.Post(a+"/append", "").Want(http.StatusUnprocessableEntity).Has("line 5", "frozen list")
	w.ann.Post(a+"/assign", "").Want(http.StatusForbidden).Has("line 4", "neither change")
	w.ann.Post(a+"/false", "").Want(http.StatusForbidden).Has("refuses by calling fail")
}

func TestChangesInPlaceAreStored(t *testing.T) {
	w := start(t, header+`private("log", {"entries": []})
def add(ctx): ctx.state["log"]["entries"].append(ctx.input)
action("add", add, input = {"type": "object"})
action("count", lambda ctx: len(ctx.state.log["entries"]), output = {"type": "integer"}, safe = True)`, apitest.Durable(t))
	a, b := w.artifact("a"), w.artifact("b")
	var group sync.WaitGroup
	for _, target := range []string{a, a, a, b, b} {
		group.Go(func() {
			for range 5 {
				w.ann.Post(target+"/add", `{"word": "secret"}`).OK()
			}
		})
	}
	group.Wait()
	w.Restart()
	w.ann.Post(a+"/count", "").Is("15")
	w.ann.Post(b+"/count", "").Is("10")
	w.ann.Get(a + "/properties").Lacks("secret")
}

func TestWritableProperties(t *testing.T) {
	w := start(t, header+`def shout(ctx): ctx.state.loud = ctx.input.upper()
property("plain", {"type": "string"}, "", writable = True)
property("loud", {"type": "string"}, "", writable = True, write = shout)`)
	a := w.artifact("a")
	w.ann.Put(a+"/properties/plain", `"a"`).OK()
	w.ann.Put(a+"/properties/loud", `"b"`).OK()
	w.ann.Get(a+"/properties").Has(`"plain":"a"`, `"loud":"B"`)
}

// tellingClock tells when a timer of seven seconds has been set.
type tellingClock struct {
	clock.Clock
	set chan struct{}
}

func (c tellingClock) AfterFunc(d time.Duration, f func()) clock.Timer {
	if d == 7*time.Second {
		defer close(c.set)
	}
	return c.Clock.AfterFunc(d, f)
}

func TestAnAsynchronousActionMaySleep(t *testing.T) {
	asleep := make(chan struct{})
	w := start(t, header+`event("done")
action("now", lambda ctx: ctx.emit("done", time.now()), before = lambda ctx: ctx.sleep("7s"), asynchronous = True)
action("long", lambda ctx: None, before = lambda ctx: ctx.sleep(2 * time.hour))`, func(o *environment.Options) { o.Clock = tellingClock{o.Clock, asleep} })
	a := w.artifact("a")
	done := w.ann.Stream(a + "/events/done")
	w.ann.Post(a+"/now", "").Want(http.StatusCreated)
	apitest.Await(t, asleep, "the sleep")
	w.Clock.Advance(7 * time.Second)
	done.Want("done", "2030-01-07T09:00:07Z")
	w.ann.Post(a+"/long", "").Has("line 4: a sleep is past the limit")
}

func TestTheManualsScript(t *testing.T) {
	manual, err := os.ReadFile(filepath.Join(testenv.Root(t), "docs", "kinds.md"))
	if err != nil {
		t.Fatal(err)
	}
	_, source, _ := strings.Cut(string(manual), "```python")
	source, _, _ = strings.Cut(source, "```")
	w := start(t, source)
	a := w.artifact("a")
	w.ann.Post(a+"/take", "").Is("1")
	w.ann.Post(a+"/take", "").Want(http.StatusForbidden).Has("you already have a ticket")
}

func TestAdopt(t *testing.T) {
	const source = header + `property("n", {"type": "integer"}, 0)
def add(ctx): ctx.state.n += 1
action("add", add)
timer("tick", add, time.second)`
	changed := func(pairs ...string) *script.Script { return compile(t, strings.NewReplacer(pairs...).Replace(source)) }
	w := start(t, source)
	a := w.artifact("a")
	w.ann.Post(a+"/add", "").OK()
	if err := w.script.Adopt(changed("+= 1", "+= 10", `"add", add`, `"add", add, check = lambda ctx: fail("closed")`)); err != nil {
		t.Fatal(err)
	}
	w.ann.Post(a+"/add", "").Want(http.StatusForbidden).Has("closed")

	for want, newer := range map[string]*script.Script{
		`property "n" differs in its schema`:        changed("integer", "number"),
		`action "add" is gone; action "sum" is new`: changed(`"add"`, `"sum"`),
		`timer "tick" differs in its interval`:      changed("second", "minute"),
		`the kind differs in its IRI`:               changed("org/K", "org/L"),
		`use of before`:                             changed(`"add", add`, `"add", add, before = add`),
	} {
		if err := w.script.Adopt(newer); fault.KindOf(err) != fault.Conflict || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
	w.ann.Post(a+"/tick", "").OK()
	w.ann.Get(a + "/properties/n").Is("11")
}
