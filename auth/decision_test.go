package auth

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/askr-mas/askr/internal/baseurl"
	"github.com/askr-mas/askr/internal/clock"
	"github.com/askr-mas/askr/internal/rdf"
	"github.com/askr-mas/askr/internal/store"
)

const (
	testBase = "http://askr.test"
	operator = testBase + "/agents/admin#me"
)

var (
	testTime = time.Date(2030, 1, 1, 0, 0, 0, 0, time.UTC)
	ordinary = Creation{Needs: Append, Gives: Discover | Read | Append | Write | Manage | Control}
)

// site is an authority with a platform and an administrator, driven from one goroutine.
type site struct {
	*Authority
	t    testing.TB
	root *Resource
}

func newSite(t testing.TB) site {
	base, err := baseurl.New(testBase)
	if err != nil {
		t.Fatal(err)
	}
	s := site{Authority: New(base, clock.NewManual(testTime), new(sync.Mutex), store.NewMemory(), Sources{}, func() {}), t: t}
	t.Cleanup(s.Close)
	s.root = s.AddResource("/", nil, "", ordinary, nil)
	s.must(s.applyAgent(store.Change{Key: accountKey("admin"), Revision: 1, Value: []byte(`{"webid": "` + operator + `", "administrator": true}`)}))
	return s
}

func (s site) must(err error) {
	s.t.Helper()
	if err != nil {
		s.t.Fatal(err)
	}
}

func (s site) setACL(r *Resource, rules ...string) {
	s.t.Helper()
	source := "@prefix : <http://www.w3.org/ns/auth/acl#> .\n"
	for i, rule := range rules {
		source += fmt.Sprintf("<#r%d> a :Authorization ; %s .\n", i, rule)
	}
	s.must(s.SetACL(r, source, operator))
}

func TestADecisionNamesItsRule(t *testing.T) {
	s := newSite(t)
	room := s.AddResource("/workspaces/room", s.root, operator, ordinary, nil)
	lamp := s.AddResource("/workspaces/room/artifacts/lamp", room, "urn:ana", ordinary, nil)
	s.setACL(room, ":agent <urn:ana> ; :accessTo <./> ; :mode :Append", ":agent <urn:ana> ; :default <./> ; :mode :Read")
	for _, c := range []struct {
		target *Resource
		mode   Mode
		want   Decision
	}{
		{lamp, Read, Decision{Granted: Read, Rule: "#r1", source: inACL, holder: room}},
		{lamp, Control, Decision{Granted: Control, Rule: ruleCreator, holder: lamp}},
		{s.root, Discover, Decision{Granted: Discover, Rule: ruleContainer}},
	} {
		if got := s.Decide(Request{Caller: Caller{webID: "urn:ana"}, Target: c.target, Modes: c.mode, Time: testTime}); got != c.want {
			t.Errorf("%v on %s: got %+v, want %+v", c.mode, c.target.path, got, c.want)
		}
	}
}

