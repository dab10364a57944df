package auth

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"
	"time"
)

var (
	switching = &Affordance{Name: "switch", TakesInput: true, Mode: Append}
	level     = &Affordance{Name: "level", Types: []string{"urn:Level"}, Sort: PropertySort, Mode: Read}
)

// device is a Thing of one type, with one action and one property.
type device struct{ semanticType, level string }

func (d device) Types() []string                { return []string{d.semanticType} }
func (device) Affordances() []*Affordance       { return []*Affordance{switching, level} }
func (d device) Value(string, time.Time) []byte { return []byte(d.level) }
func (device) HasBodyOf(string) bool            { return false }

func (s site) setPolicy(r *Resource, name, author string, p Policy) {
	s.t.Helper()
	stored, _, err := s.CheckPolicy(r, p, author)
	s.must(err)
	s.must(s.SetPolicy(r, name, stored))
}

// randomRules makes resources under rules of every sort, some of them written by an agent with few rights.
func randomRules(t *testing.T, seed uint64) (s site, all []*Resource) {
	random := rand.New(rand.NewPCG(seed, 1))
	pick := func(from ...string) string { return from[random.IntN(len(from))] }
	maybe := func(from ...string) []string {
		if random.IntN(3) > 0 {
			return nil
		}
		return []string{pick(from...)}
	}
	s = newSite(t)
	all = []*Resource{s.root}
	groups := []string{testBase + "/workspaces/none"}
	for step := range 50 {
		r := all[random.IntN(len(all))]
		agent, group, author := pick("urn:a", "urn:b"), pick(groups...), pick(operator, operator, operator, "urn:a")
		when := pick("true", "false", "input == 1", "input != 1", "properties.level > 0", "member('"+group+"')", "!member('"+group+"')", "role('r')", "sharesContext()")
		switch random.IntN(11) {
		case 0, 1, 2:
			all = append(all, s.AddResource(fmt.Sprint("/workspaces/w", step), r, author, ordinary, device{pick("urn:X", "urn:Y"), pick("0", "1")}))
		case 3:
			s.setACL(r, pick(":agent <"+agent+">", ":agentGroup <"+group+">")+" ; "+pick(":accessTo", ":default")+" <./> ; :mode "+pick(":Read", ":Append"))
		case 4:
			if r != s.root {
				s.must(s.DefineGroup(r, GroupDefinition{Members: []string{agent}, Parent: group, ParentAuthor: author}))
				groups = append(groups, testBase+r.path)
			}
		case 5:
			s.must(s.SetACR(r, fmt.Sprintf("@prefix : <http://www.w3.org/ns/solid/acp#> . <> :resource <./> ; %s [ :apply [ %s <%s> ; :allOf [ %s ] ] ] .",
				pick(":accessControl", ":memberAccessControl"), pick(":allow", ":allow", ":deny"), ModeNamed(pick("discover", "read", "append")).IRI(),
				pick(":agent <"+agent+">", ":agent <"+group+">", ":client <urn:app>", ":agent :OwnerAgent")), author))
		case 6:
			s.must(s.SetCondition(r, "r", Condition{Kind: kindRole, When: pick("agent == 'urn:a'", "!member('"+group+"')"), Author: author}))
		case 7:
			s.RemovePolicy(r, "p")
			s.RemoveACR(r)
		default:
			s.setPolicy(r, pick("p", "q"), author, Policy{
				Effect: pick(effectAllow, effectAllow, effectDeny), Agents: slices.Concat(maybe(agent), maybe(group)), Clients: maybe("urn:app", "urn:other"),
				Tasks: maybe("switch", "level", "none"), Information: maybe("urn:X", "urn:Level"), Artifacts: maybe(groups...),
				Modes: maybe("discover", "read", "append"), When: pick("", when),
			})
		}
	}
	return s, all
}

var randomCallers = []Caller{{}, {webID: "urn:a"}, {webID: "urn:b"}, {webID: "urn:b", clients: []string{"urn:app"}}, {webID: "urn:c"}}

