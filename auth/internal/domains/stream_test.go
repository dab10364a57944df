package domains

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/askr-mas/askr/internal/fault"
)

func keepingLatest(t *testing.T, where string) *harness {
	t.Helper()
	h := withRule(t, tenSeconds, where, Arrival)
	h.SetStream("seen", true, false)
	return h
}

func TestLatestSightingEndsTheOneBefore(t *testing.T) {
	h := keepingLatest(t, inLab)
	h.publish("seen", sighting("ana", "lab"), sighting("bob", "lab"))
	h.at(5 * second)
	h.publish("seen", sighting("ana", "hall"), sighting("bob", "lab"))
	h.want("bob:15s")
	h.publish("seen", sightingAt("ana", "lab", 4*second), sightingAt("bob", "hall", 4*second))
	h.wantLog("+ana +bob -ana ~bob")
	h.publish("seen", sighting("ana", "lab"), sighting("ana", "hall"))
	h.wantLog("")
}

func TestTheOrderOfArrivalCountsWhateverOtherNodesClocksSay(t *testing.T) {
	h := keepingLatest(t, inLab)
	arrived := func(room string, d time.Duration) Event {
		return Event{Triples: sighting("ana", room).Triples, Arrival: start.Add(d)}
	}
	h.at(5 * second)
	h.publish("seen", arrived("hall", 7*second))
	h.publish("seen", sightingAt("ana", "lab", 6*second)) // as old on this node as on the one that is ahead
	h.want("")
	h.publish("seen", arrived("lab", 3*second))
	h.want("ana:13s")
}

func TestLatestIsPerType(t *testing.T) {
	h := keepingLatest(t, inLab)
	h.publish("seen", sighting("ana", "lab"))
	h.publish("seen", Event{Triples: turtle(t, "[] a ex:Doing ; consert:assertionSubject ex:ana .")})
	h.want("ana:10s")
	h.publish("seen", Event{Triples: turtle(t,
		"[] a ex:LocatedAt, consert:BinaryContextAssertion ; consert:assertionSubject ex:ana ; consert:assertionObject ex:hall .")})
	h.want("")
}

func TestAssertionsOfOneEventAreSupersededApart(t *testing.T) {
	h := keepingLatest(t, inLab+"WINDOW :w { ?x ex:by ?camera . ?camera a ex:Camera . ?report ex:trusted true }")
	h.at(5 * second)
	h.publish("seen", Event{Triples: turtle(t, `
		_:camera a ex:Camera . [] ex:trusted true .
		[] a ex:LocatedAt ; consert:assertionSubject ex:ana ; consert:assertionObject ex:lab ; ex:by _:camera .
		[] a ex:LocatedAt ; consert:assertionSubject ex:ana ; consert:assertionObject ex:floor .
		[] a ex:LocatedAt ; consert:assertionSubject ex:bob, ex:cem ; consert:assertionObject ex:lab ; ex:by _:camera ;
			ann:hasAnnotation [ a ann:NumericTimestampAnnotation ; ann:hasValue %d ] .`, start.UnixMilli())})
	h.want("ana:15s bob:10s cem:10s")
	h.publish("seen", sighting("bob", "hall"))
	h.want("ana:15s cem:10s")
	h.publish("seen", sighting("ana", "hall"))
	h.want("cem:10s")
	h.publish("seen", sighting("cem", "hall"))
	if h.want(""); h.streams["seen"].triples.size() != 9 {
		t.Errorf("%d triples are held; want those of three sightings", h.streams["seen"].triples.size())
	}
}

func TestKeepLatestAppliesToEventsHeld(t *testing.T) {
	h := withRule(t, tenSeconds, inLab, Arrival)
	h.publish("seen", sighting("ana", "lab"), sighting("bob", "hall"), sighting("ana", "hall"), sighting("bob", "lab"))
	h.want("ana:10s bob:10s")
	h.SetStream("seen", true, false)
	h.want("bob:10s")
	h.SetStream("seen", false, false)
	h.publish("seen", sighting("bob", "hall"))
	h.want("bob:10s")
}

func TestStaleSightingStaysOutOnceTheLatestIsDropped(t *testing.T) {
	h := keepingLatest(t, inLab)
	h.publish("seen", sighting("ana", "hall"))
	h.at(2 * time.Minute)
	h.SetRule("g", compile(t, ruleText("RANGE PT1H STEP PT1S", inLab)), Arrival)
	h.publish("seen", sightingAt("ana", "lab", -second))
	h.want("")
}

func TestRuleMadeAfterAnEventSeesIt(t *testing.T) {
	h := newHarness(t)
	h.SetStream("seen", false, false)
	h.publish("seen", sighting("ana", "lab"))
	h.at(59 * second)
	h.SetRule("g", compile(t, ruleText("RANGE PT5M STEP PT1S", inLab)), Arrival)
	h.wantComplete(true)
	h.at(4 * time.Minute)
	h.want("ana:5m0s")
}

