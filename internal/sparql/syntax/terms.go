package syntax

import (
	"strconv"
	"strings"

	"github.com/askr-mas/askr/internal/rdf"
	"github.com/askr-mas/askr/internal/sparql/algebra"
)

func (p *parser) prologue() {
	for {
		switch {
		case p.accept("BASE"):
			p.base = p.resolvedIRI()
		case p.accept("PREFIX"):
			prefix, local, _ := strings.Cut(p.token.text, ":")
			if p.token.kind != tokenPrefixed || local != "" {
				p.expected("a prefix and its colon")
			}
			p.advance()
			p.prefixes[prefix] = p.resolvedIRI()
		default:
			return
		}
	}
}

func (p *parser) atIRIOrName() bool { return p.token.kind == tokenIRI || p.token.kind == tokenPrefixed }

func (p *parser) iri() string {
	if p.token.kind == tokenPrefixed {
		return p.mapIRI(p.expandedName())
	}
	return p.mapIRI(p.resolvedIRI())
}

func (p *parser) mapIRI(iri string) string {
	if p.options.MapIRI == nil {
		return iri
	}
	return p.options.MapIRI(iri)
}

func (p *parser) resolvedIRI() string {
	if p.token.kind != tokenIRI {
		p.expected("an IRI")
	}
	iri := p.token.text
	if !rdf.ValidIRI(iri) {
		if p.base == "" {
			p.fail("the IRI <%.80s> is relative, and there is no BASE", iri)
		}
		p.countExpansion(p.base)
		iri = rdf.Resolve(p.base, iri)
	}
	p.advance()
	return iri
}

func (p *parser) expandedName() string {
	prefix, local, _ := strings.Cut(p.token.text, ":")
	namespace, declared := p.prefixes[prefix]
	if !declared {
		p.fail("the prefix %.40q is not declared", prefix+":")
	}
	p.countExpansion(namespace)
	p.advance()
	return namespace + local
}

func (p *parser) countExpansion(text string) {
	p.expanded += len(text)
	p.checkLimit(p.expanded, MaxExpandedBytes, "bytes of IRIs")
}

func (p *parser) variable() string {
	if p.token.kind != tokenVariable {
		p.expected("a variable")
	}
	p.variables[p.token.text] = true
	p.checkLimit(len(p.variables), MaxVariables, "variables")
	return p.advance().text
}

func (p *parser) hiddenVariable() string {
	p.hidden++
	return algebra.HiddenPrefix + strconv.Itoa(p.hidden)
}

func (p *parser) variableOrIRI() algebra.Node {
	if p.token.kind == tokenVariable {
		return algebra.Node{Var: p.variable()}
	}
	if !p.atIRIOrName() {
		p.expected("a variable or an IRI")
	}
	return iriNode(p.iri())
}

func iriNode(iri string) algebra.Node { return algebra.Node{Term: rdf.IRI(iri)} }

func (p *parser) atLiteral() bool {
	return p.token.kind == tokenString || p.token.kind == tokenNumber || p.at("TRUE") || p.at("FALSE")
}

// constant reads an IRI or a literal. The caller says what it expected, should it be neither.
func (p *parser) constant(expected string) rdf.Term {
	if p.atIRIOrName() {
		return rdf.IRI(p.iri())
	}
	if !p.atLiteral() {
		p.expected(expected)
	}
	switch t := p.advance(); {
	case t.kind == tokenKeyword:
		return rdf.Literal(strings.ToLower(t.text), rdf.XSDBoolean)
	case t.kind == tokenNumber:
		return rdf.Literal(t.text, numberType(t.text))
	case p.token.kind == tokenLanguage:
		return rdf.Tagged(t.text, p.advance().text)
	case p.accept("^^"):
		return rdf.Literal(t.text, p.iri())
	default:
		return rdf.String(t.text)
	}
}

func numberType(lexical string) string {
	switch {
	case strings.ContainsAny(lexical, "eE"):
		return rdf.XSDDouble
	case strings.Contains(lexical, "."):
		return rdf.XSDDecimal
	}
	return rdf.XSDInteger
}

// blankLabel records the variable that stands for a label, and where the label may be used.
type blankLabel struct {
	variable string
	block    int
}

func (p *parser) labelledBlank() algebra.Node {
	label, seen := p.labels[p.token.text]
	if !seen {
		label = blankLabel{variable: p.hiddenVariable(), block: p.block}
		p.labels[p.token.text] = label
	}
	if label.block != p.block {
		p.fail("the blank node _:%.40s is already used in another basic graph pattern", p.token.text)
	}
	p.advance()
	return algebra.Node{Var: label.variable}
}
