package domains

import (
	"fmt"
	"math/rand/v2"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"
	"weak"
)

const validNow = "FILTER (NOW() > ?from && NOW() < ?to) "

// clauseShapes are the rules with which clauses are tried, by how many they have.
var clauseShapes = map[ruleShape]int{
	{true, inAnyRoom + period + validNow}:                                                                         1,
	{true, inAnyRoom + period + "BIND (xsd:dateTime(STR(?to)) AS ?end) FILTER (NOW() < ?end)"}:                    1,
	{true, inAnyRoom + period + validNow + "?r ex:on ?f . ?f ex:on ?building"}:                                    2,
	{true, inAnyRoom + period + validNow + "WINDOW :w { ?x ex:expires ?t } FILTER (NOW() >= ?t)"}:                 1,
	{true, inAnyRoom + "?a ex:level ?l . ?r ex:on ?f FILTER (?l > 0 || ?f = ?r)"}:                                 1,
	{true, inAnyRoom + "?someone ex:level ?l FILTER (?l = 2)"}:                                                    1,
	{true, inAnyRoom + "?a ex:level ?l . ?s ex:on ?f BIND (STR(?a) AS ?name) FILTER (?l > 0 || ?name < STR(?f))"}: 1,
	{true, inAnyRoom + "?r ex:on ?f { ?a ex:level ?l BIND (IF(?l = 1, ?nothing, ex:floor) AS ?f) }"}:              1,
	// No stored pattern matches the room, whose id could pass to another term.
	{true, inAnyRoom + "?a ex:level ?l FILTER (STRENDS(STR(?r), STR(?l)))"}: 0,
	// The head needs what the patterns bind.
	{true, inAnyRoom + "?a ex:level ?l BIND (IRI(CONCAT(STR(ex:guest), STR(?l))) AS ?guest)"}: 1,
}

func TestClausesEqualEvaluationFromScratch(t *testing.T) {
	t.Parallel()
	for s, want := range clauseShapes {
		clauses := 0
		for _, p := range compile(t, s.text()).plans {
			clauses += len(p.clauses)
		}
		if clauses != want {
			t.Errorf("%d clauses; want %d in %s", clauses, want, s.where)
		}
		found := 0
		for seed := range uint64(2) {
			found += newTrial(t, rand.New(rand.NewPCG(seed, 0))).run(s)
		}
		if found < 10 {
			t.Errorf("only %d memberships were checked for %s", found, s.where)
		}
	}
}

// TestRulesShareOnlyWhatIsAlike runs a rule beside others that each differ from it in one thing.
func TestRulesShareOnlyWhatIsAlike(t *testing.T) {
	base := inR0 + "GRAPH :profiledAssertions { " + period + "} FILTER (NOW() < ?to) ?a a foaf:Person ; ex:level ?l FILTER (?l > 0)"
	alike := [][2]string{{"ex:r0", "ex:r1"}, {"?l", "?level"}, {"foaf:Person", "ex:Robot"}}
	unlike := [][2]string{
		{":w ", ":long "}, {":w ", ":other "}, {"profiled", "static"}, {"NOW() <", "NOW() >"}, {"< ?to", "< ?from"},
		{"?l > 0", "?l > 1"}, {"ex:level", "ex:on"}, {"ann:endTime", "ann:startTime"}, {"consert:assertionObject", "?p"},
	}
	for seed := range uint64(2) {
		tr := newTrial(t, rand.New(rand.NewPCG(seed, 1)))
		tr.setRule("g", ruleShape{true, base}, Arrival)
		for i, edit := range slices.Concat(alike, unlike) {
			tr.setRule(fmt.Sprint(edit), ruleShape{true, strings.ReplaceAll(base, edit[0], edit[1])}, Arrival)
			if want := 1 + max(0, i+1-len(alike)); len(tr.wirings) != want {
				t.Fatalf("%d wirings after %q; want %d", len(tr.wirings), edit, want)
			}
		}
		tr.run(ruleShape{true, base})
	}
}

func TestStoredGraphsAreSearchedOncePerAgentAndEdit(t *testing.T) {
	c := newCampus(t, 1, 3, false)
	measure := func(room string) int {
		if err := c.Publish("seen", []Event{sighting("agent0", room)}); err != nil {
			t.Fatal(err)
		}
		units, _ := c.work()
		return units
	}
	first, again := measure("room0"), measure("room1")
	c.AddToGraph(StaticGraph, turtle(t, "ex:room0 a ex:Room ."))
	if edited := measure("room2"); 2*again > first || edited != first {
		t.Errorf("%d units at first, %d in another room, and %d after an edit", first, again, edited)
	}
}

