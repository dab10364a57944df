package domains

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/askr-mas/askr/internal/rdf"
	"github.com/askr-mas/askr/internal/testenv"
)

type ruleShape struct {
	incremental bool
	where       string
}

func (s ruleShape) text() string {
	return `CONSTRUCT { :g vcard:member ?a . ?guest cashmere:memberIn :g }
		FROM NAMED WINDOW :w ON :seen [RANGE PT4S STEP PT2S]
		FROM NAMED WINDOW :long ON :seen [RANGE PT9S STEP PT3S]
		FROM NAMED WINDOW :other ON :badges [RANGE PT6S STEP PT2S]
		WHERE { ` + s.where + " }"
}

func located(window, node, agent, room string) string {
	return fmt.Sprintf("WINDOW :%s { %s a ex:LocatedAt ; consert:assertionSubject %s ; consert:assertionObject %s } ", window, node, agent, room)
}

var (
	inR0, inR1 = located("w", "?x", "?a", "ex:r0"), located("w", "?x", "?a", "ex:r1")
	inAnyRoom  = located("w", "?x", "?a", "?r")
)

const period = "?job consert:assertionSubject ?a ; ann:hasAnnotation ?v . ?v ann:startTime ?from ; ann:endTime ?to . "

var ruleShapes = []ruleShape{
	{true, inR0},
	{true, inR1},
	{true, located("long", "?x", "?a", "ex:r0")},
	{true, "GRAPH :staticAssertions { ?a a foaf:Person } GRAPH :profiledAssertions { " + period + "}" + inR0 +
		"BIND (xsd:dateTime(NOW()) AS ?now) FILTER (?now > ?from && ?now < ?to)"},
	{true, period + "FILTER (NOW() >= ?from && ?to >= NOW())"},
	{true, period + inAnyRoom + "BIND (COALESCE(?nothing, ?to) AS ?end) FILTER (!(NOW() > ?end))"},
	{true, inAnyRoom + "?r ex:on ex:floor"},
	{true, inAnyRoom + "GRAPH ?g { ?r ex:on ?f } GRAPH ?g { ?a a foaf:Person }"},
	{true, inAnyRoom + located("other", "?y", "?a", "?r")},
	{true, inAnyRoom + located("long", "?y", "?guest", "?r") + "FILTER (?a != ?guest) ?guest ex:level 2"},
	{true, inR0 + located("w", "?y", "?b", "ex:r1") + "FILTER (?x != ?y)"},
	{true, located("w", "?x", "?b", "ex:r0") + "?a a foaf:Person"},
	{true, located("w", "?x", "ex:a0", "ex:r0") + "BIND (ex:a1 AS ?a)"},
	{true, inAnyRoom + "WINDOW :w { ?x ex:quality ?q . ?q ex:certainty ?c } FILTER (?c > 1)"},
	{true, inAnyRoom + "WINDOW :w { ?x ex:quality ?q . ?q ex:certainty ?c } FILTER (?c > 0)"},
	{true, inAnyRoom + "WINDOW :w { ?x ex:quality ?q . ?q ex:certainty ?c } ?a ex:level ?l FILTER (?c >= ?l)"},
	{true, inR0 + "WINDOW :w { ?x ex:expires ?t } FILTER (NOW() < ?t)"},
	{true, inAnyRoom + "WINDOW :long { ?r ex:lit true }"},
	{true, "WINDOW :w { ?a ex:in ?r . ?r ex:lit true }"},
	{true, "WINDOW :other { ?a ex:in ex:r0 ; ex:in ?r } FILTER (?r != ex:r0)"},
	{true, "WINDOW :w { ?s ?p ?a }"},
	{true, "WINDOW :w { ?x ?p ?a ; ?q ?r ; a ?c } ?a a foaf:Person . ?r ex:on ?f BIND (CONCAT(STR(?p), STR(?q), STR(?c)) AS ?all)"},
	{true, "{" + inR0 + "} UNION {" + located("other", "?y", "?a", "ex:r1") + "} UNION { ?guest ex:level 2 }"},
	{true, "VALUES (?r ?a) { (ex:r0 UNDEF) (ex:r1 ex:a1) }" + inAnyRoom},
	{true, inAnyRoom + "FILTER (ex:r1 = ?r)"},
	{true, "{ ?a a foaf:Person FILTER (!BOUND(?r)) }" + inAnyRoom},
	{true, located("w", "?x", "?b", "ex:r0") + `BIND (IRI(CONCAT(STR(?b), "-phone")) AS ?a)`},
	{true, `?a ex:level ?l BIND (IF(?l < 2, IRI(CONCAT(STR(ex:r), STR(?l))), ?nothing) AS ?r) ` + inAnyRoom},
	{true, inR0 + "BIND (?x AS ?y) WINDOW :long { ?y ex:quality ?q }"},
	{true, inAnyRoom + `{ ?a ex:level ?l BIND (IRI(CONCAT(STR(ex:r), STR(?l))) AS ?r) }`},
	{false, "?a a foaf:Person FILTER NOT EXISTS { " + inR0 + "}"},
	{false, "{ SELECT ?a { " + inAnyRoom + "} GROUP BY ?a HAVING (COUNT(DISTINCT ?r) > 1) }"},
	{false, inAnyRoom + "?r ex:on+ ex:floor MINUS {" + located("other", "?y", "?a", "ex:r0") + "}"},
	{false, inAnyRoom + "GRAPH ?g { ?s ?p ?a } OPTIONAL { ?a ex:level ?l FILTER (?l = 2) } FILTER (!BOUND(?l))"},
}

