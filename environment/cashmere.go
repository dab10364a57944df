package environment

import (
	"context"
	"encoding/json"
	"slices"
	"strings"
	"time"

	"github.com/askr-mas/askr/auth"
	"github.com/askr-mas/askr/environment/internal/yggdrasil"
	"github.com/askr-mas/askr/internal/fault"
	"github.com/askr-mas/askr/internal/rdf"
	"github.com/askr-mas/askr/internal/text"
)

// The use cases in this file are the CASHMERE prototype's ways to the context.

// updateStreamMode is the hub.mode by which the prototype's sensors publish.
const updateStreamMode = "update_stream"

// UpdateStream publishes an event as the prototype writes it, to the stream that an IRI ends in.
func (e *Environment) UpdateStream(c auth.Caller, streamIRI string, in Input) error {
	path := yggdrasil.StreamPath(streamIRI)
	if path == streamsPath {
		return fault.New(fault.Invalid, `no stream is named; give hub.url to the hub, or else a Link with rel="self"`)
	}
	stream, err := e.admitPublisher(c, path)
	if err != nil {
		return err
	}
	var update struct {
		Graph     string  `json:"graph_serialized"`
		Timestamp float64 `json:"timestamp_ms"`
	}
	source, err := in.text(maxEventBytes)
	if err == nil {
		err = text.DecodeJSON(source, &update)
	}
	if err != nil {
		return err
	}
	events, err := readEventGraphs(Input{MediaType: mediaTurtle}, update.Graph, e.URL(path))
	if err != nil {
		return err
	}
	if update.Timestamp > 0 && update.Timestamp < float64(e.clock.Now().UnixMilli()) {
		events[0].Time = time.UnixMilli(int64(update.Timestamp))
	}
	if err := e.admitAgain(c, stream, demand{mode: auth.Append}); err != nil {
		return err
	}
	return e.authority.Publish(stream.Name, events)
}

// ConfirmStream returns an error unless the caller could publish to the stream that an IRI ends in.
func (e *Environment) ConfirmStream(c auth.Caller, streamIRI string) error {
	_, err := e.admitPublisher(c, yggdrasil.StreamPath(streamIRI))
	return err
}

// AddStream makes the stream that a request's streamURI ends in, and returns its path.
func (e *Environment) AddStream(ctx context.Context, c auth.Caller, in Input) (path string, err error) {
	if err := e.admit(c, e.tree.Context.Path, auth.Write); err != nil {
		return "", err
	}
	var request struct {
		IRI    string          `json:"streamURI"`
		Config json.RawMessage `json:"streamConfig"` // its ontology and assertions restrict nothing here
	}
	if err := in.decode(&request); err != nil {
		return "", err
	}
	if !rdf.ValidIRI(request.IRI) {
		return "", fault.New(fault.Invalid, "streamURI must be an absolute IRI")
	}
	path = yggdrasil.StreamPath(request.IRI)
	_, err = e.PutStream(ctx, c, path, Input{IfNoneMatch: "*"})
	return path, err
}

// AddStatements is AddToGraph that tells how many statements the input had.
func (e *Environment) AddStatements(ctx context.Context, c auth.Caller, path string, in Input) (count int, err error) {
	return e.writeGraph(ctx, c, path, auth.Append, in)
}

// ProfiledAssertions returns, as Turtle, the profiled assertions of a type with their annotations; for no type, the whole graph.
func (e *Environment) ProfiledAssertions(c auth.Caller, class string) (Representation, error) {
	var parts []graphPart
	err := e.gate(c, "/context/graphs/"+auth.ProfiledGraph, needs(auth.Read), func(_ sight, n *node) error {
		parts = n.Attached.graph.orderedParts()
		return nil
	})
	triples := joinParts(parts)
	if class != "" {
		triples = assertionsOf(triples, rdf.IRI(e.base.Normalize(class)))
	}
	return newRendering(rdf.AppendTurtle([]byte{}, triples, commonPrefixes)).as(mediaTurtle), err
}

func assertionsOf(triples []rdf.Triple, class rdf.Term) []rdf.Triple {
	assertions, annotations := map[rdf.Term]bool{}, map[rdf.Term]bool{}
	for _, t := range triples {
		if t.P.Value == rdf.Type && t.O == class {
			assertions[t.S] = true
		}
	}
	for _, t := range triples {
		if assertions[t.S] && strings.HasPrefix(t.P.Value, consert+"annotation") {
			annotations[t.O] = true
		}
	}
	return slices.DeleteFunc(triples, func(t rdf.Triple) bool { return !assertions[t.S] && !annotations[t.S] })
}

// DomainPath returns the path of the group that stands for one of a configuration's context domains.
func DomainPath(name string) string { return yggdrasil.DomainPath(name) }
