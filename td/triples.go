package td

import (
	"cmp"
	"strconv"

	"github.com/askr-mas/askr/internal/rdf"
	"github.com/askr-mas/askr/td/internal/graph"
	"github.com/askr-mas/askr/td/internal/terms"
	"github.com/askr-mas/askr/td/internal/vocab"
)

var turtlePrefixes = func() []rdf.Prefix {
	prefixes := make([]rdf.Prefix, len(vocab.Prefixes))
	for i, p := range vocab.Prefixes {
		prefixes[i] = rdf.Prefix{Name: p.Name, IRI: p.IRI}
	}
	return prefixes
}()

// Turtle returns the description as text/turtle, with absolute IRIs.
func (t *Thing) Turtle() []byte { return rdf.AppendTurtle(nil, t.Triples(), turtlePrefixes) }

// Triples returns the statements that Turtle writes. The thing is always ID, whatever id was submitted.
// The labels of blank nodes follow from ID, so the triples of different things can be put together.
func (t *Thing) Triples() []rdf.Triple {
	size := 16 + 32*(len(t.Properties)+len(t.Actions)+len(t.Events)) + 4*len(t.Links)
	for _, r := range t.Relations {
		size += 1 + len(r.TargetTypes)
	}
	b := tripleBuilder{layout: t.layout(), triples: make([]rdf.Triple, 0, size), labelPrefix: graph.LabelPrefix(t.ID)}
	b.thing(iri(t.ID))
	return b.submitted.AppendTriples(b.triples, b.omit)
}

type tripleBuilder struct {
	*layout
	triples     []rdf.Triple
	labelPrefix string
	blanks      int
	bearer      rdf.Term
}

func iri(reference string) rdf.Term { return rdf.IRI(vocab.Escape(reference)) }

func (b *tripleBuilder) add(s rdf.Term, predicate string, o rdf.Term) {
	b.triples = append(b.triples, rdf.Triple{S: s, P: rdf.IRI(predicate), O: o})
}

func (b *tripleBuilder) optional(s rdf.Term, predicate, text string) {
	if text != "" {
		b.add(s, predicate, rdf.String(text))
	}
}

func (b *tripleBuilder) typed(s rdf.Term, types []string) {
	for _, class := range types {
		b.add(s, rdf.Type, iri(class))
	}
}

// child returns a new blank node that s leads to.
func (b *tripleBuilder) child(s rdf.Term, predicate string) rdf.Term {
	b.blanks++
	node := rdf.Blank(b.labelPrefix + strconv.Itoa(b.blanks))
	b.add(s, predicate, node)
	return node
}

func (b *tripleBuilder) thing(thing rdf.Term) {
	b.typed(thing, b.types)
	b.add(thing, vocab.Title, rdf.String(b.title))
	b.optional(thing, vocab.Description, b.description)
	b.security(thing)
	for i := range b.Properties {
		b.property(thing, &b.Properties[i])
	}
	for i := range b.Actions {
		b.action(thing, &b.Actions[i])
	}
	for i := range b.Events {
		b.event(thing, &b.Events[i])
	}
	b.forms(thing, b.Forms, nil)
	for _, link := range b.Links {
		node := b.child(thing, vocab.HasLink)
		b.optional(node, vocab.Rel, link.Rel)
		b.add(node, vocab.Target, iri(link.Href))
		b.optional(node, vocab.MediaType, link.MediaType)
	}
	for _, r := range b.Relations {
		b.add(thing, vocab.Escape(r.Predicate), iri(r.Target))
	}
	for _, r := range b.Relations {
		b.typed(iri(r.Target), r.TargetTypes)
	}
	if b.Document != "" {
		b.add(iri(b.Document), rdf.Type, rdf.IRI(vocab.ResourceProfile))
		b.add(iri(b.Document), vocab.IsProfileOf, thing)
	}
}

func (b *tripleBuilder) security(thing rdf.Term) {
	b.bearer = b.child(thing, vocab.DefinesScheme)
	if !b.submitted.Whole {
		b.add(thing, vocab.Security, b.bearer)
	}
	b.add(b.bearer, rdf.Type, rdf.IRI(vocab.BearerScheme))
	b.optional(b.bearer, vocab.Name, b.scheme)
	b.optional(b.bearer, vocab.TokenIn, "header")
	b.optional(b.bearer, vocab.TokenName, "Authorization")
	b.optional(b.bearer, vocab.TokenFormat, vocab.OpaqueToken)
	b.alternatives(thing)
}