// trial drives an engine and a model with the same random operations.
type trial struct {
	*harness
	random *rand.Rand
	model  *model
	rules  map[string]*modelRule
}

// TestMembershipEqualsEvaluationFromScratch compares the engine with the query engine run on a model of the windows.
func TestMembershipEqualsEvaluationFromScratch(t *testing.T) {
	for i, s := range ruleShapes {
		t.Run(fmt.Sprint("shape", i), func(t *testing.T) {
			t.Parallel()
			if got := compile(t, s.text()).Incremental(); got != s.incremental {
				t.Fatalf("Incremental() = %v for %s", got, s.where)
			}
			found, seeds := 0, testenv.Rounds(3)
			for seed := range uint64(seeds) {
				found += newTrial(t, rand.New(rand.NewPCG(seed, uint64(i)))).run(s)
			}
			if found < 10*seeds/3 {
				t.Errorf("only %d memberships were checked for %s", found, s.where)
			}
		})
	}
}

func newTrial(t *testing.T, random *rand.Rand) *trial {
	tr := &trial{harness: newHarness(t), random: random, model: newModel(t), rules: map[string]*modelRule{}}
	for _, name := range []string{"seen", "badges"} {
		tr.configure(name)
	}
	tr.editGraph(StaticGraph, 20)
	tr.editGraph(ProfiledGraph, 12)
	return tr
}

// run returns the number of memberships that it has checked for the shape.
func (tr *trial) run(s ruleShape) (found int) {
	tr.t.Helper()
	random := tr.random
	tr.answerCapacity = pick(random, 2, maxAnswers, maxAnswers)
	tr.forgetAnswers()
	tr.setRule("g", s, Arrival)
	for range 70 {
		switch n := random.IntN(40); {
		case n < 19:
			tr.publishBatch(pick(random, "seen", "seen", "badges"))
		case n < 29:
			tr.advance()
		case n < 34:
			tr.editGraph(pick(random, storedGraphs...), pick(random, 1, 1, 2, 20))
		case n < 35:
			tr.configure(pick(random, "seen", "badges"))
		case n < 36:
			tr.setRule("g", s, Arrival)
		case n < 39:
			// A neighbour shares views with the rule, comes, goes and changes its kind.
			tr.setRule("neighbour", pick(random, s, pick(random, ruleShapes...)), pick(random, Arrival, Step))
		default:
			tr.RemoveRule("neighbour")
			delete(tr.rules, "neighbour")
		}
		for name, rule := range tr.rules {
			tr.check(name, rule)
		}
		if tr.answers > tr.answerCapacity {
			tr.t.Fatalf("%d answers are kept; want at most %d", tr.answers, tr.answerCapacity)
		}
		found += len(tr.members["g"])
	}
	tr.wantNothingLeft()
	return found
}

func pick[T any](random *rand.Rand, choices ...T) T { return choices[random.IntN(len(choices))] }

func (tr *trial) agent() string { return fmt.Sprint("ex:a", tr.random.IntN(3)) }
func (tr *trial) room() string  { return pick(tr.random, "ex:r0", "ex:r0", "ex:r1", "ex:r1", "ex:r2") }

// near returns a whole second close to now, so that times often coincide.
func (tr *trial) near(from, to int) time.Time {
	return tr.clock.Now().Truncate(second).Add(time.Duration(from+tr.random.IntN(to-from+1)) * second)
}

