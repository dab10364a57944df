package environment

import (
	"context"
	"encoding/json"
	"slices"
	"strings"
	"time"

	"github.com/askr-mas/askr/auth"
	"github.com/askr-mas/askr/environment/internal/yggdrasil"
	"github.com/askr-mas/askr/internal/consert"
	"github.com/askr-mas/askr/internal/fault"
	"github.com/askr-mas/askr/internal/rdf"
	"github.com/askr-mas/askr/internal/text"
)

// Cashmere has the CASHMERE prototype's ways to the context. They pass the gate like any other use case.
type Cashmere struct{ env *Environment }

// Cashmere returns the use cases that only the prototype's clients need.
func (e *Environment) Cashmere() Cashmere { return Cashmere{e} }

// updateStreamMode is the hub.mode by which the prototype's sensors publish.
const updateStreamMode = "update_stream"

// UpdateStream publishes an event as the prototype writes it, to the stream that an IRI ends in.
func (p Cashmere) UpdateStream(ctx context.Context, c auth.Caller, streamIRI string, in Input) error {
	path := yggdrasil.StreamPath(streamIRI)
	if path == streamsPath {
		return fault.New(fault.Invalid, `no stream is named; give hub.url to the hub, or else a Link with rel="self"`)
	}
	stream, err := p.env.admitPublisher(c, path)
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
	events, err := readEventGraphs(Input{MediaType: mediaTurtle}, update.Graph, p.env.URL(path))
	if err != nil {
		return err
	}
	if update.Timestamp > 0 && update.Timestamp < float64(p.env.clock.Now().UnixMilli()) {
		events[0].Time = time.UnixMilli(int64(update.Timestamp))
	}
	if err := p.env.admitAgain(c, stream, demand{mode: auth.Append}); err != nil {
		return err
	}
	return p.env.spread(ctx, stream, events)
}

// ConfirmStream returns an error unless the caller could publish to the stream that an IRI ends in.
func (p Cashmere) ConfirmStream(c auth.Caller, streamIRI string) error {
	_, err := p.env.admitPublisher(c, yggdrasil.StreamPath(streamIRI))
	return err
}

// AddStream makes the stream that a request's streamURI ends in, and returns that IRI and the stream's path.
func (p Cashmere) AddStream(ctx context.Context, c auth.Caller, in Input) (iri, path string, err error) {
	if err := p.env.admit(c, p.env.tree.Context.Path, auth.Write); err != nil {
		return "", "", err
	}
	var request struct {
		IRI    string          `json:"streamURI"`
		Config json.RawMessage `json:"streamConfig"` // its ontology and assertions restrict nothing here
	}
	if err := in.decode(&request); err != nil {
		return "", "", err
	}
	if !rdf.ValidIRI(request.IRI) {
		return "", "", fault.New(fault.Invalid, "streamURI must be an absolute IRI")
	}
	path = yggdrasil.StreamPath(request.IRI)
	if _, err = p.env.PutStream(ctx, c, path, Input{IfNoneMatch: "*"}); fault.KindOf(err) == fault.Stale {
		err = fault.New(fault.Conflict, "there is a stream with this name")
	}
	return request.IRI, path, err
}

// ProfiledAssertions returns, as Turtle, the profiled assertions of a type with their annotations; for no type, the whole graph.
func (p Cashmere) ProfiledAssertions(c auth.Caller, class string) (Representation, error) {
	parts, err := p.env.readGraph(c, auth.ProfiledGraph)
	triples := joinParts(parts)
	if class != "" {
		triples = assertionsOf(triples, p.env.givesType(class))
	}
	return newRendering(rdf.AppendTurtle([]byte{}, triples, commonPrefixes)).as(mediaTurtle), err
}

// ContainsAssertion reports whether the static or the profiled graph has an instance of a request's type. It needs Read on both.
func (p Cashmere) ContainsAssertion(c auth.Caller, in Input) (bool, error) {
	var parts []graphPart
	for _, name := range [...]string{auth.StaticGraph, auth.ProfiledGraph} {
		more, err := p.env.readGraph(c, name)
		if err != nil {
			return false, err
		}
		parts = append(parts, more...)
	}
	var request struct {
		Class string `json:"type"`
	}
	if err := in.decode(&request); err != nil {
		return false, err
	}
	if !rdf.ValidIRI(request.Class) {
		return false, fault.New(fault.Invalid, "type must be an absolute IRI")
	}
	givesType := p.env.givesType(request.Class)
	return slices.ContainsFunc(parts, func(part graphPart) bool { return slices.ContainsFunc(part.triples(), givesType) }), nil
}

func (e *Environment) readGraph(c auth.Caller, name string) (parts []graphPart, err error) {
	err = e.gate(c, "/context/graphs/"+name, needs(auth.Read), func(_ sight, n *node) error {
		parts = n.Attached.graph.orderedParts()
		return nil
	})
	return parts, err
}

// givesType returns a test for the statements that make something an instance of a class.
func (e *Environment) givesType(class string) func(rdf.Triple) bool {
	wanted := consert.Canonical(e.base.Normalize(class))
	return func(t rdf.Triple) bool {
		return t.P.Value == rdf.Type && t.O == rdf.IRI(t.O.Value) && consert.Canonical(t.O.Value) == wanted
	}
}

func assertionsOf(triples []rdf.Triple, givesType func(rdf.Triple) bool) []rdf.Triple {
	assertions, annotations := map[rdf.Term]bool{}, map[rdf.Term]bool{}
	for _, t := range triples {
		if givesType(t) {
			assertions[t.S] = true
		}
	}
	for _, t := range triples {
		if assertions[t.S] && strings.HasPrefix(consert.Canonical(t.P.Value), consert.Annotation) {
			annotations[t.O] = true
		}
	}
	return slices.DeleteFunc(triples, func(t rdf.Triple) bool { return !assertions[t.S] && !annotations[t.S] })
}

// ValidateAccess is Evaluate for the prototype's one question: whether an agent may act on a resource.
func (p Cashmere) ValidateAccess(c auth.Caller, in Input) (json.RawMessage, error) {
	if err := p.env.admit(c, "/", auth.Discover); err != nil {
		return nil, err
	}
	var request struct {
		Agent    string `json:"accessRequesterURI"`
		Resource string `json:"accessedResourceURI"`
	}
	if err := in.decode(&request); err != nil {
		return nil, err
	}
	if !rdf.ValidIRI(request.Agent) || !rdf.ValidIRI(request.Resource) {
		return nil, fault.New(fault.Invalid, "accessRequesterURI and accessedResourceURI must be absolute IRIs")
	}
	answer, err := p.env.evaluate(c, evaluationRequest{
		Subject: &entity{Type: "agent", ID: request.Agent}, Resource: &entity{ID: request.Resource}, Action: &entity{Name: "append"},
	})
	return encodeJSON(answer), err
}