func (b *tripleBuilder) property(thing rdf.Term, p *Property) {
	if len(p.Forms) == 0 {
		return
	}
	node := b.affordance(thing, vocab.Property, &p.Affordance, p.ReadOnly)
	b.schema(node, p.merged())
	b.add(node, vocab.ReadOnly, vocab.Boolean(p.ReadOnly))
	b.add(node, vocab.WriteOnly, vocab.Boolean(false))
	b.add(node, vocab.Observable, vocab.Boolean(p.Observable))
}

func (b *tripleBuilder) action(thing rdf.Term, a *Action) {
	if len(a.Forms) == 0 {
		return
	}
	node := b.affordance(thing, vocab.Action, &a.Affordance, false)
	b.add(node, vocab.Safe, vocab.Boolean(a.Safe))
	b.add(node, vocab.Idempotent, vocab.Boolean(a.Idempotent))
	b.add(node, vocab.Synchronous, vocab.Boolean(!a.Asynchronous))
	b.optionalSchema(node, vocab.HasInput, a.Input)
	b.optionalSchema(node, vocab.HasOutput, a.Output)
}

func (b *tripleBuilder) event(thing rdf.Term, e *Event) {
	if len(e.Forms) > 0 {
		b.optionalSchema(b.affordance(thing, vocab.Event, &e.Affordance, false), vocab.HasData, e.Data)
	}
}

func (b *tripleBuilder) affordance(thing rdf.Term, kind vocab.AffordanceKind, a *Affordance, readOnly bool) rdf.Term {
	node := b.child(thing, kind.Predicate)
	b.add(node, vocab.Name, rdf.String(b.name(kind, a)))
	// A property says these as a schema.
	if kind != vocab.Property {
		b.typed(node, union([]string{kind.Class}, a.Types))
		b.optional(node, vocab.Title, a.Title)
		b.optional(node, vocab.Description, a.Description)
	}
	b.namedSchemas(node, vocab.HasVariable, vocab.Name, a.URIVariables)
	b.forms(node, a.Forms, kind.DefaultOps(readOnly, false))
	return node
}

func (b *tripleBuilder) forms(owner rdf.Term, forms []Form, defaultOps []string) {
	for _, f := range forms {
		f = f.withDefaults(defaultOps)
		node := b.child(owner, vocab.HasForm)
		b.add(node, vocab.Target, iri(f.Href))
		for _, op := range f.Ops {
			b.add(node, vocab.Operation, iri(cmp.Or(vocab.Ops[op].IRI, op)))
		}
		b.optional(node, vocab.Method, f.Method)
		b.optional(node, vocab.ContentType, f.ContentType)
		b.optional(node, vocab.Subprotocol, f.Subprotocol)
		if b.submitted.Whole {
			b.add(node, vocab.FormSecurity, b.bearer)
		}
	}
}

func (b *tripleBuilder) schema(node rdf.Term, s *Schema) {
	s = s.orAny()
	b.add(node, rdf.Type, rdf.IRI(cmp.Or(vocab.SchemaClasses[s.Type], vocab.DataSchema)))
	b.typed(node, s.Types)
	b.optional(node, vocab.Title, s.Title)
	b.optional(node, vocab.Description, s.Description)
	if s.Unit != "" {
		b.add(node, vocab.Unit, terms.Unit(s.Unit))
	}
	b.optional(node, vocab.JS+"format", s.Format)
	b.optional(node, vocab.JS+"pattern", s.Pattern)
	for _, value := range union(s.Enum) {
		if vocab.IsIRI(value) {
			b.add(node, vocab.Enum, rdf.IRI(value))
		} else {
			b.add(node, vocab.Enum, rdf.String(value))
		}
	}
	s.eachBound(func(_, predicate string, value float64) { b.add(node, predicate, vocab.Number(value)) })
	for _, name := range s.required() {
		b.add(node, vocab.Required, rdf.String(name))
	}
	for _, item := range s.Items {
		b.schema(b.child(node, vocab.Items), item)
	}
	b.namedSchemas(node, vocab.Members, vocab.MemberName, s.Members)
	for _, choice := range s.OneOf {
		b.schema(b.child(node, vocab.OneOf), choice)
	}
}

func (b *tripleBuilder) optionalSchema(owner rdf.Term, predicate string, s *Schema) {
	if s != nil {
		b.schema(b.child(owner, predicate), s)
	}
}

func (b *tripleBuilder) namedSchemas(owner rdf.Term, predicate, namedBy string, members []Member) {
	for _, m := range members {
		node := b.child(owner, predicate)
		b.add(node, namedBy, rdf.String(m.Name))
		b.schema(node, m.Schema)
	}
}
