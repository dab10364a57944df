package syntax

import (
	"github.com/askr-mas/askr/internal/rdf"
	"github.com/askr-mas/askr/internal/sparql/algebra"
)

// triples collects a run of triple patterns.
type triples struct {
	allowPaths bool
	plain      []algebra.Triple
	paths      []algebra.Pattern
}

// verb is a predicate: path if that is not nil, or else node.
type verb struct {
	node algebra.Node
	path algebra.Path
}

func (p *parser) atTriples() bool {
	return p.token.kind == tokenVariable || p.token.kind == tokenBlank ||
		p.atIRIOrName() || p.atLiteral() || p.at("[") || p.at("(")
}

func (p *parser) triplesBlock(into *triples) {
	for p.atTriples() {
		before := len(into.plain) + len(into.paths)
		subject := p.graphNode(into)
		// A subject that made triples, as [ :p :o ] does, needs no predicate.
		if len(into.plain)+len(into.paths) == before || p.atVerb() {
			p.propertyList(subject, into)
		}
		if !p.accept(".") {
			if p.atTriples() {
				p.expected("'.' before the next triple")
			}
			return
		}
	}
}

func (p *parser) atVerb() bool {
	return p.token.kind == tokenVariable || p.atIRIOrName() || p.at("a") || p.at("^") || p.at("!") || p.at("(")
}

func (p *parser) propertyList(subject algebra.Node, into *triples) {
	for more := true; more; {
		predicate := p.verb(into.allowPaths)
		for ok := true; ok; ok = p.accept(",") {
			object := p.graphNode(into)
			if predicate.path != nil {
				p.addPath(into, subject, predicate.path, object)
			} else {
				p.addTriple(into, subject, predicate.node, object)
			}
		}
		more = false
		for p.accept(";") {
			more = p.atVerb()
		}
	}
}

func (p *parser) verb(allowPaths bool) verb {
	switch {
	case p.token.kind == tokenVariable:
		return verb{node: algebra.Node{Var: p.variable()}}
	case allowPaths:
		return verb{path: p.path()}
	}
	return verb{node: iriNode(p.predicate())}
}

func (p *parser) predicate() string {
	if p.accept("a") {
		return p.mapIRI(rdf.Type)
	}
	if !p.atIRIOrName() {
		p.expected("a predicate")
	}
	return p.iri()
}

func (p *parser) graphNode(into *triples) algebra.Node {
	switch {
	case p.token.kind == tokenVariable:
		return algebra.Node{Var: p.variable()}
	case p.token.kind == tokenBlank:
		return p.labelledBlank()
	case p.at("("):
		return p.collection(into)
	case p.at("["):
		p.open("[")
		node := algebra.Node{Var: p.hiddenVariable()}
		if !p.at("]") {
			p.propertyList(node, into)
		}
		p.close("]")
		return node
	}
	return algebra.Node{Term: p.constant("a variable, an IRI, a literal or a blank node")}
}

func (p *parser) collection(into *triples) algebra.Node {
	nextCell := func() algebra.Node {
		if p.at(")") {
			return iriNode(rdf.Nil)
		}
		return algebra.Node{Var: p.hiddenVariable()}
	}
	p.open("(")
	head := nextCell()
	for cell := head; cell.IsVar(); {
		p.addTriple(into, cell, iriNode(rdf.First), p.graphNode(into))
		rest := nextCell()
		p.addTriple(into, cell, iriNode(rdf.Rest), rest)
		cell = rest
	}
	p.close(")")
	return head
}

func (p *parser) addTriple(into *triples, subject, predicate, object algebra.Node) {
	p.countPattern()
	into.plain = append(into.plain, algebra.Triple{S: subject, P: predicate, O: object})
}

// template reads triples in braces, and returns them as a pattern and as a CONSTRUCT template.
func (p *parser) template() (pattern *algebra.BGP, template []algebra.Triple) {
	var found triples
	p.open("{")
	p.triplesBlock(&found)
	p.close("}")
	clear(p.labels) // A template's labels are its own.

	blank := func(n algebra.Node) algebra.Node {
		if algebra.IsHidden(n.Var) {
			return algebra.Node{Term: rdf.Blank("b" + n.Var[len(algebra.HiddenPrefix):])}
		}
		return n
	}
	for _, t := range found.plain {
		template = append(template, algebra.Triple{S: blank(t.S), P: t.P, O: blank(t.O)})
	}
	return &algebra.BGP{Triples: found.plain}, template
}