func TestWindowIsIncompleteWhereEventsWereDropped(t *testing.T) {
	h := withRule(t, tenSeconds, inLab, Arrival)
	h.publish("seen", sighting("ana", "lab"))
	h.at(2 * time.Minute)
	h.wantComplete(true)
	h.SetRule("g", compile(t, ruleText("RANGE PT5M STEP PT1S", inLab)), Arrival)
	h.want("")
	h.wantComplete(false)
	h.at(5 * time.Minute)
	h.wantComplete(true)
}

func TestAfterARestartOnlyMonotonicRulesHaveMembers(t *testing.T) {
	for where, want := range map[string][2]string{
		inLab: {"ana:15s", "ana:15s"},
		"?a a foaf:Person FILTER EXISTS { " + inLab + "}": {"ana:10s", "ana:15s"},
		notInLab: {"", "bob:15s"},
		"?a a foaf:Person MINUS { " + inLab + "}":                        {"", "bob:15s"},
		"?a a foaf:Person OPTIONAL { " + inLab + "} FILTER (!BOUND(?x))": {"", "bob:15s"},
	} {
		h := newHarness(t)
		h.SetGraph(StaticGraph, turtle(t, "ex:ana a foaf:Person . ex:bob a foaf:Person ."))
		h.SetStream("seen", false, true)
		h.SetRule("g", compile(t, ruleText("RANGE PT10S STEP PT1H", where)), Arrival)
		h.at(5 * second)
		h.publish("seen", sighting("ana", "lab"))
		h.at(10*second - 1)
		h.wantComplete(false)
		h.want(want[0])
		h.at(10 * second)
		h.wantComplete(true)
		h.want(want[1])
	}
}

func TestAbsentStreamIsEmptyAndIncomplete(t *testing.T) {
	for _, trigger := range []Trigger{Arrival, Step} {
		h := newHarness(t)
		h.SetRule("g", compile(t, ruleText(tenSeconds, inLab)), trigger)
		h.wantComplete(false)
		if err := h.Publish("seen", []Event{sighting("ana", "lab")}); fault.KindOf(err) != fault.NotFound {
			t.Fatalf("got %v", err)
		}
		h.SetStream("seen", false, false)
		h.wantComplete(true)
		h.publish("seen", sighting("ana", "lab"))
		h.want("ana:10s")
		h.at(second)
		h.RemoveStream("seen")
		h.want("")
		h.wantComplete(false)
		h.SetStream("seen", false, false)
		h.wantComplete(false)
		h.at(10 * second)
		h.wantComplete(true)
	}
}

func TestFullStreamRefusesAllOfABatch(t *testing.T) {
	h := keepingLatest(t, inLab)
	h.streamCapacity = 9
	h.publish("seen", sighting("ana", "lab"), sighting("bob", "lab"))
	if err := h.Publish("seen", []Event{sighting("cem", "lab"), sighting("dan", "lab")}); fault.KindOf(err) != fault.TooMany {
		t.Fatalf("got %v", err)
	}
	h.want("ana:10s bob:10s")
	h.publish("seen", sighting("cem", "lab"))
	h.publish("seen", sighting("ana", "hall"))
	h.want("bob:10s cem:10s")
}

func TestLongTextCountsTowardsTheBound(t *testing.T) {
	h := withRule(t, tenSeconds, inLab, Arrival)
	h.streamCapacity = 9
	err := h.Publish("seen", []Event{sighting(strings.Repeat("a", 9*bytesPerTriple), "lab")})
	if fault.KindOf(err) != fault.TooMany {
		t.Fatalf("got %v", err)
	}
}

func TestUnreadStreamIsBounded(t *testing.T) {
	h := newHarness(t)
	h.SetStream("seen", false, false)
	h.publish("seen", slices.Repeat([]Event{sighting("ana", "lab")}, graceTriples/2)...)
	if size := h.streams["seen"].triples.size(); size > graceTriples || size < graceTriples-3 {
		t.Errorf("%d triples are held", size)
	}
}

func TestSharedDescriptionCannotMultiply(t *testing.T) {
	var text strings.Builder
	for i := range 400 {
		fmt.Fprintf(&text, "_:big ex:has %d . [] consert:assertionSubject ex:a%[1]d ; ex:see _:big .\n", i)
	}
	h := withRule(t, tenSeconds, inLab, Arrival)
	if err := h.Publish("seen", []Event{{Triples: turtle(t, "%s", text.String())}}); fault.KindOf(err) != fault.TooLarge {
		t.Fatalf("got %v", err)
	}
}

func TestMemoryStaysLevelUnderChurn(t *testing.T) {
	h := withRule(t, tenSeconds, inLab, Arrival)
	idle := h.termsInUse()
	var sizes [2]int
	for round := range sizes {
		for i := range 200 {
			h.publish("seen", sighting(fmt.Sprint("agent", round, "-", i), "lab"))
			h.clock.Advance(second)
		}
		sizes[round] = len(h.terms.entries) + len(h.streams["seen"].triples.rows)
	}
	h.clock.Advance(graceTime)
	if sizes[0] != sizes[1] || h.termsInUse() != idle {
		t.Errorf("sizes %v; %d terms in use, and %d at first", sizes, h.termsInUse(), idle)
	}
}
