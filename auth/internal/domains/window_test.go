package domains

import (
	"testing"
	"time"

	"github.com/askr-mas/askr/internal/fault"
)

// bothWays runs a test on a rule that is kept incrementally, and on its equal that is evaluated afresh.
// With a STEP of an hour, the latter's only member lasts as long as the former's.
func bothWays(t *testing.T, where string, test func(*harness)) {
	t.Helper()
	for name, where := range map[string]string{"incremental": where, "afresh": "{ SELECT ?a { " + where + "} }"} {
		t.Run(name, func(t *testing.T) {
			h := withRule(t, "RANGE PT10S STEP PT1H", where, Arrival)
			if h.groups["g"].incremental() != (name == "incremental") {
				t.Fatal("the rule is run the other way")
			}
			test(h)
		})
	}
}

func TestWindowIsOpenAtItsStartAndClosedAtItsEnd(t *testing.T) {
	bothWays(t, inLab, func(h *harness) {
		h.at(5 * second)
		h.publish("seen", sighting("ana", "lab"))
		h.want("ana:15s")
		h.at(15*second - time.Nanosecond)
		h.want("ana:15s")
		h.at(15 * second)
		h.want("")
	})
}

func TestStepHoldsTheEventAtItsClose(t *testing.T) {
	h := withRule(t, tenSeconds, inLab, Step)
	h.at(5 * second)
	h.publish("seen", sighting("five", "lab"))
	h.want("")
	h.at(10 * second)
	h.publish("seen", sighting("ten", "lab"))
	h.want("five:20s ten:20s")
	h.at(15 * second)
	h.publish("seen", sighting("fifteen", "lab"))
	h.want("five:20s ten:20s")
	h.at(20 * second)
	h.want("fifteen:30s")
	h.at(30 * second)
	h.want("")
}

func TestStepsCountFromTheEpochAndPartlyFilledWindowsReport(t *testing.T) {
	h := newHarness(t)
	h.at(3 * second)
	h.SetStream("seen", false, false)
	h.SetRule("g", compile(t, ruleText("RANGE PT30S STEP PT5S", inLab)), Step)
	h.publish("seen", sighting("ana", "lab"))
	h.at(5 * second)
	h.want("ana:10s")
	h.at(30 * second)
	h.want("ana:35s")
	h.at(35 * second)
	h.wantLog("+ana -ana ~ana ~ana ~ana ~ana ~ana")
}

func TestStepAboveRangeSkipsEvents(t *testing.T) {
	h := withRule(t, "RANGE PT2S STEP PT10S", inLab, Step)
	h.at(8 * second)
	h.publish("seen", sighting("early", "lab"))
	h.at(9 * second)
	h.publish("seen", sighting("ana", "lab"))
	h.at(19 * second)
	h.want("ana:20s")
}

func TestStepEvaluatesEmptyWindows(t *testing.T) {
	h := withRule(t, tenSeconds, "{ SELECT (COUNT(*) AS ?n) { "+inLab+"} } FILTER (?n = 0) BIND (ex:cleaner AS ?a)", Step)
	h.want("cleaner:10s")
	h.at(second)
	h.publish("seen", sighting("ana", "lab"))
	h.at(10 * second)
	h.want("")
	h.at(20 * second)
	h.want("cleaner:30s")
}

func TestStepRuleSetBetweenStepsStartsFromTheEarlierOne(t *testing.T) {
	h := newHarness(t)
	h.SetStream("seen", false, false)
	ana := Event{Triples: turtle(t, "ex:ana ex:in ex:lab .")}
	h.at(8 * second)
	h.publish("seen", ana)
	h.at(12 * second)
	h.publish("seen", ana, Event{Triples: turtle(t, "ex:bob ex:in ex:lab .")})
	h.SetRule("g", compile(t, ruleText(tenSeconds, "WINDOW :w { ?a ex:in ex:lab }")), Step)
	h.want("ana:20s")
}

func TestLateStepDoesNotSeeLaterChanges(t *testing.T) {
	h := withRule(t, tenSeconds, inLab, Step)
	h.at(second)
	h.publish("seen", sighting("ana", "lab"))
	h.clock.Jump(12 * second)
	h.publish("seen", sightingAt("late", "lab", 9*second))
	h.want("ana:20s")
}