func TestAPartialStepNeverRefusesWhatTheWholeDecisionAllows(t *testing.T) {
	refusedLate := 0
	for seed := range uint64(200) {
		s, all := randomRules(t, seed)
		for _, c := range randomCallers {
			for _, target := range all {
				for _, input := range []string{"1", "2"} {
					r := Request{Caller: c, Target: target, Modes: Append, Time: testTime, Use: &Use{Affordance: switching, HasInput: true, Input: []byte(input)}}
					whole := s.Decide(r).Granted
					for _, r.Step = range []Step{Coarse, AnyInput} {
						r.Use.Input = nil
						if partial := s.Decide(r); whole&^partial.Granted != 0 || (partial.Granted != whole && !partial.Provisional) {
							t.Fatalf("seed %d: step %d gives %+v on %s %+v, and the whole %v", seed, r.Step, c, target.path, partial, whole)
						} else if partial.Granted != whole {
							refusedLate++
						}
					}
				}
			}
		}
	}
	if refusedLate == 0 {
		t.Error("the fine step never refused")
	}
}

func TestUnderAnyRulesAContainerIsDiscoverableJustIfSomethingInItIs(t *testing.T) {
	for seed := range uint64(300) {
		s, all := randomRules(t, seed)
		for _, c := range randomCallers {
			for _, container := range all {
				want := slices.ContainsFunc(all, func(r *Resource) bool {
					e := s.evaluate(testTime)
					return (r == container || r.isBelow(container)) && e.direct(question{caller: c, target: r, want: Discover}).Granted != 0
				})
				e, left := s.evaluate(testTime), Decision{Granted: Discover}
				e.applyVetoes(&question{caller: c, target: container, want: Discover}, &left)
				if got := s.Decide(Request{Caller: c, Target: container, Modes: Discover, Time: testTime}).Granted != 0; got != (want && !left.Vetoed) {
					t.Fatalf("seed %d: %+v discovers %s: %t; something in it: %t; vetoed: %t", seed, c, container.path, got, want, left.Vetoed)
				}
			}
		}
	}
}

// Entries of the index share memory with each other and with the policies, so an edit must touch no other.
func TestPoliciesForAgentsOnArtifactsHoldUntilRemoved(t *testing.T) {
	agents, paths := []string{"urn:c", "urn:a", "urn:b"}, []string{"/workspaces/x", "/workspaces/y", "/workspaces/z"}
	for seed := range uint64(50) {
		random := rand.New(rand.NewPCG(seed, 2))
		some := func(prefix string, from []string) (picked []string) {
			for range 1 + random.IntN(3) {
				picked = append(picked, prefix+from[random.IntN(len(from))])
			}
			return picked
		}
		s := newSite(t)
		for _, path := range paths {
			s.AddResource(path, s.root, operator, ordinary, nil)
		}
		var inForce [4]Policy
		for step := range 40 {
			i := random.IntN(len(inForce))
			if inForce[i] = (Policy{}); random.IntN(2) == 0 {
				s.RemovePolicy(s.root, fmt.Sprint(i))
			} else {
				inForce[i] = Policy{Effect: effectAllow, Agents: some("", agents), Artifacts: some(testBase, paths)}
				s.must(s.SetPolicy(s.root, fmt.Sprint(i), StoredPolicy{Policy: inForce[i], Author: operator}))
			}
			for _, agent := range agents {
				for _, path := range paths {
					want := slices.ContainsFunc(inForce[:], func(p Policy) bool {
						return slices.Contains(p.Agents, agent) && slices.Contains(p.Artifacts, testBase+path)
					})
					if got := s.Decide(Request{Caller: Caller{webID: agent}, Target: s.resources[path], Modes: Read, Time: testTime}).Granted != 0; got != want {
						t.Fatalf("seed %d, step %d: %s reads %s: %t, want %t", seed, step, agent, path, got, want)
					}
				}
			}
		}
	}
}
