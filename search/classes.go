package search

import (
	"slices"
	"strings"

	"github.com/askr-mas/askr/internal/rdf"
)

// hierarchy gives each class its direct subclasses.
type hierarchy map[rdf.Term][]rdf.Term

func newHierarchy(triples []rdf.Triple) *hierarchy {
	h := hierarchy{}
	for _, t := range triples {
		if t.P.Value == rdf.RDFS+"subClassOf" && t.O.Kind != rdf.KindLiteral {
			h[t.O] = append(h[t.O], t.S)
		}
	}
	return &h
}

// class is a class as somebody named it, with all below it.
type class struct {
	// name is what was written, and expanded that with its prefix written out.
	name, expanded string
	below          map[rdf.Term]bool
}

func (h hierarchy) class(name string) class {
	c := class{name: name, expanded: name, below: map[rdf.Term]bool{}}
	if prefix, local, cut := strings.Cut(name, ":"); cut && namespaces[prefix] != "" {
		c.expanded = namespaces[prefix] + local
	}
	var open []rdf.Term
	for parent := range h {
		if parent.Kind == rdf.KindIRI && c.isNamed(parent.Value) {
			open = append(open, parent)
		}
	}
	for i := 0; i < len(open); i++ {
		for _, child := range h[open[i]] {
			if !c.below[child] {
				c.below[child], open = true, append(open, child)
			}
		}
	}
	return c
}

func (c class) isNamed(iri string) bool {
	return iri == c.name || iri == c.expanded || strings.EqualFold(localName(iri), c.name)
}

// includesAny reports whether a thing of these types is of the class.
func (c class) includesAny(types []string) bool {
	return slices.ContainsFunc(types, func(iri string) bool { return c.isNamed(iri) || c.below[rdf.IRI(iri)] })
}
