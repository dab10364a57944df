package auth

import (
	"fmt"
	"net/url"
	"strings"
	"time"

	"github.com/askr-mas/askr/auth/internal/domains"
	"github.com/askr-mas/askr/internal/fault"
	"github.com/askr-mas/askr/internal/rdf"
)

// The names of the stored context graphs.
const (
	StaticGraph   = domains.StaticGraph
	ProfiledGraph = domains.ProfiledGraph
)

// Event is something sensed: its triples and, if it is older than its arrival, its time.
type Event = domains.Event

// All rules share one engine, so an author who is not an administrator has a bounded
// part of it. Rules that are evaluated afresh on every event cost the most.
const (
	maxRulesPerAuthor  = 200
	maxAfreshPerAuthor = 8
)

// CheckRule says why an author cannot give the group at path a rule, or else names the rule's streams.
func (a *Authority) CheckRule(path, text, author string) (streams []string, err error) {
	rule, err := a.compileRule(text)
	if err != nil {
		return nil, err
	}
	if a.isAdministrator(author) {
		return rule.Streams(), nil
	}
	all, afresh := 0, 0
	for _, g := range a.ruled {
		if g.compiled != nil && g.ruleAuthor == author && g.resource.path != path {
			if all++; !g.compiled.Incremental() {
				afresh++
			}
		}
	}
	if all >= maxRulesPerAuthor || (afresh >= maxAfreshPerAuthor && !rule.Incremental()) {
		return nil, fault.New(fault.TooMany, "an agent has at most %d rules, of which %d may need evaluating afresh", maxRulesPerAuthor, maxAfreshPerAuthor)
	}
	return rule.Streams(), nil
}

func (a *Authority) compileRule(text string) (*domains.Rule, error) {
	return domains.Compile(text, a.base.URL("/context/"), a.normalize)
}

func (a *Authority) normalize(iri string) string { return domains.Canonical(a.base.Normalize(iri)) }

// normalizeAll gives each IRI the one spelling that rules use too.
func (a *Authority) normalizeAll(triples []rdf.Triple) {
	for i := range triples {
		for _, term := range [...]*rdf.Term{&triples[i].S, &triples[i].P, &triples[i].O} {
			if term.Kind == rdf.KindIRI {
				term.Value = a.normalize(term.Value)
			}
		}
	}
}

func (a *Authority) setRule(g *group, text string, stepwise bool) error {
	if text == g.rule && stepwise == g.stepwise {
		return nil
	}
	if text == "" {
		a.stopRule(g)
		return nil
	}
	rule, err := a.compileRule(text)
	if err != nil {
		a.stopRule(g)
		g.status.Err = err
		return err
	}
	g.rule, g.stepwise, g.compiled, g.sources = text, stepwise, rule, nil
	for _, name := range rule.Graphs() {
		g.sources = append(g.sources, "/context/graphs/"+name)
	}
	for _, name := range rule.Streams() {
		g.sources = append(g.sources, "/context/streams/"+url.PathEscape(name))
	}
	trigger := domains.Arrival
	if stepwise {
		trigger = domains.Step
	}
	a.deferred = append(a.deferred, func() { a.engine.SetRule(g.engineID, rule, trigger) })
	return nil
}

func (a *Authority) stopRule(g *group) {
	if g.compiled != nil {
		a.deferred = append(a.deferred, func() { a.engine.RemoveRule(g.engineID) })
	}
	g.rule, g.compiled, g.sources, g.status = "", nil, nil, domains.Status{}
}

// takeReport is how memberships come in from the engine.
func (a *Authority) takeReport(update domains.Update) {
	a.state.Lock()
	defer a.state.Unlock()
	for _, change := range update.Changes {
		g := a.ruled[change.Group]
		if g == nil {
			continue
		}
		var until int64
		if !change.Until.IsZero() {
			until = change.Until.UnixNano()
		}
		if member := a.memberKey(change.Member); isThing(member) {
			a.place(g, member, placement{listed: g.things[member].listed, ruledUntil: until})
		} else {
			a.enrol(g, member, until)
		}
	}
	for _, status := range update.Statuses {
		if g := a.ruled[status.Group]; g != nil {
			g.status = status
		}
	}
}

// RuleState says how a group's rule is kept, and in plain words whether it works.
func (a *Authority) RuleState(r *Resource, now time.Time) (incremental bool, status string) {
	g := a.groups[r.path]
	e := evaluation{Authority: a, now: now.UnixNano()}
	incremental = g.compiled == nil || g.compiled.Incremental()
	for _, path := range g.sources {
		// Both causes get the same words, since the author may not know which it is.
		if a.resources[path] == nil || !e.may(g.ruleAuthor, a.resources[path], Read) {
			return incremental, fmt.Sprintf("blocked: %s does not exist, or the rule's author may not read it", strings.TrimPrefix(path, "/context/"))
		}
	}
	switch {
	case g.status.Err != nil:
		return incremental, "failed: " + g.status.Err.Error()
	case g.compiled != nil && !g.status.Complete:
		return incremental, "filling: a window is not yet whole"
	}
	return incremental, "ready"
}

// The methods below drive the rules, which take the lock to report. It must not be held.

// Flush passes on the rules that were defined or removed. Only the goroutine that changes the authority calls it.
func (a *Authority) Flush() {
	calls := a.deferred
	a.deferred = nil
	for _, call := range calls {
		call()
	}
}

// SetGraph replaces a stored graph. It takes the triples over.
func (a *Authority) SetGraph(name string, triples []rdf.Triple) {
	a.normalizeAll(triples)
	a.engine.SetGraph(name, triples)
}

// SetStream creates or changes a stream. If restarted, its earlier events are lost.
func (a *Authority) SetStream(name string, keepLatest, restarted bool) {
	a.engine.SetStream(name, keepLatest, restarted)
}

// RemoveStream drops a stream with its events.
func (a *Authority) RemoveStream(name string) { a.engine.RemoveStream(name) }

// Publish takes events over, and returns once membership reflects them.
func (a *Authority) Publish(stream string, events []Event) error {
	for _, event := range events {
		a.normalizeAll(event.Triples)
	}
	return a.engine.Publish(stream, events)
}

// CatchUp does what a late timer has left undone.
func (a *Authority) CatchUp() { a.engine.CatchUp() }
