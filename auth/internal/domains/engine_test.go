package domains

import (
	"fmt"
	"os"
	"regexp"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/askr-mas/askr/internal/clock"
	"github.com/askr-mas/askr/internal/consert"
	"github.com/askr-mas/askr/internal/fault"
	"github.com/askr-mas/askr/internal/rdf"
	"github.com/askr-mas/askr/internal/testenv"
)

func readShared(t *testing.T, path string) string {
	t.Helper()
	data, err := os.ReadFile(testenv.Shared(t, path))
	if err != nil {
		t.Fatal(err)
	}
	return string(data)
}

// loadContext reads a context file of CASHMERE, with its IRIs mapped as a caller would.
func loadContext(t *testing.T, name string, normalize func(string) string) []rdf.Triple {
	t.Helper()
	triples, err := rdf.ParseTurtle(readShared(t, "data/cashmere/"+name), contextURL)
	if err != nil {
		t.Fatal(err)
	}
	for i := range triples {
		for _, term := range []*rdf.Term{&triples[i].S, &triples[i].P, &triples[i].O} {
			if term.Kind == rdf.KindIRI {
				term.Value = normalize(term.Value)
			}
		}
	}
	return triples
}

// cashmereListing compiles Listing 1.1 of the paper.
func cashmereListing(t *testing.T) *Rule {
	t.Helper()
	paper := readShared(t, "papers/cashmere.txt")
	listing := regexp.MustCompile(`(?s)\n1 PREFIX consert:.*?\n33 }`).FindString(paper)
	listing = regexp.MustCompile(`(?m)^\d+`).ReplaceAllString(listing, "")
	// The paper and the files name the same things in different namespaces.
	rule, err := Compile(listing, contextURL, func(iri string) string {
		return strings.Replace(consert.Canonical(iri), "http://aimas.cs.pub.ro/consert/ontologies/precis#", ex, 1)
	})
	if err != nil {
		t.Fatal(err)
	}
	return rule
}

func TestListingOfTheCashmerePaper(t *testing.T) {
	rule := cashmereListing(t)
	if !rule.Incremental() || !slices.Equal(rule.Streams(), []string{"PersonLocated"}) || len(rule.Graphs()) != 2 {
		t.Fatalf("incremental: %v; reads %v and %v", rule.Incremental(), rule.Streams(), rule.Graphs())
	}
	for _, trigger := range []Trigger{Arrival, Step} {
		h := newHarness(t)
		h.SetGraph(StaticGraph, append(loadContext(t, "upb-hmas-static-context.ttl", consert.Canonical),
			turtle(t, "ex:alexAgent a foaf:Person . ex:visitor a foaf:Person . ex:former a foaf:Person .")...))
		h.SetGraph(ProfiledGraph, append(loadContext(t, "upb-hmas-profiled-context.ttl", consert.Canonical),
			employment(ex+"former", start.Add(-time.Hour), start)...))
		h.SetStream("PersonLocated", false, false)
		h.SetRule("g", rule, trigger)
		h.publish("PersonLocated", sighting("alexAgent", "hall"))
		h.want("")
		h.publish("PersonLocated", sighting("alexAgent", "lab308"), sighting("visitor", "lab308"), sighting("former", "lab308"))
		h.want("alexAgent:10s")
		h.at(10 * second)
		h.want("")
	}
}

func TestRuleOfTheCashmerePrototype(t *testing.T) {
	h := newHarness(t)
	h.SetGraph(StaticGraph, loadContext(t, "upb-hmas-static-context.ttl", consert.Canonical))
	h.SetGraph(ProfiledGraph, loadContext(t, "upb-hmas-profiled-context.ttl", consert.Canonical))
	h.SetStream("LocatedAt", false, false)
	h.SetRule("g", compile(t, readShared(t, "data/cashmere/lab308membership.rspql")), Arrival)
	h.wantComplete(true)
	h.publish("LocatedAt", sighting("alexAgent", "lab308"), sighting("bob", "hall"))
	h.want("alexAgent:5s")
	h.at(5 * second)
	h.want("")
}

func TestComparisonsWithNowAreExact(t *testing.T) {
	for filter, c := range map[string]struct {
		from  time.Duration
		until string
	}{
		"NOW() > ?from && NOW() < ?to":      {5*second + 1, "8s"},
		"NOW() >= ?from && NOW() <= ?to":    {5 * second, "8.000000001s"},
		"?from < ?now && ?to >= ?now":       {5*second + 1, "8.000000001s"},
		"!(?now < ?from) && !(?now >= ?to)": {5 * second, "8s"},
		"?now >= ?from && ?now < ?never":    {5 * second, "forever"},
	} {
		h := newHarness(t)
		h.SetGraph(ProfiledGraph, turtle(t, `ex:ana ex:from %s ; ex:to %s ; ex:never "9999-12-31T23:59:59Z"^^xsd:dateTime .
			ex:bob ex:from "always" ; ex:to 3 ; ex:never 4 .`, dateTime(start.Add(5*second)), dateTime(start.Add(8*second))))
		h.SetRule("g", compile(t, `CONSTRUCT { :g vcard:hasMember ?a } { ?a ex:from ?from ; ex:to ?to ; ex:never ?never
			BIND (xsd:dateTime(NOW()) AS ?now) FILTER (`+filter+") }"), Arrival)
		h.at(c.from - 1)
		h.want("")
		h.at(c.from)
		h.want("ana:" + c.until)
	}
}

