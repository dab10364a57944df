package domains

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/askr-mas/askr/internal/rdf"
	"github.com/askr-mas/askr/internal/sparql"
	"github.com/askr-mas/askr/internal/sparql/algebra"
	"github.com/askr-mas/askr/internal/sparql/syntax"
)

// linkShape is a rule that can stand anywhere in a chain. Window :in is on the
// stream before it, :first on the chain's first derived stream, and :other on badges.
type linkShape struct {
	incremental     bool
	template, where string
}

const placement = "[] a ex:LocatedAt ; consert:assertionSubject ?a ; consert:assertionObject ?r"

var (
	upstream = located("in", "?x", "?a", "?r")

	linkShapes = []linkShape{
		{true, placement, upstream},
		{true, placement, upstream + located("other", "?y", "?a", "?anywhere")},
		{true, placement, "{" + upstream + "} UNION {" + period + "VALUES ?r { ex:r0 } FILTER (NOW() >= ?from && NOW() < ?to) }"},
		{true, placement, upstream + "?a a foaf:Person"},
		{true, placement + " . ?r ex:lit true", upstream + located("first", "?y", "?b", "?r") + "FILTER (?a != ?b)"},
		{true, "[] a ex:LocatedAt ; consert:assertionSubject ex:a0 ; consert:assertionObject ex:r0", located("in", "?x", "?b", "ex:r1")},
		{true, "ex:n0 a ex:LocatedAt ; consert:assertionSubject ?a ; consert:assertionObject ?r", upstream},
		{false, placement, upstream + "{ SELECT ?r {" + upstream + "} GROUP BY ?r HAVING (COUNT(DISTINCT ?a) > 1) }"},
		{false, placement + " ; ex:count ?n", "{ SELECT ?a ?r (COUNT(*) AS ?n) {" + upstream + "} GROUP BY ?a ?r }"},
		{false, placement, "VALUES ?a { ex:a0 ex:a1 ex:a2 } VALUES ?r { ex:r0 ex:r1 } FILTER NOT EXISTS {" + upstream + "}"},
		{false, placement, located("first", "?y", "?a", "?r") + "MINUS {" + located("in", "?x", "?a", "ex:r1") + "}"},
		{false, placement + " ; ex:level ?l", upstream + "OPTIONAL { ?a ex:level ?l }"},
	}

	// endShapes are groups at the end of a chain.
	endShapes = []string{
		located("in", "?x", "?a", "ex:r0"),
		upstream + located("first", "?y", "?a", "?r"),
		upstream + "WINDOW :in { ?x ?p ?a }",
		"VALUES ?a { ex:a0 ex:a1 ex:a2 } FILTER NOT EXISTS {" + located("in", "?x", "?a", "ex:r0") + "}",
		"{ SELECT ?a {" + upstream + "} GROUP BY ?a HAVING (COUNT(?x) > 1) }",
		located("first", "?y", "?a", "?r") + "FILTER NOT EXISTS {" + upstream + "}",
	}
)

// link is a rule of a chain, with its result as evaluation from scratch gives it.
type link struct {
	modelRule
	name, text string
	inputs     []string
	result     []rdf.Triple
}

// chainTrial drives the derived streams d0, d1, … and the groups that read the last of them.
type chainTrial struct {
	*trial
	streams, groups []*link
	triggers        []Trigger
}

func TestChainsEqualEvaluationFromScratch(t *testing.T) {
	for i, s := range linkShapes {
		t.Run(fmt.Sprint("shape", i), func(t *testing.T) {
			t.Parallel()
			found := 0
			for seed := range uint64(3) {
				found += runChainTrial(t, s, 1+int(seed), rand.New(rand.NewPCG(seed, uint64(i))))
			}
			if found < 50 {
				t.Errorf("only %d memberships were checked", found)
			}
		})
	}
}