func TestGapLongerThanTheRange(t *testing.T) {
	bothWays(t, inLab, func(h *harness) {
		h.publish("seen", sighting("ana", "lab"))
		h.at(100 * second)
		h.wantLog("+ana -ana")
		h.publish("seen", sighting("ana", "lab"))
		h.want("ana:1m50s")
	})
}

func TestEqualTimestampsExpireTogether(t *testing.T) {
	bothWays(t, inLab, func(h *harness) {
		h.publish("seen", sighting("ana", "lab"), sighting("ana", "lab"))
		h.publish("seen", sighting("bob", "lab"))
		h.want("ana:10s bob:10s")
		before := h.reports
		h.at(10 * second)
		if h.want(""); h.reports != before+1 {
			h.t.Errorf("%d reports; want one", h.reports-before)
		}
	})
}

func TestTripleOutlivesTheFirstEventThatCarriesIt(t *testing.T) {
	event := Event{Triples: turtle(t, "ex:ana ex:in ex:lab .")}
	bothWays(t, "WINDOW :w { ?a ex:in ex:lab }", func(h *harness) {
		h.publish("seen", event)
		h.at(4 * second)
		h.publish("seen", event)
		h.at(10 * second)
		h.want("ana:14s")
		h.at(14 * second)
		h.wantLog("+ana -ana ~ana")
	})
}

func TestSuppliedTimeOnlyMakesAnEventOlder(t *testing.T) {
	annotated := func(class, value string) Event {
		return Event{Triples: turtle(t, `[] a ex:LocatedAt ; consert:assertionSubject ex:ana ; consert:assertionObject ex:lab ;
			ann:hasAnnotation [ a ann:%s ; ann:hasValue %s ] .`, class, value)}
	}
	both := annotated("NumericTimestampAnnotation", "1893456015000")
	both.Time = start.Add(19 * second)
	for name, c := range map[string]struct {
		event Event
		want  string
	}{
		"late":         {sightingAt("ana", "lab", 17*second), "ana:27s"},
		"too late":     {sightingAt("ana", "lab", 10*second), ""},
		"future":       {sightingAt("ana", "lab", time.Hour), "ana:30s"},
		"milliseconds": {annotated("NumericTimestampAnnotation", "1893456012500"), "ana:22.5s"},
		"double":       {annotated("NumericTimestampAnnotation", "1.893456013E12"), "ana:23s"},
		"dateTime":     {annotated("DatetimeTimestampAnnotation", dateTime(start.Add(14*second))), "ana:24s"},
		"far future":   {annotated("NumericTimestampAnnotation", "1e300"), "ana:30s"},
		"far past":     {annotated("NumericTimestampAnnotation", "-1e300"), ""},
		"certainty":    {annotated("NumericCertaintyAnnotation", "0.9"), "ana:30s"},
		"the older":    {both, "ana:25s"},
	} {
		t.Run(name, func(t *testing.T) {
			bothWays(t, inLab, func(h *harness) {
				h.at(20 * second)
				h.publish("seen", c.event)
				h.want(c.want)
			})
		})
	}

	h := withRule(t, tenSeconds, inLab, Arrival)
	err := h.Publish("seen", []Event{sighting("bob", "lab"), annotated("NumericTimestampAnnotation", `"noon"`)})
	if fault.KindOf(err) != fault.Invalid {
		t.Errorf("an unreadable timestamp gives %v", err)
	}
	h.want("")
}

func TestBlankNodesBelongToTheirEventOrGraph(t *testing.T) {
	who, where := turtle(t, "_:x ex:who ex:ana ."), turtle(t, "_:x ex:where ex:lab .")
	where[0].S = who[0].S
	bothWays(t, "WINDOW :w { ?x ex:who ?a ; ex:where ex:lab }", func(h *harness) {
		h.publish("seen", Event{Triples: who}, Event{Triples: where})
		h.want("")
		h.publish("seen", Event{Triples: append(who[:1:1], where...)})
		h.want("ana:10s")
	})
	bothWays(t, "?x ex:who ?a { ?x ex:where ex:lab } UNION { WINDOW :w { ?x ex:where ex:lab } }", func(h *harness) {
		h.SetGraph(StaticGraph, who)
		h.SetGraph(ProfiledGraph, where)
		h.publish("seen", Event{Triples: where})
		h.want("")
	})
}
