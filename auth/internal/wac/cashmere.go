package wac

import (
	"slices"

	"github.com/askr-mas/askr/internal/consert"
	"github.com/askr-mas/askr/internal/fault"
	"github.com/askr-mas/askr/internal/rdf"
	"github.com/askr-mas/askr/internal/shacl"
)

// The CASHMERE prototype's vocabulary.
const (
	Cashmere = "https://aimas.cs.pub.ro/ont/cashmere#"
	// Requester stands for the agent who asks.
	Requester = Cashmere + "accessRequester"
)

// maxShapeUses bounds the shapes that an ACL's authorizations name between them; they can share long lists.
const maxShapeUses = 1000

// ConditionalGrant is a Grant to agents whose context meets SHACL shapes.
type ConditionalGrant struct {
	Grant
	// Agents is empty if it is for any agent who is signed in.
	Agents    []string
	Condition *Condition
}

// IsFor reports whether the grant is open to an agent at all.
func (g *ConditionalGrant) IsFor(agent string) bool {
	return len(g.Agents) == 0 || slices.Contains(g.Agents, agent)
}

// Condition is met by an agent who satisfies All of some shapes.
type Condition struct {
	Shapes *shacl.Shapes
	All    []rdf.Term
}

var shapePrefixes = map[string]string{"xsd": rdf.XSD, "rdf": rdf.NS, "rdfs": rdf.RDFS, "cashmere": Cashmere}

// condition finds an authorization's shapes, which stand in the same document. It returns nil if one is not defined.
func (c *compiler) condition(rule *authorization) (*Condition, error) {
	if c.shapes == nil {
		c.objects = map[[2]rdf.Term][]rdf.Term{}
		for i := range c.triples {
			t := &c.triples[i]
			for _, term := range [...]*rdf.Term{&t.S, &t.P, &t.O} {
				if term.Kind == rdf.KindIRI {
					term.Value = consert.Canonical(c.base.Normalize(term.Value))
				}
			}
			c.objects[[2]rdf.Term{t.S, t.P}] = append(c.objects[[2]rdf.Term{t.S, t.P}], t.O)
		}
		var err error
		if c.shapes, err = shacl.Compile(c.triples, shapePrefixes); err != nil {
			return nil, err
		}
	}
	condition := &Condition{Shapes: c.shapes}
	for _, named := range rule.conditions {
		if named.Kind == rdf.KindIRI {
			named.Value = c.base.Normalize(named.Value)
		}
		parts := []rdf.Term{named}
		if lists := c.objects[[2]rdf.Term{named, rdf.IRI(Cashmere + "containsConditions")}]; lists != nil {
			parts = c.items(lists)
		}
		if c.shapeUses += max(len(parts), 1); c.shapeUses > maxShapeUses {
			return nil, fault.At(c.source, rule.offset, "the authorizations of an ACL name at most %d shapes between them", maxShapeUses)
		}
		if len(parts) == 0 || slices.ContainsFunc(parts, func(shape rdf.Term) bool { return !c.shapes.Has(shape) }) {
			c.ignore(rule.offset, "this authorization refuses everyone: its condition %s, or a part of it, is not defined in this document", named)
			return nil, nil
		}
		condition.All = append(condition.All, parts...)
	}
	return condition, nil
}

// items reads RDF lists. It returns none if one is broken, endless or too long.
func (c *compiler) items(lists []rdf.Term) (items []rdf.Term) {
	for _, cell := range lists {
		for cell != rdf.IRI(rdf.Nil) {
			first, rest := c.objects[[2]rdf.Term{cell, rdf.IRI(rdf.First)}], c.objects[[2]rdf.Term{cell, rdf.IRI(rdf.Rest)}]
			if len(first) != 1 || len(rest) != 1 || len(items) > maxShapeUses {
				return nil
			}
			items, cell = append(items, first[0]), rest[0]
		}
	}
	return items
}