func TestAdjoiningValidityPeriodsRenew(t *testing.T) {
	h := newHarness(t)
	h.SetGraph(StaticGraph, turtle(t, "ex:ana a foaf:Person ."))
	h.SetGraph(ProfiledGraph, slices.Concat(
		employment(ex+"ana", start.Add(-second), start.Add(5*second)),
		employment(ex+"ana", start.Add(5*second-1), start.Add(time.Hour))))
	h.SetStream("seen", false, false)
	h.SetRule("g", compile(t, employeesIn("lab", tenSeconds)), Arrival)
	h.publish("seen", sighting("ana", "lab"))
	h.want("ana:5s")
	h.at(5 * second)
	h.want("ana:10s")
	h.wantLog("+ana ~ana")
}

func TestEarliestOfSeveralFuturePeriodsStartsAMembership(t *testing.T) {
	early := employment(ex+"ana", start.Add(2*second), start.Add(3*second))
	late := employment(ex+"ana", start.Add(6*second), start.Add(7*second))
	for _, profiled := range [][]rdf.Triple{slices.Concat(early, late), slices.Concat(late, early)} {
		h := newHarness(t)
		h.SetGraph(ProfiledGraph, profiled)
		h.SetRule("g", compile(t, head+"{"+period+"FILTER (?from <= NOW() && NOW() < ?to) }"), Arrival)
		h.at(2 * second)
		h.want("ana:3s")
		h.at(6 * second)
		h.want("ana:7s")
		h.wantLog("+ana +ana -ana")
	}
}

func TestRulesThatDifferInAFilterShareNoView(t *testing.T) {
	h := newHarness(t)
	h.SetStream("seen", false, false)
	want := map[string]string{"?c > 1": "ana:10s", "?c > 2": "", "?c < 1": "", "?d > 1": ""}
	for filter := range want {
		where := "WINDOW :w { ?x ex:who ?a ; ex:certainty ?c ; ex:distance ?d } FILTER (" + filter + ")"
		h.SetRule(filter, compile(t, ruleText(tenSeconds, where)), Arrival)
	}
	h.publish("seen", Event{Triples: turtle(t, "[] ex:who ex:ana ; ex:certainty 2 ; ex:distance 0 .")})
	for filter, members := range want {
		h.wantIn(filter, members)
	}
}

func TestCatchUpRenewsWithoutRemoving(t *testing.T) {
	for _, trigger := range []Trigger{Arrival, Step} {
		h := withRule(t, "RANGE PT10S STEP PT2S", notInLab, trigger)
		h.SetGraph(StaticGraph, turtle(t, "ex:ana a foaf:Person ."))
		h.want("ana:2s")
		operations := h.operation
		if h.CatchUp(); h.operation != operations {
			t.Error("CatchUp took the lock with nothing due")
		}
		h.clock.Jump(7 * second)
		h.want("ana:2s")
		h.CatchUp()
		h.want("ana:8s")
		h.wantLog("+ana ~ana")
	}
}

func TestRuleThatReadsTheClockWithoutAWindowIsEvaluatedEachSecond(t *testing.T) {
	h := newHarness(t)
	h.SetRule("g", compile(t, "CONSTRUCT { :g vcard:member ex:ana } { FILTER (SECONDS(NOW()) < 2) }"), Arrival)
	h.SetRule("still", compile(t, "CONSTRUCT { :g vcard:member ex:ana } { FILTER NOT EXISTS { ex:ana a ex:Banned } }"), Step)
	h.want("ana:1s")
	h.at(2 * second)
	h.want("")
	h.wantIn("still", "ana:forever")
	h.SetGraph(ProfiledGraph, turtle(t, "ex:ana a ex:Banned ."))
	h.wantIn("still", "")
}

func TestReplacingARuleReportsTheNetDifference(t *testing.T) {
	h := withRule(t, tenSeconds, inLab, Arrival)
	h.publish("seen", sighting("ana", "lab"), sighting("bob", "lab"), sighting("bob", "hall"), sighting("cem", "hall"))
	h.wantLog("+ana +bob")
	clear(h.statuses)
	h.reports, h.settles = 0, 0
	h.SetRule("g", compile(t, ruleText(tenSeconds, strings.Replace(inLab, "ex:lab", "ex:hall", 1))), Arrival)
	h.wantLog("+cem -ana")
	h.wantComplete(true)
	h.publish("seen", sighting("dan", "roof"))
	h.RemoveRule("g")
	h.wantLog("-bob -cem")
	if h.reports != 2 || h.settles != 2 {
		t.Errorf("%d reports and %d calls of settled; want two of each", h.reports, h.settles)
	}
}

