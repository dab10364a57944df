// Package rdf holds RDF 1.1 terms and reads and writes their text formats.
package rdf

import "strings"

// Kind tells the three sorts of term apart.
type Kind uint8

// The kinds of term. The zero Kind marks an absent term.
const (
	KindIRI Kind = iota + 1
	KindBlank
	KindLiteral
)

// Term is an IRI, a blank node or a literal. Equal terms compare equal with ==.
type Term struct {
	Kind Kind
	// Value is the IRI, the blank node's label or the literal's lexical form.
	Value string
	// Datatype is set on every literal.
	Datatype string
	// Language is in lower case.
	Language string
}

// Triple is one statement.
type Triple struct{ S, P, O Term }

// Quad is a statement in a graph. The zero Graph is the default graph.
type Quad struct {
	Triple
	Graph Term
}

// IRI returns the term for an absolute IRI.
func IRI(iri string) Term { return Term{Kind: KindIRI, Value: iri} }

// Blank returns the blank node with this label.
func Blank(label string) Term { return Term{Kind: KindBlank, Value: label} }

// String returns a literal of type xsd:string.
func String(text string) Term { return Literal(text, XSDString) }

// Literal returns a typed literal.
func Literal(lexical, datatype string) Term {
	return Term{Kind: KindLiteral, Value: lexical, Datatype: datatype}
}

// Tagged returns a literal in a language.
func Tagged(text, language string) Term {
	return Term{Kind: KindLiteral, Value: text, Datatype: LangString, Language: strings.ToLower(language)}
}

// IsZero reports whether the term is absent.
func (t Term) IsZero() bool { return t.Kind == 0 }
