package auth

import (
	"time"

	"github.com/askr-mas/askr/auth/internal/domains"
	"github.com/askr-mas/askr/internal/consert"
	"github.com/askr-mas/askr/internal/rdf"
)

// The names of the stored context graphs.
const (
	StaticGraph   = domains.StaticGraph
	ProfiledGraph = domains.ProfiledGraph
)

// Event is something sensed: its triples and, if it is older than its arrival, its time.
type Event = domains.Event

func (a *Authority) normalize(iri string) string { return consert.Canonical(a.base.Normalize(iri)) }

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
			g.rule.status = status
			a.setSettled(g, status.Complete || g.rule.compiled == nil)
		} else if derived := a.derived[status.Group]; derived != nil {
			derived.status = status
		}
	}
}

// The methods below drive the rules, which take the lock to report. It must not be held.

// SetGraph replaces a stored graph. It takes the triples over.
func (a *Authority) SetGraph(name string, triples []rdf.Triple) {
	a.normalizeAll(triples)
	a.context.set(name, triples)
	a.engine.SetGraph(name, triples)
}

// AddToGraph is SetGraph for triples that join those which are there.
func (a *Authority) AddToGraph(name string, triples []rdf.Triple) {
	a.normalizeAll(triples)
	a.context.add(name, triples)
	a.engine.AddToGraph(name, triples)
}

// SetStream creates or changes a stream. If restarted, its earlier events are lost.
func (a *Authority) SetStream(name string, keepLatest, restarted bool) {
	a.engine.SetStream(name, keepLatest, restarted)
}

// MarkLost says that a stream's events up to a time may be missing, so that windows which reach back there are not whole.
func (a *Authority) MarkLost(stream string, until time.Time) { a.engine.MarkLost(stream, until) }

// Retention returns a time after which the present rules have no more use for an event of a stream.
func (a *Authority) Retention(stream string) time.Duration { return a.engine.Retention(stream) }

// RemoveStream drops a stream with its events.
func (a *Authority) RemoveStream(name string) { a.engine.RemoveStream(name) }

// Publish takes events over, and returns once membership reflects them.
func (a *Authority) Publish(stream string, events []Event) error {
	for _, event := range events {
		a.normalizeAll(event.Triples)
	}
	if err := a.engine.Publish(stream, events); err != nil {
		return err
	}
	a.published.Add(uint64(len(events)))
	return nil
}

// Published returns how many events Publish has taken.
func (a *Authority) Published() uint64 { return a.published.Load() }

// CatchUp does what a late timer has left undone.
func (a *Authority) CatchUp() { a.engine.CatchUp() }
