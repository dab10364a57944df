package environment

import (
	"context"
	"fmt"
	"strings"
	"time"

	"github.com/askr-mas/askr/auth"
	"github.com/askr-mas/askr/internal/baseurl"
	"github.com/askr-mas/askr/internal/consert"
	"github.com/askr-mas/askr/internal/fault"
	"github.com/askr-mas/askr/internal/rdf"
	"github.com/askr-mas/askr/internal/store"
	"github.com/askr-mas/askr/internal/text"
	"github.com/askr-mas/askr/workspaces"
)

const (
	streamsPath       = "/context/streams/"
	maxEventsPerBatch = 10_000

	keepAll    = "all"
	keepLatest = "latest"
)

// PutStream creates the stream at path, which needs Write on the context, or
// changes it, which needs Write on the stream.
func (e *Environment) PutStream(ctx context.Context, c auth.Caller, path string, in Input) (result Stored, err error) {
	if err := e.gateStream(c, path, nil); err != nil {
		return Stored{}, err
	}
	settings := struct {
		Keep    string   `json:"keep"`
		Rule    string   `json:"rule"`
		Trigger string   `json:"trigger"`
		Sources []source `json:"sources"`
	}{Keep: keepAll, Trigger: triggerArrival}
	if err := in.decode(&settings); err != nil {
		return Stored{}, err
	}
	if settings.Keep != keepAll && settings.Keep != keepLatest {
		return Stored{}, fault.New(fault.Invalid, "keep must be %q or %q", keepAll, keepLatest)
	}
	if settings.Trigger != triggerArrival && settings.Trigger != triggerStep {
		return Stored{}, fault.New(fault.Invalid, "trigger must be %q or %q", triggerArrival, triggerStep)
	}
	wanted := workspaces.Record{Creator: c.WebID(), KeepLatest: settings.Keep == keepLatest}
	if len(settings.Sources) > 0 {
		if err := e.checkSources(c, settings.Sources); err != nil {
			return Stored{}, err
		}
		setSources(&wanted, settings.Sources, c.WebID())
	}
	commit := e.commit
	if settings.Rule != "" {
		if !actsItself(c) {
			return Stored{}, errNotItself
		}
		wanted.Derivation = workspaces.Derivation{Rule: settings.Rule, Author: c.WebID(), Stepwise: settings.Trigger == triggerStep}
		commit = e.commitInRow // or two rules could each pass the check for a cycle, and make one together
	}
	name := baseurl.Unescape(strings.TrimPrefix(path, streamsPath))
	if err := baseurl.CheckName(name); err != nil {
		return Stored{}, err
	}
	err = commit(ctx, func(txn *store.Txn) error {
		if settings.Rule != "" {
			if _, err := e.checkRule(path, settings.Rule, c.WebID()); err != nil {
				return err
			}
		}
		return e.gateStream(c, path, func(s sight, n *node) error {
			if result.Created = n.Kind == workspaces.Context; !result.Created {
				wanted.Creator = n.Record.Creator
				if err := in.expect(s.etags(n, Topic{Path: path})); err != nil {
					return err
				}
				return e.tree.Update(txn, n, wanted)
			}
			if e.tree.Find(path) != nil {
				return fault.New(fault.Conflict, "the name %q is taken", name)
			}
			if err := in.expect(noTags); err != nil {
				return err
			}
			return e.tree.Add(txn, n, workspaces.Stream, name, wanted)
		})
	})
	return result, err
}

// gateStream leads to the stream if the caller knows of it, and else to the context.
func (e *Environment) gateStream(c auth.Caller, path string, use func(sight, *node) error) error {
	if e.gate(c, path, demand{mode: auth.Discover, again: true}.ofAny, nil) != nil {
		path = e.tree.Context.Path
	}
	return e.gate(c, path, needs(auth.Write), use)
}

func (e *Environment) admitPublisher(c auth.Caller, path string) (stream *node, err error) {
	err = e.gate(c, path, needs(auth.Append), func(_ sight, n *node) error {
		if stream = n; n.Kind != workspaces.Stream {
			return fault.New(fault.NotAllowed, "this is not a stream")
		}
		return nil
	})
	return stream, err
}

// Publish adds events to a stream, all or none, and returns once membership reflects them.
func (e *Environment) Publish(ctx context.Context, c auth.Caller, path string, in Input) error {
	stream, err := e.admitPublisher(c, path)
	if err != nil {
		return err
	}
	source, err := in.text(maxEventBytes)
	if err != nil {
		return err
	}
	var events []auth.Event
	if in.isJSON() && in.MediaType != mediaJSONLD {
		events, err = readAssertions(source)
	} else {
		events, err = readEventGraphs(in, source, e.URL(path))
	}
	if err != nil {
		return err
	}
	if len(events) > maxEventsPerBatch {
		return fault.New(fault.TooLarge, "a request publishes at most %d events; this one has %d", maxEventsPerBatch, len(events))
	}
	if err := e.admitAgain(c, stream, demand{mode: auth.Append}); err != nil {
		return err
	}
	return e.spread(ctx, stream, events)
}

// readEventGraphs makes one event of each graph; most formats have only one.
func readEventGraphs(in Input, source, base string) ([]auth.Event, error) {
	quads, err := in.quads(source, base)
	if err != nil {
		return nil, err
	}
	if len(quads) == 0 {
		return nil, fault.New(fault.Invalid, "the event has no statements")
	}
	var events []auth.Event
	places := map[rdf.Term]int{}
	for _, quad := range quads {
		place, seen := places[quad.Graph]
		if !seen {
			place, places[quad.Graph] = len(events), len(events)
			events = append(events, auth.Event{})
		}
		events[place].Triples = append(events[place].Triples, quad.Triple)
	}
	return events, nil
}

// assertion is the JSON form of an event.
type assertion struct {
	Type    string `json:"type"`
	Subject string `json:"subject"`
	Object  string `json:"object"`
	Time    string `json:"time"`
}

func readAssertions(source string) ([]auth.Event, error) {
	var err error
	assertions, plain := plainAssertions(source)
	switch {
	case plain:
	case strings.HasPrefix(strings.TrimSpace(source), "["):
		err = text.DecodeJSON(source, &assertions)
	default:
		assertions = make([]assertion, 1)
		err = text.DecodeJSON(source, &assertions[0])
	}
	if err != nil {
		return nil, err
	}
	events := make([]auth.Event, len(assertions))
	for i, a := range assertions {
		if events[i], err = a.event(); err != nil {
			return nil, fault.New(fault.Invalid, "event %d: %v", i+1, err)
		}
	}
	return events, nil
}

func (a assertion) event() (event auth.Event, err error) {
	node := rdf.Blank("assertion")
	event.Triples = make([]rdf.Triple, 0, 3)
	for _, field := range [...]struct{ name, predicate, iri string }{
		{"type", rdf.Type, a.Type},
		{"subject", consert.Core + "assertionSubject", a.Subject},
		{"object", consert.Core + "assertionObject", a.Object},
	} {
		if !rdf.ValidIRI(field.iri) {
			return event, fmt.Errorf("%s must be an absolute IRI, and is %.200q", field.name, field.iri)
		}
		event.Triples = append(event.Triples, rdf.Triple{S: node, P: rdf.IRI(field.predicate), O: rdf.IRI(field.iri)})
	}
	if a.Time != "" {
		if event.Time, err = time.Parse(time.RFC3339Nano, a.Time); err != nil {
			return event, fmt.Errorf("time must look like 2026-01-31T09:30:00Z, and is %.100q", a.Time)
		}
	}
	return event, nil
}
