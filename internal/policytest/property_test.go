package policytest

import (
	"fmt"
	"math/rand/v2"
	"net/http"
	"slices"
	"strings"
	"testing"

	"github.com/askr-mas/askr/internal/apitest"
)

// world is a few workspaces with two lamps each, under random rules.
type world struct {
	*apitest.Server
	random                    *rand.Rand
	agents                    []*apitest.Agent
	workspaces, lamps, groups []string
}

func (w world) pick(from ...string) string { return from[w.random.IntN(len(from))] }

func buildWorld(t *testing.T, seed uint64) world {
	w := world{Server: apitest.Start(t), random: rand.New(rand.NewPCG(seed, 0))}
	w.agents = []*apitest.Agent{w.Register("a"), w.Register("b"), w.Register("c")}
	for i := range 3 {
		workspace := w.Admin.Workspace(w.pick(append(list("/"), w.workspaces...)...), fmt.Sprint("w", i))
		w.workspaces = append(w.workspaces, workspace)
		w.lamps = append(w.lamps, w.Admin.Artifact(workspace, "Lamp", "x"), w.Admin.Artifact(workspace, "Lamp", "y"))
		w.groups = append(w.groups, w.Admin.Artifact(workspace, "Group", "g", members(w.agents[w.random.IntN(3)])))
	}
	for i := range 12 {
		w.addRule(fmt.Sprint("r", i), w.pick(slices.Concat(w.workspaces, w.workspaces, w.lamps)...))
	}
	return w
}

func (w world) addRule(name, path string) {
	agent, group := w.agents[w.random.IntN(3)], w.pick(w.groups...)
	switch w.random.IntN(8) {
	case 0, 1:
		w.Admin.SetACL(path, apitest.Grant(w.pick(agent.Subject(), w.Group(group)), w.pick("acl:Read", "acl:Write", "askr:Discover")))
	case 2:
		putACR(w.Admin, path, fmt.Sprintf("%s [ :apply [ %s %s ; :allOf [ :agent <%s> ] ] ]", w.pick(":accessControl", ":memberAccessControl"),
			w.pick(":allow", ":deny"), w.pick("acl:Read", "acl:Append"), w.pick(agent.WebID(), w.URL+group))).OK()
	case 3:
		define(w.Admin, path, "role", "r", "!member('"+group+"')").OK()
	default:
		fields := object{}
		for _, choices := range [][]string{
			{"agents", agent.WebID(), group}, {"tasks", "toggle", "setColor", "on"}, {"artifacts", path, w.lamps[0]},
			{"information", "Lamp", "saref:OnOffState"}, {"modes", "discover", "read", "append", "write"},
		} {
			if w.random.IntN(3) == 0 {
				fields[choices[0]] = list(w.pick(choices[1:]...))
			}
		}
		if slices.Contains(w.lamps, path) {
			delete(fields, "artifacts")
		}
		if w.random.IntN(2) == 0 {
			fields["when"] = w.pick("input == 'white'", "input == 'red'", "properties.color == 'white'", "role('r')", "member('"+group+"')")
		}
		putPolicy(w.Admin, path, name, w.pick("allow", "allow", "deny"), fields).OK()
	}
}

// attempt really makes the request that an AuthZEN action stands for. None changes what a rule reads.
func attempt(a *apitest.Agent, path, action string) *apitest.Response {
	switch action {
	case "invoke:toggle":
		return a.Post(path+"/toggle", "")
	case "invoke:setColor":
		return a.Post(path+"/setColor", `"white"`)
	case "write:color":
		return a.Put(path+"/properties/color", `"white"`)
	case "read:on":
		return a.Get(path + "/properties/on")
	}
	return a.Get(path)
}

func filter[T any](items []T, keep func(T) bool) []T {
	return slices.DeleteFunc(slices.Clone(items), func(item T) bool { return !keep(item) })
}

