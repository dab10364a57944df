package submission

import (
	"slices"
	"strings"

	"github.com/askr-mas/askr/internal/fault"
	"github.com/askr-mas/askr/td/internal/graph"
	"github.com/askr-mas/askr/td/internal/vocab"
)

// Place says where a submission will live.
type Place struct {
	Document, Thing string
	Local           func(iri string) bool
	Normalize       func(iri string) string
}

// canonical returns the one spelling of an IRI. A final slash on the document changes nothing.
func (p Place) canonical(iri string) string {
	if p.Normalize != nil {
		iri = p.Normalize(iri)
	}
	if rest, ok := strings.CutPrefix(iri, strings.TrimSuffix(p.Document, "/")); ok {
		if rest = strings.TrimPrefix(rest, "/"); rest == "" || rest[0] == '#' {
			return p.Document + rest
		}
	}
	return iri
}

// own reports whether an IRI is the document or one of its fragments.
func (p Place) own(iri string) bool {
	document, _, _ := strings.Cut(iri, "#")
	return iri == p.Thing || document == p.Document
}

// onServer reports whether an IRI is the server's. What lies below the document is, even before it exists.
func (p Place) onServer(iri string) bool {
	rest, below := strings.CutPrefix(iri, p.Document)
	return p.own(iri) || below && strings.HasPrefix(rest, "/") || p.Local != nil && p.Local(iri)
}

// another reports whether a node is one of the server's other resources.
func (p Place) another(n *graph.Node) bool {
	return n.IsIRI() && !p.own(n.Term.Value) && p.onServer(n.Term.Value)
}

// adopt makes Place.Thing the subject of what is said about the submitted thing.
// It returns the node that the submission used. If that is not given, it is looked for.
func (r *reader) adopt(subject *graph.Node) (*graph.Node, error) {
	r.thing = r.graph.IRI(r.Thing)
	spellings := map[*graph.Node]*graph.Node{}
	for _, n := range r.graph.Nodes {
		if !n.IsIRI() {
			continue
		}
		if iri := r.canonical(n.Term.Value); iri != n.Term.Value {
			spellings[n] = r.graph.IRI(iri)
		}
	}
	r.graph.Merge(spellings, func(graph.Edge) bool { return false })
	if respelled, ok := spellings[subject]; ok {
		subject = respelled
	}
	if subject == nil {
		var err error
		if subject, err = r.findThing(); err != nil {
			return nil, err
		}
	}
	r.findID(subject)
	if subject != r.thing {
		// A form whose target is the thing's own id must still reach the device.
		r.graph.Merge(map[*graph.Node]*graph.Node{subject: r.thing}, func(e graph.Edge) bool {
			return e.Predicate == vocab.Target || e.Predicate == vocab.SameAs || e.Predicate == vocab.TD+"hasBase"
		})
	}
	return subject, nil
}

func (r *reader) findID(subject *graph.Node) {
	names := []*graph.Node{subject}
	// The server's Turtle gives the id this way, as does its JSON for a thing that it hosts.
	if subject == r.thing && (r.tree == nil || !r.whole) {
		names = r.thing.All(vocab.SameAs)
	}
	for _, n := range names {
		if n.IsIRI() && !r.onServer(n.Term.Value) {
			r.id = n.Term.Value
			return
		}
	}
}

func (r *reader) findThing() (*graph.Node, error) {
	var typed, secured []*graph.Node
	for _, n := range r.graph.Nodes {
		switch {
		case !r.whole && r.another(n):
		case n.First(vocab.Security) != nil && n.First(vocab.Target) == nil && n.First(vocab.Title) != nil:
			secured = append(secured, n)
		case n.Is(vocab.Thing):
			typed = append(typed, n)
		}
	}
	things := secured
	if things == nil {
		things = typed
	}
	switch {
	case slices.Contains(things, r.thing):
		return r.thing, nil
	case things == nil || !r.whole && len(r.thing.Edges) > 0:
		r.whole = false
		return r.thing, nil
	case len(things) > 1:
		return nil, fault.New(fault.Invalid, "the document describes %d Things; submit one at a time", len(things))
	}
	return things[0], nil
}
