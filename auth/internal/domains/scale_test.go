package domains

import (
	"fmt"
	"math/rand/v2"
	"runtime"
	"slices"
	"testing"
	"time"

	"github.com/askr-mas/askr/internal/clock"
	"github.com/askr-mas/askr/internal/consert"
	"github.com/askr-mas/askr/internal/rdf"
)

// employeesIn is a rule for the people who work at ex:upb now and are seen in a room.
func employeesIn(room, window string) string {
	return ruleText(window, `
		GRAPH :staticAssertions { ?a a foaf:Person }
		GRAPH :profiledAssertions {
			?job a ex:WorksAt ; consert:assertionSubject ?a ; consert:assertionObject ex:upb ; ann:hasAnnotation ?period .
			?period a ann:TemporalValidityAnnotation ; ann:startTime ?from ; ann:endTime ?to
		}`+located("w", "?x", "?a", "ex:"+room)+`
		BIND (xsd:dateTime(NOW()) AS ?now) FILTER (?now > ?from && ?now < ?to)`)
}

func employment(agent string, from, to time.Time) []rdf.Triple {
	job, period := rdf.Blank(fmt.Sprint("job", agent, from)), rdf.Blank(fmt.Sprint("period", agent, from))
	return append(assertion(job, ex+"WorksAt", agent, ex+"upb"),
		rdf.Triple{S: job, P: rdf.IRI(consert.Annotation + "hasAnnotation"), O: period},
		rdf.Triple{S: period, P: rdf.IRI(rdf.Type), O: rdf.IRI(consert.Annotation + "TemporalValidityAnnotation")},
		rdf.Triple{S: period, P: rdf.IRI(consert.Annotation + "startTime"), O: rdf.Literal(from.Format(time.RFC3339Nano), rdf.XSDDateTime)},
		rdf.Triple{S: period, P: rdf.IRI(consert.Annotation + "endTime"), O: rdf.Literal(to.Format(time.RFC3339Nano), rdf.XSDDateTime)})
}

// campus is an engine with employees, each with dates of their own, and a rule for each room.
type campus struct {
	*Engine
	clock         *clock.Manual
	agents, rooms []string
	profiled      []rdf.Triple
	changes       int
}

func newCampus(t testing.TB, agents, rooms int, keepLatest bool) *campus {
	c := &campus{clock: clock.NewManual(start)}
	c.Engine = New(c.clock, func(u Update) {
		c.changes += len(u.Changes)
		if i := slices.IndexFunc(u.Statuses, func(s Status) bool { return !s.Complete }); i >= 0 {
			t.Errorf("status %+v", u.Statuses[i])
		}
	}, func() {})
	t.Cleanup(c.Close)
	c.SetStream("seen", keepLatest, false)
	for i := range rooms {
		c.rooms = append(c.rooms, fmt.Sprint(ex, "room", i))
		c.SetRule(c.rooms[i], compile(t, employeesIn(fmt.Sprint("room", i), tenSeconds)), Arrival)
	}
	var static []rdf.Triple
	for i := range agents {
		c.agents = append(c.agents, fmt.Sprint(ex, "agent", i))
		static = append(static, rdf.Triple{S: rdf.IRI(c.agents[i]), P: rdf.IRI(rdf.Type), O: rdf.IRI("http://xmlns.com/foaf/0.1/Person")})
		c.profiled = append(c.profiled, employment(c.agents[i], start.AddDate(0, 0, -1-i), start.AddDate(1, 0, i))...)
	}
	c.SetGraph(StaticGraph, static)
	c.SetGraph(ProfiledGraph, c.profiled)
	return c
}

// work returns the units that the rules and views have spent on the last operation, and how many rules ran.
func (e *Engine) work() (units, rules int) {
	spent := func(b budget) int {
		if b.operation != e.operation {
			return 0
		}
		return b.spent
	}
	for _, g := range e.groups {
		if units += spent(g.budget); g.budget.operation == e.operation {
			rules++
		}
	}
	for _, s := range e.streams {
		for _, v := range s.views {
			units += spent(v.budget)
		}
	}
	return units, rules
}

func TestEventTouchesOnlyTheRuleForItsRoom(t *testing.T) {
	const certain = "WINDOW :w { ?x ex:quality [ a ex:Quality ; ex:certainty ?c ] } FILTER (?c > 1) "
	for _, where := range []string{
		located("w", "?x", "?a", "ex:room%d"),
		located("w", "?x", "?a", "ex:room%d") + certain,
		inAnyRoom + "FILTER (?r = ex:room%d)",
		inAnyRoom + "VALUES ?r { ex:room%d ex:roof }",
	} {
		h := newHarness(t)
		h.SetStream("seen", false, false)
		for i := range 50 {
			h.SetRule(fmt.Sprint(i), compile(t, ruleText(tenSeconds, fmt.Sprintf(where, i))), Arrival)
		}
		h.publish("seen", Event{Triples: turtle(t, `[] a ex:LocatedAt ; consert:assertionSubject ex:ana ;
			consert:assertionObject ex:room7 ; ex:quality [ a ex:Quality ; ex:certainty 2 ] .`)})
		h.wantIn("7", "ana:10s")
		if _, rules := h.work(); rules != 1 || len(h.streams["seen"].views) != 1 {
			t.Errorf("%d rules ran, on %d views: %s", rules, len(h.streams["seen"].views), where)
		}
	}
}

