package domains

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/askr-mas/askr/internal/consert"
	"github.com/askr-mas/askr/internal/fault"
	"github.com/askr-mas/askr/internal/rdf"
)

// over makes a rule with window :w on a stream.
func over(stream, template, where string) string {
	return fmt.Sprintf("CONSTRUCT { %s } FROM NAMED WINDOW :w ON :%s [RANGE PT10S STEP PT1H] { %s }", template, stream, where)
}

const (
	isMember = ":g vcard:member ?a"
	present  = "WINDOW :w { ?a ex:in ex:lab } "
	absent   = "VALUES ?a { ex:ana } FILTER NOT EXISTS { " + present + "}"
)

var meetings = over("seen", "[] a ex:Meeting ; ex:in ?r", "{ SELECT ?r {"+inAnyRoom+"} GROUP BY ?r HAVING (COUNT(DISTINCT ?a) >= 3) }")

func (h *harness) derive(stream, text string) {
	h.t.Helper()
	h.SetStream(stream, false, false)
	if err := h.Derive(stream, stream, compileDerivation(h.t, text), Arrival); err != nil {
		h.t.Fatal(err)
	}
}

// withPresence returns a harness in which stream "here" says who is in the lab, and group "g" reads it.
func withPresence(t *testing.T) *harness {
	h := newHarness(t)
	h.SetStream("seen", true, false)
	h.derive("here", over("seen", "?a ex:in ?r", inAnyRoom))
	h.SetRule("g", compile(t, over("here", isMember, present)), Arrival)
	return h
}

func TestMeetingIsOnWhileThreeAreInTheRoom(t *testing.T) {
	h := newHarness(t)
	h.SetStream("seen", true, false)
	h.derive("meetings", meetings)
	h.SetRule("g", compile(t, over("meetings", ":g vcard:member ex:caterer", "WINDOW :w { [] a ex:Meeting ; ex:in ex:lab }")), Arrival)
	h.publish("seen", sighting("ana", "lab"))
	h.at(2 * second)
	h.publish("seen", sighting("bob", "lab"))
	h.want("")
	h.reports = 0
	h.publish("seen", sighting("cem", "lab"))
	if h.want("caterer:10s"); h.reports != 1 {
		t.Errorf("%d reports; want one", h.reports)
	}
	h.publish("seen", sighting("dan", "lab"))
	h.at(10 * second)
	h.want("caterer:12s")
	h.publish("seen", sighting("bob", "hall"))
	h.wantLog("+caterer -caterer ~caterer")
	h.wantNothingLeft()
}

func TestReadersRangeHasNoBearing(t *testing.T) {
	for _, span := range []string{"PT1S", "PT1H"} {
		for _, where := range []string{present, "{ SELECT ?a {" + present + "} }"} {
			h := withPresence(t)
			h.SetRule("g", compile(t, head+"FROM NAMED WINDOW :w ON :here [RANGE "+span+" STEP PT1H] {"+where+"}"), Arrival)
			h.publish("seen", sighting("ana", "lab"))
			h.at(10*second - 1)
			h.want("ana:10s")
			h.at(10 * second)
			h.want("")
		}
	}
}

func TestEndCarriesThroughAChain(t *testing.T) {
	h := withPresence(t)
	h.derive("again", over("here", "?a ex:in ex:lab", present))
	h.SetRule("g", compile(t, over("again", isMember, present)), Arrival)
	h.publish("seen", sighting("ana", "lab"))
	h.want("ana:10s")
	h.at(4 * second)
	h.publish("seen", sighting("ana", "lab"))
	h.want("ana:14s")
	h.publish("seen", sighting("ana", "hall"))
	h.wantLog("+ana -ana ~ana")
}