func (tr *trial) configure(stream string) {
	keepLatest := tr.random.IntN(2) == 0
	tr.SetStream(stream, keepLatest, false)
	tr.model.configure(stream, keepLatest)
	tr.changed()
}

func (tr *trial) setRule(name string, s ruleShape, trigger Trigger) {
	tr.SetRule(name, compile(tr.t, s.text()), trigger)
	tr.rules[name] = tr.model.rule(s, trigger)
	tr.rules[name].step(tr.clock.Now())
}

// changed lets a step that is taken at this very instant see a change.
func (tr *trial) changed() {
	for _, rule := range tr.rules {
		if rule.stepAt.Equal(tr.clock.Now()) {
			rule.step(tr.clock.Now())
		}
	}
}

func (tr *trial) advance() {
	now := tr.clock.Now()
	d := pick(tr.random, tr.near(1, 1), tr.near(1, 4), tr.near(1, 2).Add(-1), now.Add(1)).Sub(now)
	if tr.random.IntN(25) == 0 {
		d = pick(tr.random, 50*second, 2*time.Minute)
	}
	if d > time.Minute || tr.random.IntN(3) == 0 {
		tr.clock.Jump(d)
		tr.CatchUp()
	} else {
		tr.clock.Advance(d)
	}
	for _, rule := range tr.rules {
		if !rule.lastStep(tr.clock.Now()).Equal(rule.stepAt) {
			rule.step(tr.clock.Now())
		}
	}
}

func (tr *trial) editGraph(name string, edits int) {
	triples := slices.Clone(tr.model.graphs[name])
	for range edits {
		if len(triples) > 0 && tr.random.IntN(100) < len(triples) {
			at := tr.random.IntN(len(triples))
			triples = slices.Delete(triples, at, min(len(triples), at+pick(tr.random, 1, 1, 8)))
			continue
		}
		statement := pick(tr.random,
			tr.agent()+" a foaf:Person .",
			fmt.Sprintf("%s ex:level %d .", tr.agent(), tr.random.IntN(3)),
			fmt.Sprintf("%s ex:on %s .", tr.room(), pick(tr.random, "ex:floor", "ex:floor", tr.room())))
		if tr.random.IntN(8) < map[string]int{StaticGraph: 1, ProfiledGraph: 6}[name] {
			statement = fmt.Sprintf(`<_:j%d> consert:assertionSubject %s ; ann:hasAnnotation <_:v%[1]d> .
				<_:v%[1]d> ann:startTime %[3]s ; ann:endTime %s .`,
				tr.random.IntN(20), tr.agent(), dateTime(tr.near(-4, 8)), dateTime(tr.near(0, 25)))
		}
		triples = append(triples, labelled(tr.t, statement)...)
	}
	tr.SetGraph(name, triples)
	tr.model.graphs[name] = triples
	tr.changed()
}

// labelled reads Turtle in which <_:x> is a blank node whose label is kept.
func labelled(t testing.TB, text string) []rdf.Triple {
	triples := turtle(t, "%s", strings.ReplaceAll(text, "<_:", "<blank:"))
	for i := range triples {
		for _, term := range []*rdf.Term{&triples[i].S, &triples[i].O} {
			if label, ok := strings.CutPrefix(term.Value, "blank:"); ok {
				*term = rdf.Blank(label)
			}
		}
	}
	return triples
}

func (tr *trial) publishBatch(stream string) {
	events := make([]Event, 1+tr.random.IntN(3))
	for i := range events {
		stamp := tr.clock.Now()
		if tr.random.IntN(4) == 0 {
			events[i].Time = tr.near(-10, 2)
			stamp = earlier(stamp, events[i].Time)
		}
		var held []modelEvent
		switch first := tr.random.IntN(3); tr.random.IntN(6) {
		case 0:
			held = append(held, modelEvent{stamp: stamp, triples: labelled(tr.t,
				fmt.Sprintf("%s ex:in %s . %s ex:lit true .", tr.agent(), tr.room(), tr.room()))})
		case 1:
			held = append(held, tr.assertion("<_:x>", first, stamp, false), tr.assertion("<_:y>", (first+1)%3, stamp, false))
		default:
			held = append(held, tr.assertion(pick(tr.random, "<_:x>", "<_:x>", "ex:n0", "ex:n1"), first, stamp, true))
		}
		for _, h := range held {
			events[i].Triples = append(events[i].Triples, h.triples...)
		}
		tr.random.Shuffle(len(events[i].Triples), func(a, b int) {
			events[i].Triples[a], events[i].Triples[b] = events[i].Triples[b], events[i].Triples[a]
		})
		tr.model.add(stream, held)
	}
	tr.publish(stream, events...)
	tr.changed()
}

