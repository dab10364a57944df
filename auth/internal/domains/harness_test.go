package domains

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/askr-mas/askr/internal/clock"
	"github.com/askr-mas/askr/internal/consert"
	"github.com/askr-mas/askr/internal/rdf"
)

const (
	contextURL = "https://askr.test/context/"
	ex         = "http://example.org/"
	second     = time.Second
)

// start is a multiple of every STEP in these tests.
var start = time.Date(2030, 1, 1, 0, 0, 0, 0, time.UTC)

// harness is an engine on a manual clock, with what a caller would know from its reports.
type harness struct {
	*Engine
	t        testing.TB
	clock    *clock.Manual
	members  map[string]map[string]time.Time
	statuses map[string]Status
	// log has the changes since it was last taken.
	log              []string
	reports, settles int
}

func newHarness(t testing.TB) *harness {
	h := &harness{t: t, clock: clock.NewManual(start), members: map[string]map[string]time.Time{}, statuses: map[string]Status{}}
	h.Engine = New(h.clock, h.record, func() {
		h.settles++
		h.CatchUp()
	})
	t.Cleanup(h.Close)
	return h
}

func (h *harness) record(update Update) {
	h.reports++
	seen := map[[2]string]bool{}
	for _, c := range update.Changes {
		if h.members[c.Group] == nil {
			h.members[c.Group] = map[string]time.Time{}
		}
		name := strings.TrimPrefix(c.Member, ex)
		old := h.members[c.Group][name]
		if seen[[2]string{c.Group, name}] || old.Equal(c.Until) {
			h.t.Errorf("%v is no net change", c)
		}
		seen[[2]string{c.Group, name}] = true
		h.members[c.Group][name] = c.Until
		switch {
		case c.Until.IsZero():
			delete(h.members[c.Group], name)
			h.log = append(h.log, "-"+name)
		case old.IsZero():
			h.log = append(h.log, "+"+name)
		default:
			h.log = append(h.log, "~"+name)
		}
	}
	for _, s := range update.Statuses {
		h.statuses[s.Group] = s
	}
}

// at moves the clock to a time after start, and runs the timers on the way.
func (h *harness) at(d time.Duration) { h.clock.Advance(start.Add(d).Sub(h.clock.Now())) }

func (h *harness) publish(stream string, events ...Event) {
	h.t.Helper()
	if err := h.Publish(stream, events); err != nil {
		h.t.Fatal(err)
	}
}

// want checks the members of group "g", written as "name:until" with until counted from start.
func (h *harness) want(members string) {
	h.t.Helper()
	h.wantIn("g", members)
}

func (h *harness) wantIn(group, members string) {
	h.t.Helper()
	var got []string
	for _, name := range slices.Sorted(maps.Keys(h.members[group])) {
		if until := h.members[group][name]; until.Equal(Forever) {
			got = append(got, name+":forever")
		} else {
			got = append(got, fmt.Sprintf("%s:%v", name, until.Sub(start)))
		}
	}
	if strings.Join(got, " ") != members {
		h.t.Fatalf("at %v, %s has %q; want %q", h.clock.Now().Sub(start), group, got, members)
	}
}

// wantLog checks the additions (+), removals (-) and renewals (~) since the last call.
func (h *harness) wantLog(log string) {
	h.t.Helper()
	slices.Sort(h.log)
	if got := strings.Join(h.log, " "); got != log {
		h.t.Fatalf("changes: %q; want %q", got, log)
	}
	h.log = nil
}

func (h *harness) wantComplete(complete bool) {
	h.t.Helper()
	if got := h.statuses["g"]; got != (Status{Group: "g", Complete: complete}) {
		h.t.Fatalf("at %v the status is %+v; want Complete %v", h.clock.Now().Sub(start), got, complete)
	}
}

func compile(t testing.TB, text string) *Rule {
	t.Helper()
	rule, err := Compile(text, contextURL, consert.Canonical)
	if err != nil {
		t.Fatalf("%v\n%s", err, text)
	}
	return rule
}

func compileDerivation(t testing.TB, text string) *Rule {
	t.Helper()
	rule, err := CompileDerivation(text, contextURL, consert.Canonical)
	if err != nil {
		t.Fatalf("%v\n%s", err, text)
	}
	return rule
}

// held returns the triples in a stream.
func (h *harness) held(stream string) []rdf.Triple {
	var triples []rdf.Triple
	for _, t := range h.streams[stream].triples.all() {
		triples = append(triples, rdf.Triple{S: h.terms.term(t[0]), P: h.terms.term(t[1]), O: h.terms.term(t[2])})
	}
	return triples
}

// ruleText makes a rule for ?a, with window :w over stream "seen".
func ruleText(window, where string) string {
	return "CONSTRUCT { :g vcard:member ?a } FROM NAMED WINDOW :w ON :seen [" + window + "] WHERE { " + where + " }"
}

const (
	tenSeconds = "RANGE PT10S STEP PT10S"
	inLab      = "WINDOW :w { ?x a ex:LocatedAt ; consert:assertionSubject ?a ; consert:assertionObject ex:lab } "
	notInLab   = "?a a foaf:Person FILTER NOT EXISTS { " + inLab + "}"
)

// withRule returns a harness in which group "g" reads stream "seen".
func withRule(t testing.TB, window, where string, trigger Trigger) *harness {
	h := newHarness(t)
	h.SetStream("seen", false, false)
	h.SetRule("g", compile(t, ruleText(window, where)), trigger)
	return h
}

var turtlePrefixes = func() string {
	var text strings.Builder
	for name, iri := range prefixes(contextURL) {
		fmt.Fprintf(&text, "@prefix %s: <%s> .\n", name, iri)
	}
	return text.String()
}()

func turtle(t testing.TB, format string, args ...any) []rdf.Triple {
	t.Helper()
	triples, err := rdf.ParseTurtle(turtlePrefixes+fmt.Sprintf(format, args...), contextURL)
	if err != nil {
		t.Fatal(err)
	}
	return triples
}

func assertion(node rdf.Term, class, subject, object string) []rdf.Triple {
	return []rdf.Triple{
		{S: node, P: rdf.IRI(rdf.Type), O: rdf.IRI(class)},
		{S: node, P: rdf.IRI(assertionSubject), O: rdf.IRI(subject)},
		{S: node, P: rdf.IRI(consert.Core + "assertionObject"), O: rdf.IRI(object)},
	}
}

func sighting(agent, room string) Event {
	return Event{Triples: assertion(rdf.Blank("x"), ex+"LocatedAt", ex+agent, ex+room)}
}

func sightingAt(agent, room string, d time.Duration) Event {
	return Event{Triples: sighting(agent, room).Triples, Time: start.Add(d)}
}

func dateTime(t time.Time) string { return `"` + t.Format(time.RFC3339Nano) + `"^^xsd:dateTime` }

// termsInUse counts the dictionary's entries.
func (h *harness) termsInUse() int { return len(h.terms.entries) - 1 - len(h.terms.free) }