func TestKeptAnswerEndsWithItsPeriodAndYieldsToTheNext(t *testing.T) {
	h := keepingLatest(t, inLab+period+validNow)
	h.SetGraph(ProfiledGraph, append(employment(ex+"ana", start.Add(-second), start.Add(3*second)),
		employment(ex+"ana", start.Add(5*second), start.Add(8*second))...))
	for now, want := range []string{"ana:3s", "ana:3s", "ana:3s", "", "", "", "ana:8s", "ana:8s", "", ""} {
		h.publish("seen", sighting("ana", "lab"))
		h.want(want)
		h.publish("seen", sighting("ana", "hall"))
		if h.clock.Advance(second); h.answers != 1 {
			t.Fatalf("%d answers are kept after %d s", h.answers, now)
		}
	}
}

func TestAnswerThatWasCutShortIsNotKept(t *testing.T) {
	var text strings.Builder
	for i := range 40 {
		fmt.Fprintf(&text, "ex:ana ex:p ex:o%d . ", i)
	}
	h := withRule(t, tenSeconds, inLab+"?a ex:p ?b, ?c, ?d, ?e, ?f FILTER (?b NOT IN (?c, ?d, ?e, ?f, ?b))", Arrival)
	h.SetRule("alike", h.groups["g"].rule, Arrival)
	h.SetGraph(StaticGraph, turtle(t, "%s", text.String()))
	h.publish("seen", sighting("ana", "lab"))
	for _, name := range []string{"g", "alike"} {
		if s := h.statuses[name]; s.Complete || s.Err == nil {
			t.Errorf("status %+v", s)
		}
	}
}

func TestKeptAnswerDoesNotOutliveTheClockGoingBack(t *testing.T) {
	for _, c := range []struct {
		name        string
		first, then time.Duration
		want        string
	}{
		{"to before the period", 6 * second, 3 * second, ""},
		{"into the period", 9 * second, 6 * second, "ana:8s"},
	} {
		t.Run(c.name, func(t *testing.T) {
			h := withRule(t, tenSeconds, inLab+period+validNow, Arrival)
			h.SetRule("hall", compile(t, ruleText(tenSeconds, strings.Replace(inLab, "ex:lab", "ex:hall", 1)+period+validNow)), Arrival)
			h.SetGraph(ProfiledGraph, employment(ex+"ana", start.Add(5*second), start.Add(8*second)))
			h.at(c.first)
			h.publish("seen", sighting("ana", "hall"))
			h.clock.Jump(c.then - c.first)
			h.publish("seen", sighting("ana", "lab"))
			h.want(c.want)
		})
	}
}

// A call that is given up has no value, which a rule could take for an unbound variable, and a lookup would keep.
func TestCallThatIsGivenUpFailsTheRule(t *testing.T) {
	h := withRule(t, tenSeconds, inLab+`BIND (STR("x") AS ?text) FILTER (!BOUND(?text))`, Arrival)
	j := h.groups["g"].joins[0]
	for range 1000 {
		*j.budget = budget{time: time.Nanosecond}
		if value := j.evaluate(&j.plan.steps[0]); value.IsZero() && j.budget.err == nil {
			t.Fatal("the call has no value, and the rule goes on")
		}
	}
}

func TestSharedAnswersDoNotKeepARemovedRuleInMemory(t *testing.T) {
	h := withRule(t, tenSeconds, inLab+period+validNow, Arrival)
	h.SetGraph(ProfiledGraph, employment(ex+"ana", start.Add(-second), start.Add(8*second)))
	h.publish("seen", sighting("ana", "lab"))
	h.SetRule("alike", h.groups["g"].rule, Arrival)
	removed := weak.Make(h.groups["g"])
	h.RemoveRule("g")
	if runtime.GC(); removed.Value() != nil {
		t.Error("the group is still in memory")
	}
	h.wantIn("alike", "ana:8s")
}

func TestPeriodThatStartsAfterTheSightingAdmitsByItself(t *testing.T) {
	h := withRule(t, tenSeconds, inLab+period+validNow, Arrival)
	h.SetGraph(ProfiledGraph, employment(ex+"ana", start.Add(5*second), start.Add(8*second)))
	h.publish("seen", sighting("ana", "lab"))
	h.at(5 * second)
	h.want("")
	h.at(6 * second)
	h.want("ana:8s")
}

func TestNoAnswerIsKeptFromHalfOfAnEdit(t *testing.T) {
	h := keepingLatest(t, inLab+"?a a foaf:Person . "+period+validNow)
	h.publish("seen", sighting("ana", "lab"))
	// The first triple raises the question that the others answer.
	h.AddToGraph(ProfiledGraph, append(turtle(t, "ex:ana a foaf:Person ."), employment(ex+"ana", start.Add(-second), start.Add(8*second))...))
	h.publish("seen", sighting("ana", "hall"))
	h.want("")
	h.publish("seen", sighting("ana", "lab"))
	h.want("ana:8s")
}