// runChainTrial puts a shape somewhere in a chain of derived streams, and returns the number of memberships checked.
func runChainTrial(t *testing.T, s linkShape, length int, random *rand.Rand) (found int) {
	t.Helper()
	tr := &chainTrial{
		trial:   &trial{harness: newHarness(t), random: random, model: newModel(t)},
		streams: make([]*link, length), groups: make([]*link, 2),
		triggers: pick(random, []Trigger{Arrival}, []Trigger{Arrival, Arrival, Step}),
	}
	tr.configure("seen")
	tr.configure("badges")
	tr.editGraph(StaticGraph, 20)
	tr.editGraph(ProfiledGraph, 12)
	shapes := make([]linkShape, length)
	for _, i := range random.Perm(length) {
		shapes[i] = pick(random, linkShapes...)
		tr.SetStream(fmt.Sprint("d", i), false, false)
	}
	shapes[random.IntN(length)] = s
	for i := range shapes {
		tr.setLink(i, shapes[i])
	}
	for i := range tr.groups {
		tr.setEnd(i)
	}
	for range 50 {
		reports := tr.reports
		switch n := random.IntN(40); {
		case n < 19:
			tr.publishBatch(pick(random, "seen", "seen", "badges"))
		case n < 32:
			tr.advance()
			reports = tr.reports
		case n < 36:
			tr.editGraph(pick(random, storedGraphs...), pick(random, 1, 2, 20))
		case n < 38:
			tr.setLink(random.IntN(length), pick(random, s, pick(random, linkShapes...)))
		default:
			tr.setEnd(random.IntN(len(tr.groups)))
		}
		if tr.reports > reports+1 {
			t.Fatalf("%d reports of one operation", tr.reports-reports)
		}
		tr.evaluate(tr.clock.Now())
		found += tr.check()
	}
	tr.wantNothingLeft()
	return found
}

var variablePattern = regexp.MustCompile(`\?\w+`)

// newLink makes the rule at a position. The model's form of it gives one solution for each way to fill the template.
func (tr *chainTrial) newLink(name string, position int, template, where string) *link {
	l := &link{name: name, inputs: []string{"seen", "seen"}}
	if position > 0 {
		l.inputs = []string{fmt.Sprint("d", position-1), "d0"}
	}
	start := fmt.Sprintf(`CONSTRUCT { %s }
		FROM NAMED WINDOW :in ON :%s [RANGE PT4S STEP PT2S]
		FROM NAMED WINDOW :first ON :%s [RANGE PT9S STEP PT3S]
		FROM NAMED WINDOW :other ON :badges [RANGE PT6S STEP PT2S]`, template, l.inputs[0], l.inputs[1])
	l.text = start + "{" + where + "}"
	variables := slices.Compact(slices.Sorted(slices.Values(variablePattern.FindAllString(template+" ?none", -1))))
	query, err := syntax.Parse(fmt.Sprintf("%s { SELECT DISTINCT %s { %s } }", start, strings.Join(variables, " "), where),
		syntax.Options{Prefixes: prefixes(contextURL), Streams: true})
	if err != nil {
		tr.t.Fatal(err)
	}
	l.modelRule = modelRule{query: query, trigger: pick(tr.random, tr.triggers...)}
	return l
}

func (tr *chainTrial) setLink(i int, s linkShape) {
	l := tr.newLink(fmt.Sprint("d", i), i, s.template, s.where)
	rule := compileDerivation(tr.t, l.text)
	if rule.Incremental() != s.incremental {
		tr.t.Fatalf("Incremental() = %v for %s", rule.Incremental(), l.text)
	}
	if err := tr.Derive(l.name, l.name, rule, l.trigger); err != nil {
		tr.t.Fatal(err)
	}
	tr.streams[i] = l
	// A stream's readers take their step again when it gets another rule.
	for _, reader := range tr.links() {
		if slices.Contains(reader.inputs, l.name) {
			reader.stepAt = time.Time{}
		}
	}
	tr.evaluate(tr.clock.Now())
}

func (tr *chainTrial) setEnd(i int) {
	l := tr.newLink(fmt.Sprint("g", i), len(tr.streams), ":g vcard:member ?a", pick(tr.random, endShapes...))
	tr.SetRule(l.name, compile(tr.t, l.text), l.trigger)
	tr.groups[i] = l
	tr.evaluate(tr.clock.Now())
}