func (tr *trial) assertion(node string, agent int, stamp time.Time, alone bool) modelEvent {
	class, room := pick(tr.random, "ex:LocatedAt", "ex:LocatedAt", "ex:LocatedAt", "ex:Near"), tr.room()
	text := fmt.Sprintf("%s a %s ; consert:assertionSubject ex:a%d ; consert:assertionObject %s", node, class, agent, room)
	if tr.random.IntN(3) == 0 {
		text += " ; a consert:BinaryContextAssertion ; ex:expires " + dateTime(tr.near(0, 6))
	}
	if tr.random.IntN(5) == 0 {
		supplied := tr.near(-5, 1)
		stamp = earlier(stamp, supplied)
		text += fmt.Sprintf(" ; ann:hasAnnotation <_:t%d> . <_:t%[1]d> a ann:NumericTimestampAnnotation ; ann:hasValue %d . %s a %s",
			agent, supplied.UnixMilli(), node, class)
	}
	if tr.random.IntN(2) == 0 {
		text += fmt.Sprintf(" ; ex:quality <_:q%d> . <_:q%[1]d> ex:certainty %d", agent, tr.random.IntN(3))
	}
	if alone && tr.random.IntN(3) == 0 {
		text += fmt.Sprintf(" . ex:a%d ex:in %s . %s ex:lit true", agent, room, tr.room())
	}
	return modelEvent{stamp: stamp, topic: fmt.Sprint(agent, class), triples: labelled(tr.t, text+" .")}
}

func earlier(a, b time.Time) time.Time {
	if b.Before(a) {
		return b
	}
	return a
}

func (tr *trial) check(name string, rule *modelRule) {
	tr.t.Helper()
	now, got := tr.clock.Now(), tr.members[name]
	fail := func(format string, args ...any) {
		tr.t.Helper()
		tr.t.Fatalf("at %v, %s (trigger %d): %s\n%s", now.Sub(start), name, rule.trigger, fmt.Sprintf(format, args...), rule.shape.where)
	}
	if tr.statuses[name] != (Status{Group: name, Complete: true}) {
		fail("status %+v", tr.statuses[name])
	}
	want := rule.atStep
	if rule.trigger == Arrival {
		want = rule.derivations(now)
	}
	if got, want := slices.Sorted(maps.Keys(got)), slices.Sorted(maps.Keys(want)); !slices.Equal(got, want) {
		fail("members %v; want %v", got, want)
	}
	later := map[time.Time]derivations{}
	// lasts reports whether one of a member's present derivations still holds at a later time.
	lasts := func(member string, at time.Time) bool {
		if later[at] == nil {
			later[at] = rule.derivations(at)
		}
		return slices.ContainsFunc(later[at][member], func(d string) bool { return slices.Contains(want[member], d) })
	}
	for member, until := range got {
		switch {
		case rule.trigger == Step:
			if !until.Equal(rule.nextStep(now)) {
				fail("%s lasts until %v, and not until the next step", member, until.Sub(start))
			}
		case !rule.shape.incremental:
			if !until.After(now) || until.After(rule.nextStep(now)) || !lasts(member, until.Add(-1)) {
				fail("%s lasts until %v, which is not safe", member, until.Sub(start))
			}
		case !lasts(member, until.Add(-1)) || !until.Equal(Forever) && lasts(member, until):
			fail("%s lasts until %v, which is not exact", member, until.Sub(start))
		}
	}
}

// wantNothingLeft removes all that the engine was given, and checks that it holds nothing.
func (h *harness) wantNothingLeft() {
	h.t.Helper()
	for _, name := range slices.Collect(maps.Keys(h.groups)) {
		h.RemoveRule(name)
		h.wantIn(name, "")
	}
	for _, name := range slices.Collect(maps.Keys(h.streams)) {
		h.RemoveStream(name)
	}
	watchers := 0
	for _, name := range storedGraphs {
		h.SetGraph(name, nil)
		watchers += h.graphs[name].byPattern.size
	}
	if h.termsInUse()+len(h.streams)+watchers > 0 || h.due.Load() != int64(forever) {
		h.t.Fatalf("%d terms, %d streams and %d watchers are left; due at %d", h.termsInUse(), len(h.streams), watchers, h.due.Load())
	}
	if len(h.wirings) > 0 || h.answers != 0 {
		h.t.Fatalf("%d wirings and %d answers are left", len(h.wirings), h.answers)
	}
}