func TestNegationEndsWhenAnAssertionIsDueToStart(t *testing.T) {
	h := newHarness(t)
	h.derive("booked", "CONSTRUCT { ?a ex:in ex:lab } {"+period+"FILTER (?from <= NOW() && NOW() < ?to) }")
	h.derive("here", over("booked", "?a ex:in ex:lab", present))
	h.SetRule("g", compile(t, over("here", isMember, absent)), Arrival)
	h.want("ana:1h0m0s")
	h.SetGraph(ProfiledGraph, employment(ex+"ana", start.Add(5*second), start.Add(7*second)))
	h.want("ana:5s")
	h.at(5 * second)
	h.want("")
	h.at(7 * second)
	h.want("ana:1h0m0s")
}

func TestPathsOfUnequalLengthShowNoGlitch(t *testing.T) {
	h := withPresence(t)
	h.derive("again", over("here", "?a ex:in ex:lab", "{ SELECT ?a {"+present+"} }"))
	const both = "FROM NAMED WINDOW :w ON :here [RANGE PT1S] FROM NAMED WINDOW :v ON :again [RANGE PT1S] "
	h.derive("odd", "CONSTRUCT { ?a ex:in ex:lab } "+both+"{"+present+"FILTER NOT EXISTS { WINDOW :v { ?a ex:in ex:lab } } }")
	h.SetRule("g", compile(t, over("odd", isMember, present)), Arrival)
	h.reports = 0
	h.publish("seen", sighting("ana", "lab"))
	if len(h.held("again")) != 1 {
		t.Fatalf("derived %v", h.held("again"))
	}
	if h.at(time.Minute); h.reports != 0 {
		t.Errorf("%d reports, of %v", h.reports, h.log)
	}
}

func TestBlankNodesStayWithTheirSolution(t *testing.T) {
	for _, where := range []string{inLab, "{ SELECT ?a {" + inLab + "} }"} {
		h := newHarness(t)
		h.SetStream("seen", false, false)
		h.derive("here", over("seen", "[] ex:who ?a", where))
		h.publish("seen", sighting("ana", "lab"))
		first := h.held("here")
		h.at(5 * second)
		h.publish("seen", sighting("bob", "lab"), sighting("ana", "lab"))
		h.at(12 * second)
		if later := h.held("here"); len(later) != 2 || !slices.Contains(later, first[0]) || later[0].S == later[1].S {
			t.Errorf("first %v, and later %v", first, later)
		}
	}
}

func TestMadeBlankNodesBelongToTheirStream(t *testing.T) {
	h := newHarness(t)
	for _, name := range []string{"one", "two"} {
		h.derive(name, "CONSTRUCT { ?b ex:who ex:ana } { BIND (BNODE() AS ?b) }")
	}
	if one, two := h.held("one"), h.held("two"); one[0].S == two[0].S {
		t.Errorf("both streams hold %v", one)
	}
	h.wantNothingLeft()
}

func TestTemplateLeavesOutWhatIsNoTriple(t *testing.T) {
	for template, incremental := range map[string]bool{
		"?s ?p ?o . ?o ?p ?s . ?s ?o ?p":                                true,
		"?s ?p ?o . ?s ?p ?unbound":                                     false,
		"?s ?p ?o . ?o ?p ?s2 . ?o ?p2 ?s . ?o ?p ?o2 . ?o2 ?o2 ex:lab": false,
	} {
		h := newHarness(t)
		h.SetGraph(StaticGraph, turtle(t, "ex:ana ex:level 2 ."))
		h.derive("out", "CONSTRUCT {"+template+"} { ?s ?p ?o . ?s2 ?p2 ?o2 }")
		if got := h.held("out"); !slices.Equal(got, turtle(t, "ex:ana ex:level 2 .")) {
			t.Errorf("%s gives %v", template, got)
		}
		if got := h.streams["out"].output.group.incremental(); got != incremental {
			t.Errorf("%s: incremental is %v", template, got)
		}
	}
}