func TestListingsSearchesAndQuestionsAgreeWithTryingEachThing(t *testing.T) {
	statuses := map[int]int{}
	for seed := range uint64(12) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			w := buildWorld(t, seed)
			for _, action := range list("discover", "invoke:toggle", "invoke:setColor", "write:color", "read:on") {
				for _, a := range w.agents {
					w.checkAction(t, a, action, statuses)
				}
			}
			for _, a := range w.agents {
				w.checkListings(t, a)
			}
			for _, lamp := range w.lamps {
				subjects := searchAll(w.Admin, "subject", question(w.Admin, lamp, "invoke:toggle"))
				for _, a := range w.agents {
					can := attempt(a, lamp, "invoke:toggle").Status == http.StatusOK
					actions := searchAll(a, "action", question(a, lamp, ""))
					if slices.Contains(subjects, "/agents/"+a.Name+"#me") != can || slices.Contains(actions, "invoke:toggle") != can {
						t.Errorf("%s can toggle %s: %t; the searches give %v and %v", a.Name, lamp, can, subjects, actions)
					}
				}
			}
		})
	}
	if statuses[http.StatusOK] == 0 || statuses[forbidden] == 0 || statuses[hidden] == 0 {
		t.Errorf("the worlds gave only %v", statuses)
	}
}

func (w world) checkAction(t *testing.T, a *apitest.Agent, action string, statuses map[int]int) {
	found := searchAll(a, "resource", withInput(question(a, "", action), "white"))
	for _, lamp := range w.lamps {
		tried := attempt(a, lamp, action)
		statuses[tried.Status]++
		can := tried.Status/100 == 2
		if slices.Contains(found, lamp+"#artifact") != can {
			t.Errorf("%s gets %d for %s on %s; the search gives %v", a.Name, tried.Status, action, lamp, found)
		}
		for _, asker := range []*apitest.Agent{a, w.Admin} {
			answer := evaluate(asker, withInput(question(a, lamp, action), "white")).Has(fmt.Sprintf(`"decision":%t`, can))
			if tried.Status == forbidden {
				var problem struct{ Stage string }
				tried.Decode(&problem)
				answer.Has(`"context":{"stage":"` + problem.Stage)
			}
		}
	}
}

func (w world) checkListings(t *testing.T, a *apitest.Agent) {
	usable, found := a.Get("/search?usable=true&action=toggle&limit=100").OK().Body, a.Get("/search?limit=100").OK().Body
	for _, workspace := range w.workspaces {
		listing := a.Get(workspace)
		for _, lamp := range filter(w.lamps, func(lamp string) bool { return strings.HasPrefix(lamp, workspace) }) {
			sees, uses := a.Get(lamp).Status == http.StatusOK, attempt(a, lamp, "invoke:toggle").Status == http.StatusOK
			if strings.Contains(found, lamp+"#") != sees || strings.Contains(usable, lamp+"#") != uses || (uses && !sees) ||
				(listing.Status == http.StatusOK && strings.Contains(listing.Body, lamp+"#") != sees) {
				t.Errorf("%s sees %s: %t, and uses it: %t; a listing or search says otherwise", a.Name, lamp, sees, uses)
			}
		}
	}
}

func TestHiddenRulesAndGroupsChangeNoAnswer(t *testing.T) {
	for seed := range uint64(12) {
		w := buildWorld(t, seed)
		a, other := w.agents[0], w.Register("other")
		answers := func() (all []string) {
			note := func(r *apitest.Response) {
				all = append(all, fmt.Sprint(r.Status, r.Header["Etag"], r.Header["Wac-Allow"], r.Body))
			}
			for _, path := range slices.Concat(w.workspaces, w.groups, list("/", "/search", "/things", "/workspaces/secret")) {
				note(a.Get(path))
			}
			for _, lamp := range w.lamps {
				note(a.Get(lamp))
				note(a.Get(lamp + "/policies"))
				note(attempt(a, lamp, "invoke:setColor"))
				note(evaluate(a, question(a, lamp, "invoke:toggle")))
			}
			note(a.Post("/access/v1/search/resource", apitest.JSON(question(a, "", "read"))))
			return all
		}
		before := answers()
		secret := w.Admin.Workspace("/", "secret")
		club := w.Admin.Artifact(secret, "Group", "club", members(other))
		w.Admin.Artifact(secret, "Group", "watched", members(a))
		allow(w.Admin, secret, "p", object{"when": "member('" + club + "')"})
		for _, path := range slices.Concat(list("/"), w.workspaces, w.lamps) {
			define(w.Admin, path, "role", "insider", "member('"+club+"')").OK()
			putPolicy(w.Admin, path, "secret", w.pick("allow", "deny"), object{"agents": list(w.pick(club, other.WebID())), "when": "role('insider')", "message": "Psst."}).OK()
		}
		for i, after := range answers() {
			if after != before[i] {
				t.Fatalf("seed %d: an answer was\n%.600s\nand is\n%.600s", seed, before[i], after)
			}
		}
	}
}