func TestOnlyIRIsAreMembers(t *testing.T) {
	for _, where := range []string{"ex:list ex:has ?a", "{ SELECT ?a { ex:list ex:has ?a } }"} {
		h := newHarness(t)
		h.SetGraph(StaticGraph, turtle(t, `ex:list ex:has ex:ana, "http://example.org/bob", [], ex:%s .`, strings.Repeat("a", maxMemberBytes)))
		h.SetRule("g", compile(t, "CONSTRUCT { ?unbound vcard:member ?a . ex:cem cashmere:memberIn [] . :g ex:knows ex:dan } {"+where+"}"), Arrival)
		h.want("ana:forever cem:forever")
	}
}

func TestHostileRuleFailsAloneAndIsTriedAgain(t *testing.T) {
	var many []rdf.Triple
	for i := range 150 {
		many = append(many, rdf.Triple{S: rdf.IRI(fmt.Sprint(ex, "s", i)), P: rdf.IRI(ex + "p"), O: rdf.IRI(fmt.Sprint(ex, "o", i))})
	}
	const product = "?a ex:p ?b . ?c ex:p ?d . ?e ex:p ?f . ?g ex:p ?h . ?i ex:p ?j FILTER (?b NOT IN (?d, ?f, ?h, ?j, ?b) || ?a = ex:s0)"
	for name, where := range map[string]string{"incremental": product, "afresh": "{ SELECT ?a { " + product + " } }"} {
		t.Run(name, func(t *testing.T) {
			h := withRule(t, tenSeconds, where, Arrival)
			h.SetRule("other", compile(t, ruleText(tenSeconds, inLab)), Arrival)
			h.SetGraph(StaticGraph, many[:1])
			if len(h.members["g"]) != 1 {
				t.Fatalf("members: %v", h.members["g"])
			}
			h.SetGraph(StaticGraph, many)
			if s := h.statuses["g"]; s.Complete || fault.KindOf(s.Err) == 0 {
				t.Fatalf("status: %+v", s)
			}
			h.publish("seen", sighting("ana", "lab"))
			h.SetGraph(StaticGraph, many[:1])
			h.want("")
			h.wantIn("other", "ana:10s")
			h.at(firstRetry)
			if h.wantComplete(true); len(h.members["g"]) != 1 {
				t.Fatalf("members: %v", h.members["g"])
			}
		})
	}
}

func TestExplodingViewFailsItsRule(t *testing.T) {
	h := withRule(t, tenSeconds, "WINDOW :w { ?x ex:p ?a, ?b, ?c } ?b ex:q ?c", Arrival)
	var event Event
	for i := range 60 {
		event.Triples = append(event.Triples, rdf.Triple{S: rdf.Blank("x"), P: rdf.IRI(ex + "p"), O: rdf.IRI(fmt.Sprint(ex, i))})
	}
	h.publish("seen", event)
	if h.statuses["g"].Err == nil || len(h.streams["seen"].views) > 0 {
		t.Fatalf("status %+v, with %d views", h.statuses["g"], len(h.streams["seen"].views))
	}
	h.RemoveStream("seen")
	h.SetStream("seen", false, false)
	h.at(10 * second)
	h.wantComplete(true)
}

func TestNothingHappensAfterClose(t *testing.T) {
	h := withRule(t, tenSeconds, inLab, Arrival)
	h.publish("seen", sighting("ana", "lab"))
	h.Close()
	h.at(time.Minute)
	if err := h.Publish("seen", nil); fault.KindOf(err) != fault.Unavailable {
		t.Errorf("got %v", err)
	}
	h.wantLog("+ana")
}

func TestConcurrentUse(t *testing.T) {
	manual, members := clock.NewManual(start), map[string]bool{}
	var e *Engine
	e = New(manual, func(u Update) {
		for _, c := range u.Changes {
			members[c.Member] = !c.Until.IsZero()
		}
	}, func() { e.CatchUp() })
	defer e.Close()
	e.SetStream("seen", true, false)
	rule := compile(t, ruleText("RANGE PT1H STEP PT1S", inLab))
	var wg sync.WaitGroup
	for worker := range 4 {
		wg.Go(func() {
			for i := range 50 {
				e.SetRule("g", rule, Arrival)
				if err := e.Publish("seen", []Event{sighting(fmt.Sprint(worker, "-", i), "lab")}); err != nil {
					t.Error(err)
				}
				manual.Advance(second)
			}
		})
	}
	wg.Wait()
	if len(members) != 200 {
		t.Errorf("%d members; want 200", len(members))
	}
}