func TestDerivedStreamTakesNoEventsUntilItIsOrdinaryAgain(t *testing.T) {
	h := newHarness(t)
	event := Event{Triples: turtle(t, "ex:bob ex:in ex:lab .")}
	h.SetStream("here", false, false)
	h.SetRule("g", compile(t, over("here", isMember, present)), Arrival)
	h.publish("here", event)
	h.derive("here", "CONSTRUCT { ex:ana ex:in ex:lab } {}")
	if err := h.Publish("here", []Event{event}); fault.KindOf(err) != fault.Conflict {
		t.Errorf("publishing gives %v", err)
	}
	h.want("ana:forever")
	h.wantComplete(true)
	h.at(second)
	if err := h.Derive("here", "here", nil, Arrival); err != nil {
		t.Fatal(err)
	}
	h.publish("here", event)
	h.want("bob:11s")
	h.wantComplete(false)
	h.at(11 * second)
	h.wantComplete(true)
	h.wantNothingLeft()
}

func TestReplacingADerivationReportsTheNetDifference(t *testing.T) {
	h := withPresence(t)
	h.publish("seen", sighting("ana", "lab"), sighting("bob", "hall"))
	h.wantLog("+ana")
	h.derive("here", over("seen", "?a ex:in ex:lab", inAnyRoom))
	h.wantLog("+bob")
	h.RemoveStream("here")
	h.wantLog("-ana -bob")
	h.wantComplete(false)
}

func TestIncompletenessCarriesThroughAChain(t *testing.T) {
	h := withPresence(t)
	h.derive("again", over("here", "?a ex:in ex:lab", present))
	h.SetRule("g", compile(t, over("again", isMember, absent)), Arrival)
	h.SetRule("monotonic", compile(t, over("again", isMember, present)), Arrival)
	h.SetStream("again", false, true) // A derived stream has nothing to lose.
	h.wantComplete(true)
	h.SetStream("seen", true, true)
	h.publish("seen", sighting("bob", "lab"))
	h.want("")
	h.wantIn("monotonic", "bob:10s")
	for _, name := range []string{"here", "again", "g", "monotonic"} {
		if h.statuses[name] != (Status{Group: name}) {
			t.Errorf("status %+v", h.statuses[name])
		}
	}
	h.at(10 * second)
	h.wantComplete(true)
	h.want("ana:1h0m0s")
}

func TestOversizedResultFailsAndLeavesReadersIncomplete(t *testing.T) {
	const perSolution = 500
	template := "?s ex:q ex:o0"
	for i := 1; i < perSolution; i++ {
		template += fmt.Sprint(", ex:o", i)
	}
	subjects := func(from, count int) (triples []rdf.Triple) {
		for i := range count {
			triples = append(triples, rdf.Triple{S: rdf.IRI(fmt.Sprint(ex, from+i)), P: rdf.IRI(ex + "p"), O: rdf.IRI(ex + "o")})
		}
		return triples
	}
	const fitting = maxDerivedTriples / perSolution
	for _, where := range []string{"?s ex:p ?o", "{ SELECT ?s { ?s ex:p ?o } }"} {
		h := newHarness(t)
		h.derive("here", "CONSTRUCT {"+template+"} {"+where+"}")
		h.SetRule("g", compile(t, over("here", isMember, absent)), Arrival)
		h.SetGraph(StaticGraph, subjects(0, fitting))
		h.SetGraph(StaticGraph, subjects(1, fitting))
		h.wantComplete(true)
		h.SetGraph(StaticGraph, subjects(0, fitting+1))
		if err := h.statuses["here"].Err; fault.KindOf(err) != fault.TooLarge || len(h.held("here")) > 0 {
			t.Fatalf("%d triples are held, with error %v", len(h.held("here")), err)
		}
		h.wantComplete(false)
		h.want("")
		h.SetGraph(StaticGraph, subjects(0, 1))
		h.at(firstRetry)
		h.wantComplete(true)
		h.want("ana:1h0m0s")
		h.wantNothingLeft()
	}
}

func (h *harness) wantRefused(stream, input, message string) {
	h.t.Helper()
	reports := h.reports
	err := h.Derive("refused", stream, compileDerivation(h.t, over(input, "?a ex:in ex:lab", present)), Arrival)
	if fault.KindOf(err) != fault.Invalid || !strings.HasSuffix(err.Error(), message) || h.reports != reports {
		h.t.Fatalf("got %v, with %d reports; want %s", err, h.reports-reports, message)
	}
}

