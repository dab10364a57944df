package graph

import (
	"hash/fnv"
	"slices"
	"strconv"
	"strings"

	"github.com/askr-mas/askr/internal/rdf"
)

// Packed is a graph that no longer changes, at twelve bytes a triple.
type Packed struct {
	terms   []rdf.Term
	triples [][3]uint32
}

// LabelPrefix starts the blank labels in the description of a thing.
// It differs from thing to thing, so that descriptions can be put together.
func LabelPrefix(thing string) string {
	h := fnv.New64a()
	h.Write([]byte(thing))
	return "b" + strconv.FormatUint(h.Sum64(), 36) + "_"
}

// Pack returns the statements, with blank nodes numbered after a prefix.
func (g *Graph) Pack(labelPrefix string) Packed {
	count := 0
	for _, n := range g.Nodes {
		count += len(n.Edges)
	}
	p := Packed{triples: make([][3]uint32, 0, count)}
	places := make(map[*Node]uint32, len(g.Nodes))
	place := func(n *Node) uint32 {
		i, ok := places[n]
		if !ok {
			// A copy lets go of the source, of which the text may be a part.
			term := n.Term
			if n.IsBlank() {
				term.Value = labelPrefix + strconv.Itoa(len(p.terms))
			} else {
				term.Value = strings.Clone(term.Value)
			}
			i = uint32(len(p.terms))
			places[n], p.terms = i, append(p.terms, term)
		}
		return i
	}
	for _, n := range g.Nodes {
		for _, e := range n.Edges {
			p.triples = append(p.triples, [3]uint32{place(n), place(g.IRI(e.Predicate)), place(e.To)})
		}
	}
	p.terms = slices.Clone(p.terms)
	return p
}

// Append adds the triples to dst.
func (p Packed) Append(dst []rdf.Triple) []rdf.Triple {
	dst = slices.Grow(dst, len(p.triples))
	for _, t := range p.triples {
		dst = append(dst, rdf.Triple{S: p.terms[t[0]], P: p.terms[t[1]], O: p.terms[t[2]]})
	}
	return dst
}