func TestWorkPerEventIgnoresTheSizeOfTheWindow(t *testing.T) {
	twoWindows := inAnyRoom + located("other", "?y", "?a", "?r")
	for node, where := range map[string]string{
		"[]":          twoWindows + "WINDOW :w { ?x ex:quality [ ex:certainty ?c ] } FILTER (?c > 0)",
		"ex:sighting": twoWindows,
	} {
		rule := compile(t, ruleShape{where: where}.text())
		event := Event{Triples: turtle(t, `%s a ex:LocatedAt ; consert:assertionSubject ex:ana ;
			consert:assertionObject ex:lab ; ex:quality [ ex:certainty 1 ] .`, node)}
		for _, stream := range []string{"seen", "badges"} {
			measure := func(sightings int) int {
				h := newHarness(t)
				h.SetStream("seen", false, false)
				h.SetStream("badges", false, false)
				h.SetRule("g", rule, Arrival)
				for range sightings {
					h.publish("seen", event)
					h.publish("badges", event)
					h.clock.Advance(time.Millisecond)
				}
				h.publish(stream, event)
				units, _ := h.work()
				return units
			}
			if few, many := measure(20), measure(1000); few == 0 || many != few {
				t.Errorf("%s in %s: %d units after 20 sightings, and %d after 1,000", node, stream, few, many)
			}
		}
	}
}

func TestWorkPerEditIgnoresTheSizeOfTheGraph(t *testing.T) {
	measure := func(agents int) int {
		c := newCampus(t, agents, 1, false)
		for i := range agents {
			if err := c.Publish("seen", []Event{sighting(fmt.Sprint("agent", i), "room0")}); err != nil {
				t.Fatal(err)
			}
		}
		c.changes = 0
		if c.SetGraph(ProfiledGraph, c.profiled[1:]); c.changes != 1 {
			t.Errorf("%d changes; want one", c.changes)
		}
		units, _ := c.work()
		return units
	}
	if few, many := measure(20), measure(1000); few == 0 || many != few {
		t.Errorf("%d units with 20 agents, and %d with 1,000", few, many)
	}
}

const batchSize = 500

// feed publishes batches of random sightings, at a rate of events per second on the manual clock.
func (c *campus) feed(b *testing.B, rate int) {
	random := rand.New(rand.NewPCG(1, 2))
	events := make([]Event, batchSize)
	publish := func() {
		for i := range events {
			events[i].Triples = assertion(rdf.Blank("x"), ex+"LocatedAt", pick(random, c.agents...), pick(random, c.rooms...))
		}
		if err := c.Publish("seen", events); err != nil {
			b.Fatal(err)
		}
		c.clock.Advance(batchSize * second / time.Duration(rate))
	}
	// Fill the windows and the minute beyond them first, so that as much expires as arrives.
	for range max(11*rate, graceTriples/3) / batchSize {
		publish()
	}
	c.changes = 0
	for b.Loop() {
		publish()
	}
	published := float64(b.N * batchSize)
	b.ReportMetric(published/b.Elapsed().Seconds(), "events/s")
	b.ReportMetric(float64(c.changes)/published, "changes/event")
	runtime.GC()
	var memory runtime.MemStats
	runtime.ReadMemStats(&memory)
	b.ReportMetric(float64(memory.HeapAlloc)/1e6, "live-MB")
}

// BenchmarkCampus has 10,000 agents and 1,000 domains. Each sighting is in a random room, so nearly all change a group.
func BenchmarkCampus(b *testing.B) {
	b.Run("keep=latest", func(b *testing.B) { newCampus(b, 10_000, 1000, true).feed(b, 50_000) })
	b.Run("keep=all", func(b *testing.B) { newCampus(b, 10_000, 1000, false).feed(b, 50_000) })
}

// BenchmarkWindowSize sights one agent in one room, over and over.
func BenchmarkWindowSize(b *testing.B) {
	for _, held := range []int{1000, 10_000, 100_000, 500_000} {
		b.Run(fmt.Sprint("events=", held), func(b *testing.B) { newCampus(b, 1, 1, false).feed(b, held/10) })
	}
}

// BenchmarkLoadCampus sets 1,000 rules and then the stored context of 10,000 agents.
func BenchmarkLoadCampus(b *testing.B) {
	for b.Loop() {
		newCampus(b, 10_000, 1000, true)
	}
}
