package environment

import (
	"strings"

	"github.com/askr-mas/askr/auth"
	"github.com/askr-mas/askr/internal/rdf"
	"github.com/askr-mas/askr/search"
)

// reindex gives the search index a node's present description. Its links to members
// are not part of that: each member brings its own, to show only while it does.
func (e *Environment) reindex(n *node) {
	p := e.portray(n)
	document := search.Document[*node]{
		Handle: n, Graph: e.URL(n.Path), Thing: e.thingIRI(n),
		Triples: func() []rdf.Triple { return p.description().Triples() },
	}
	if e.yggdrasil != nil {
		document.Graph = strings.TrimSuffix(document.Graph, "/") + "/"
	}
	if e.prefersSignifiers() { // beside the TD, which a search by words needs
		document.Triples = func() []rdf.Triple {
			thing := p.description()
			return append(thing.Triples(), thing.SignifierTriples()...)
		}
	}
	if n.Parent != nil && n.Parent != e.tree.Directory {
		m := member{n, n.IsBody()}
		document.Container, document.Membership = n.Parent, func() []rdf.Triple { return e.membershipTriples(m) }
	}
	e.index.Put(document)
}

func (e *Environment) membershipTriples(m member) []rdf.Triple {
	link := e.linkTo(m)
	thing := rdf.IRI(link.Target)
	triples := []rdf.Triple{{S: rdf.IRI(e.thingIRI(m.Parent)), P: rdf.IRI(link.Predicate), O: thing}}
	for _, class := range link.TargetTypes {
		triples = append(triples, rdf.Triple{S: thing, P: rdf.IRI(rdf.Type), O: rdf.IRI(class)})
	}
	return triples
}

// visibleTo lets the index ask about each document that it meets, and hold no lock in between.
func (e *Environment) visibleTo(c auth.Caller) func(*node) bool {
	ask := e.asking(c)
	return func(n *node) bool { return ask(func(s sight) bool { return s.may(n, auth.Discover) }) }
}