func TestCycleIsRefused(t *testing.T) {
	h := withPresence(t)
	h.derive("again", over("here", "?a ex:in ex:lab", present))
	h.wantRefused("here", "here", `itself: "here" feeds "here"`)
	h.wantRefused("here", "again", `itself: "here" feeds "again" feeds "here"`)
	h.wantRefused("seen", "again", `itself: "seen" feeds "here" feeds "again" feeds "seen"`)
	h.publish("seen", sighting("ana", "lab"))
	h.want("ana:10s")
	h.wantNothingLeft()
}

func TestLongChainIsRefusedWhereverItIsJoined(t *testing.T) {
	for gap := range maxChainLength + 1 {
		h := newHarness(t)
		var names []string
		for i := range maxChainLength + 1 {
			names = append(names, fmt.Sprint("s", i))
			if h.SetStream(names[i], false, false); i != gap {
				h.derive(names[i], over(fmt.Sprint("s", i-1), "?a ex:in ex:lab", present))
			}
		}
		h.wantRefused(names[gap], fmt.Sprint("s", gap-1), `another: "`+strings.Join(names, `" feeds "`)+`"`)
	}
}

func TestLongestChainSettlesWhenBuiltBackwards(t *testing.T) {
	h := newHarness(t)
	h.SetRule("g", compile(t, over(fmt.Sprint("s", maxChainLength), isMember, present)), Arrival)
	for i := maxChainLength; i > 0; i-- {
		h.derive(fmt.Sprint("s", i), over(fmt.Sprint("s", i-1), "?a ex:in ex:lab", absent))
	}
	h.SetStream("s0", false, false)
	h.want("")
	h.publish("s0", Event{Triples: turtle(t, "ex:ana ex:in ex:lab .")})
	h.want("ana:10s")
	if depth := h.streams[fmt.Sprint("s", maxChainLength)].output.depth; depth != maxChainLength {
		t.Errorf("the last stream has depth %d", depth)
	}
}

func TestMisplacedRulesAreRefused(t *testing.T) {
	h := withPresence(t)
	derivation := compileDerivation(t, "CONSTRUCT { ?a ex:in ex:lab } { VALUES ?a { ex:ana } }")
	if err := h.Derive("d", "nowhere", derivation, Arrival); fault.KindOf(err) != fault.NotFound {
		t.Errorf("a missing stream gives %v", err)
	}
	if err := h.Derive("d", "here", compile(t, head+"{}"), Arrival); fault.KindOf(err) != fault.Invalid {
		t.Errorf("a group's rule gives %v", err)
	}
	h.SetRule("g", derivation, Arrival)
	if h.want(""); fault.KindOf(h.statuses["g"].Err) != fault.Invalid {
		t.Errorf("a derivation gives a group the status %+v", h.statuses["g"])
	}
	for _, text := range []string{"CONSTRUCT {} {}", "ASK {}", "CONSTRUCT DSTREAM { ?a ?b ?c } { ?a ?b ?c }"} {
		if _, err := CompileDerivation(text, contextURL, consert.Canonical); fault.KindOf(err) != fault.Invalid {
			t.Errorf("%s gives %v", text, err)
		}
	}
}

func TestWorkPerEventIgnoresTheSizeOfADerivedStream(t *testing.T) {
	measure := func(agents int) int {
		h := withPresence(t)
		for i := range agents {
			h.publish("seen", sighting(fmt.Sprint(i), "lab"))
		}
		h.publish("seen", sighting("0", "hall"))
		units, _ := h.work()
		return units + h.streams["here"].output.group.budget.spent
	}
	if few, many := measure(20), measure(1000); few == 0 || many != few {
		t.Errorf("%d units with 20 agents, and %d with 1,000", few, many)
	}
}