func (tr *chainTrial) links() []*link {
	return slices.DeleteFunc(slices.Concat(tr.streams, tr.groups), func(l *link) bool { return l == nil })
}

// evaluate runs each rule in turn, on the results of those before it.
func (tr *chainTrial) evaluate(now time.Time) {
	stored := []string{contextURL + "staticAssertions", contextURL + "profiledAssertions"}
	for _, l := range tr.links() {
		at := now
		if l.trigger == Step {
			if at = l.lastStep(now); at.Equal(l.stepAt) && !at.Equal(now) {
				continue
			}
			l.stepAt = at
		}
		result, err := sparql.Evaluate(tr.t.Context(), l.query, tr.model.dataset(l.query.Windows, at),
			sparql.Options{Now: at, Dataset: &algebra.Dataset{Default: stored, Named: stored}})
		if err != nil {
			tr.t.Fatal(err)
		}
		l.result, tr.model.derived[l.name] = result.Triples, result.Triples
	}
}

// advance moves the clock, either with its timers or with all of them late.
func (tr *chainTrial) advance() {
	now := tr.clock.Now()
	to := pick(tr.random, tr.near(1, 1), tr.near(1, 4), tr.near(1, 2).Add(-1), now.Add(1))
	if tr.random.IntN(2) == 0 {
		for t := now.Truncate(second).Add(second); t.Before(to); t = t.Add(second) {
			tr.evaluate(t)
		}
		tr.clock.Advance(to.Sub(now))
		return
	}
	if tr.random.IntN(10) == 0 {
		to = to.Add(2 * time.Minute)
	}
	tr.clock.Jump(to.Sub(now))
	tr.evaluate(to)
	for _, g := range tr.groups {
		for member, until := range tr.members[g.name] {
			if until.After(to) && !slices.Contains(g.members(), member) {
				tr.fail("a late timer leaves %s in %s until %v", member, g.name, until.Sub(start))
			}
		}
	}
	tr.CatchUp()
}

func (l *link) members() []string {
	var names []string
	for _, t := range l.result {
		names = append(names, strings.TrimPrefix(t.O.Value, ex))
	}
	slices.Sort(names)
	return names
}

// outlined lists triples without the labels of their blank nodes.
func outlined(triples []rdf.Triple) []string {
	var lines []string
	for _, t := range triples {
		if t.S.Kind == rdf.KindBlank {
			t.S.Value = ""
		}
		lines = append(lines, fmt.Sprint(t.S, t.P, t.O))
	}
	slices.Sort(lines)
	return lines
}

func (tr *chainTrial) check() (memberships int) {
	for _, l := range tr.links() {
		if tr.statuses[l.name] != (Status{Group: l.name, Complete: true}) {
			tr.fail("status %+v", tr.statuses[l.name])
		}
	}
	for _, l := range tr.streams {
		if got, want := outlined(tr.held(l.name)), outlined(l.result); !slices.Equal(got, want) {
			tr.fail("%s holds %q; want %q", l.name, got, want)
		}
	}
	for _, g := range tr.groups {
		if got := slices.Sorted(maps.Keys(tr.members[g.name])); !slices.Equal(got, g.members()) {
			tr.fail("%s has %v; want %v", g.name, got, g.members())
		}
		for member, until := range tr.members[g.name] {
			if memberships++; !until.After(tr.clock.Now()) {
				tr.fail("%s is in %s only until %v", member, g.name, until.Sub(start))
			}
		}
	}
	return memberships
}

func (tr *chainTrial) fail(format string, args ...any) {
	tr.t.Helper()
	for _, l := range tr.links() {
		tr.t.Logf("%s (trigger %d): %s", l.name, l.trigger, l.text)
	}
	tr.t.Fatalf("at %v: %s", tr.clock.Now().Sub(start), fmt.Sprintf(format, args...))
}
