package notifytest

import (
	"strconv"
	"strings"
	"testing"

	"github.com/askr-mas/askr/internal/apitest"
	"github.com/askr-mas/askr/internal/testenv"
)

func TestNodeWoTMissesNoneOfAHundredQuickEvents(t *testing.T) {
	const sounded = 100
	w := newWorld(t)
	node := apitest.Launch(t, testenv.Node(t, "testdata/observe.cjs", w.URL+w.horn, w.ann.Token, "toots", "toot"))
	node.AwaitLine("^listening$")
	for range sounded {
		w.sound(1)
	}
	heard := map[string]int{}
	for range 2 * sounded {
		name, value, _ := strings.Cut(apitest.Await(t, node.Lines, "a value"), " ")
		heard[name]++
		want := map[string]string{"toots": strconv.Itoa(heard[name]), "toot": toot(heard[name]) + `"`}
		equal(t, name, value, want[name])
	}

	w.ann.Enter("hall")
	for range 2 {
		contains(t, apitest.Await(t, node.Lines, "the end"), "ended: Client error: Not Found")
	}
}

func TestWatch(t *testing.T) {
	server := apitest.Serve(t)
	lab, ann := server.BuildLab(), server.Register("ann")
	color := server.URL + lab.Lamp + "/properties/color"
	watch := func(args ...string) *apitest.Process {
		cmd := apitest.Command(t, append([]string{"watch"}, args...)...)
		cmd.Env = append(cmd.Env, "ASKR_TOKEN="+ann.Token)
		return apitest.Launch(t, cmd)
	}
	fails := func(p *apitest.Process, pattern string) {
		t.Helper()
		p.AwaitLine("^askr: .*" + pattern)
		equal(t, "the exit code", p.Wait(), 1)
	}
	fails(watch(color), "404 Not Found: nothing is here")
	fails(watch(color, "--token", "wrong"), "401 Unauthorized")
	fails(watch(server.URL+"/agents"), "not a topic")
	fails(watch("lamp"), "http://")
	fails(watch(server.URL, "--focus"), "not run here")
	fails(watch(), "usage")

	ann.Enter("lab")
	property, form, focus, platform := watch(color), watch(color+"?poll"), watch(server.URL+lab.Lamp, "--focus"), watch(server.URL)
	for _, p := range []*apitest.Process{property, form, focus, platform} {
		p.AwaitLine("watching " + server.URL)
	}
	ann.Put(color, `"red"`).OK()
	for _, p := range []*apitest.Process{property, form, focus} {
		p.AwaitLine(`^\{"type":"property",.*"name":"color","value":"red",.*\}$`)
	}
	equal(t, "the exit code after a signal", form.Stop(), 0)

	ann.Enter("hall")
	property.AwaitLine(`^\{"type":"closed"`)
	fails(property, "the subscription has ended")
	platform.AwaitLine(`^\{"type":"state",.*"value":\{"@context"`)
	server.Stop()
	fails(platform, "shutting down")
}
