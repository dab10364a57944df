package td

import (
	"github.com/askr-mas/askr/internal/rdf"
	"github.com/askr-mas/askr/td/internal/vocab"
)

// hubTerms is the namespace in which the hMAS flavour describes a request to the hub.
const hubTerms = "http://www.example.org/websub#"

var one = rdf.Literal("1", rdf.XSD+"int")

// datatypes are those that hmas-java maps to JSON's types.
var datatypes = map[string]string{
	"string": rdf.XSDString, "integer": rdf.XSD + "int", "number": rdf.XSD + "double", "boolean": rdf.XSD + "boolean",
}

// constraint adds a property shape with at most one value.
func (b *signifierBuilder) constraint(owner rdf.Term, path string, required bool) rdf.Term {
	node := b.child(owner, shacl+"property")
	b.add(node, shacl+"path", iri(path))
	if required {
		b.add(node, shacl+"minCount", one)
	}
	b.add(node, shacl+"maxCount", one)
	return node
}

// qualified adds a property shape, to which the caller gives the shape of its one value.
func (b *signifierBuilder) qualified(owner rdf.Term, path string) rdf.Term {
	node := b.child(owner, shacl+"property")
	b.add(node, shacl+"path", iri(path))
	b.add(node, shacl+"qualifiedMinCount", one)
	b.add(node, shacl+"qualifiedMaxCount", one)
	return node
}

// textMember is a part of an input that is a string. If value is set, it is the only one allowed.
type textMember struct {
	path, name, value string
	optional          bool
}

func (b *signifierBuilder) textInput(execution rdf.Term, name, class string, members ...textMember) {
	shape := b.fragment(name)
	b.written[shape] = true
	b.add(b.qualified(execution, vocab.HMAS+"hasInput"), shacl+"qualifiedValueShape", shape)
	b.add(shape, rdf.Type, rdf.IRI(shacl+"Shape"))
	b.add(shape, shacl+"class", rdf.IRI(class))
	for _, m := range members {
		node := b.constraint(shape, m.path, !m.optional)
		b.valueShape(node, &Schema{Type: "string"})
		b.optional(node, shacl+"name", m.name)
		b.optional(node, shacl+"hasValue", m.value)
	}
}

// valueShape makes a node the shape of what a schema describes.
func (b *signifierBuilder) valueShape(node rdf.Term, s *Schema) {
	s = s.orAny()
	b.add(node, rdf.Type, rdf.IRI(shacl+"Shape"))
	b.optional(node, shacl+"description", s.Description)
	if datatype := datatypes[s.Type]; datatype != "" {
		b.add(node, shacl+"datatype", rdf.IRI(datatype))
	}
	for _, m := range s.Members {
		b.optional(b.part(node, b.Document+"#"+m.Name, m.Schema, m.Required), shacl+"name", m.Name)
	}
	if s.Type == "array" {
		b.add(node, shacl+"class", rdf.IRI(rdf.NS+"List"))
		if len(s.Items) > 1 || (len(s.Items) == 1 && s.MaxItems == 1) {
			b.cells(node, s.Items)
		}
	}
}

// part adds the shape of a member or an item, and returns its property shape.
func (b *signifierBuilder) part(owner rdf.Term, path string, s *Schema, required bool) rdf.Term {
	if s = s.orAny(); s.Type == "array" || s.Type == "object" {
		node := b.qualified(owner, path)
		b.valueShape(b.child(node, shacl+"qualifiedValueShape"), s)
		return node
	}
	node := b.constraint(owner, path, required)
	b.valueShape(node, s)
	return node
}

// cells describes a list of a fixed length.
func (b *signifierBuilder) cells(list rdf.Term, items []*Schema) {
	b.part(list, rdf.First, items[0], true)
	if rest := items[1:]; len(rest) > 0 {
		b.part(list, rdf.Rest, &Schema{Type: "array", Items: rest, MaxItems: len(rest)}, true)
		return
	}
	end := b.constraint(list, rdf.Rest, true)
	b.add(end, rdf.Type, rdf.IRI(shacl+"Shape"))
	b.add(end, shacl+"datatype", rdf.IRI(rdf.XSD+"anyURI"))
	b.add(end, shacl+"hasValue", rdf.IRI(rdf.Nil))
}