// The indexes that answer "is anything below discoverable?" must agree with asking about each thing.
func TestAContainerIsDiscoverableJustIfSomethingInItIs(t *testing.T) {
	agents := []string{"urn:a", "urn:b", "urn:c"}
	for seed := range uint64(150) {
		random := rand.New(rand.NewPCG(seed, 0))
		pick := func(from ...string) string { return from[random.IntN(len(from))] }
		s := newSite(t)
		all := []*Resource{s.root}
		anyIRI := func() string { return testBase + all[random.IntN(len(all))].path }
		groups := []string{"urn:none"}
		for step := range 60 {
			r := all[random.IntN(len(all))]
			switch random.IntN(7) {
			case 0, 1, 2:
				all = append(all, s.AddResource(fmt.Sprint("/workspaces/w", step), r, pick(operator, operator, agents[0]), ordinary, nil))
			case 3, 4:
				subject := pick(":agent <"+pick(agents...)+">", ":agentGroup <"+pick(groups...)+">", ":agentGroup <"+pick(groups...)+">",
					":agentClass <urn:askr:SharesContext>", ":agentClass <urn:askr:SharesContext>", ":agent <urn:d>",
					":agentClass "+pick(":AuthenticatedAgent", "<http://xmlns.com/foaf/0.1/Agent>"))
				s.setACL(r, subject+pick("", " ; :origin <http://app>")+" ; "+pick(":accessTo", ":default")+" <./> ; :mode "+pick(":Read", ":Append"))
			case 5:
				s.must(s.DefineGroup(r, GroupDefinition{
					Members: []string{pick(agents...)}, Parent: pick(groups...), ParentAuthor: operator,
					Things: []string{anyIRI(), anyIRI()}, ThingsAuthor: operator,
				}))
				groups = append(groups, testBase+r.path)
			case 6:
				if r == s.root || slices.ContainsFunc(all, func(other *Resource) bool { return other.parent == r }) {
					s.RemoveACL(r)
				} else {
					s.RemoveResource(r)
					all = slices.DeleteFunc(all, func(other *Resource) bool { return other == r })
				}
			}
		}
		for _, c := range []Caller{{}, {webID: agents[0]}, {webID: agents[1]}, {webID: agents[2], origin: "http://app"}} {
			for _, container := range all {
				want := slices.ContainsFunc(all, func(r *Resource) bool {
					e := s.evaluate(testTime)
					return (r == container || r.isBelow(container)) && e.direct(question{caller: c, target: r, want: Discover}).Granted != 0
				})
				if got := s.Decide(Request{Caller: c, Target: container, Modes: Discover, Time: testTime}).Granted != 0; got != want {
					t.Fatalf("seed %d: %+v discovers %s: %t, want %t", seed, c, container.path, got, want)
				}
			}
		}
	}
}

// BenchmarkDecision asks about lamps in random order. Each has an ACL of its own that names
// its room's context group, and the asking agent is in that room by a sensed event.
func BenchmarkDecision(b *testing.B) {
	const lampsPerRoom = 100
	for _, lamps := range []int{100, 1_000, 10_000, 100_000} {
		b.Run(fmt.Sprint(lamps, "-artifacts"), func(b *testing.B) {
			s := newSite(b)
			s.SetStream("seen", true, false)
			var requests []Request
			for room := range lamps / lampsPerRoom {
				path, agent := fmt.Sprint("/workspaces/room", room), fmt.Sprint(testBase, "/agents/a", room, "#me")
				workspace := s.AddResource(path, s.root, operator, ordinary, nil)
				rule := strings.ReplaceAll(`CONSTRUCT { <g> vcard:member ?who } FROM NAMED WINDOW :w ON STREAM :seen [RANGE PT1M]
					WHERE { WINDOW :w { ?who ex:in <urn:ROOM> } }`, "ROOM", path)
				s.must(s.DefineGroup(s.AddResource(path+"/artifacts/here", workspace, operator, ordinary, nil), GroupDefinition{Rule: rule, RuleAuthor: operator}))
				s.Flush()
				s.must(s.Publish("seen", []Event{{Triples: []rdf.Triple{{S: rdf.IRI(agent), P: rdf.IRI("http://example.org/in"), O: rdf.IRI("urn:" + path)}}}}))
				caller := Caller{webID: agent, token: &token{account: &account{webID: agent}}}
				for i := range lampsPerRoom {
					lamp := s.AddResource(fmt.Sprint(path, "/artifacts/lamp", i), workspace, operator, ordinary, nil)
					s.setACL(lamp, ":agentGroup <../here#artifact> ; :accessTo <./> ; :mode :Read, :Write")
					requests = append(requests, Request{Caller: caller, Target: lamp, Modes: Read, Time: testTime})
				}
			}
			rand.New(rand.NewPCG(1, 1)).Shuffle(len(requests), func(i, j int) { requests[i], requests[j] = requests[j], requests[i] })

			b.Run("1-target", func(b *testing.B) { decideInTurn(b, s.Authority, requests[:1]) })
			b.Run("100-targets", func(b *testing.B) { decideInTurn(b, s.Authority, requests[:100]) })
			b.Run("all-targets", func(b *testing.B) { decideInTurn(b, s.Authority, requests) })
		})
	}
}

// decideInTurn shows the cost of the work with one request, and with many that of the memory too.
func decideInTurn(b *testing.B, a *Authority, requests []Request) {
	b.ReportAllocs()
	for next := 0; b.Loop(); next = (next + 1) % len(requests) {
		if a.Decide(requests[next]).Granted == 0 {
			b.Fatal("refused")
		}
	}
}
