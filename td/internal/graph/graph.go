// Package graph holds the statements of one description while they are sifted and repaired.
package graph

import (
	"slices"

	"github.com/askr-mas/askr/internal/rdf"
)

// Graph is a set of nodes in the order in which they were first met.
type Graph struct {
	Nodes  []*Node
	byTerm map[rdf.Term]*Node
}

// Node is a term with the statements that it is the subject of.
type Node struct {
	Term  rdf.Term
	Edges []Edge
	// loose marks a node that Sweep keeps only if something leads to it.
	loose bool
}

// Edge is a statement without its subject.
type Edge struct {
	Predicate string
	To        *Node
}

// New returns the graph of some triples.
func New(triples []rdf.Triple) *Graph {
	g := &Graph{byTerm: make(map[rdf.Term]*Node, len(triples)/2)}
	for _, t := range triples {
		g.Node(t.S).Add(t.P.Value, g.Node(t.O))
	}
	return g
}

// Node returns the node of a term, which it adds if need be.
func (g *Graph) Node(term rdf.Term) *Node {
	n, ok := g.byTerm[term]
	if !ok {
		n = &Node{Term: term}
		g.byTerm[term] = n
		if term.Kind != rdf.KindLiteral {
			g.Nodes = append(g.Nodes, n)
		}
	}
	return n
}

// IRI returns the node of an IRI.
func (g *Graph) IRI(iri string) *Node { return g.Node(rdf.IRI(iri)) }

// Text returns the node of a plain string.
func (g *Graph) Text(text string) *Node { return g.Node(rdf.String(text)) }

// Blank adds a blank node.
func (g *Graph) Blank() *Node {
	n := &Node{Term: rdf.Blank("")}
	g.Nodes = append(g.Nodes, n)
	return n
}

// Merge moves the statements about each key, and the references to it, to the node that it maps to.
// References for which keep is true stay.
func (g *Graph) Merge(into map[*Node]*Node, keep func(Edge) bool) {
	if len(into) == 0 {
		return
	}
	for _, n := range g.Nodes {
		if other, ok := into[n]; ok {
			other.Edges, n.Edges = append(other.Edges, n.Edges...), nil
		}
	}
	for _, n := range g.Nodes {
		for i, e := range n.Edges {
			if other, ok := into[e.To]; ok && !keep(e) {
				n.Edges[i].To = other
			}
		}
	}
}

// Sweep drops repeated statements, and those about loose nodes to which nothing else leads.
// The roots stay in any case.
func (g *Graph) Sweep(roots ...*Node) {
	for _, root := range roots {
		root.loose = false
	}
	var open []*Node
	spread := func(loose bool) {
		for _, n := range g.Nodes {
			if n.loose == loose {
				open = append(open, n)
			}
		}
		for len(open) > 0 {
			n := open[len(open)-1]
			open = open[:len(open)-1]
			for _, e := range n.Edges {
				if e.To.loose != loose && (!loose || e.To.IsBlank()) {
					e.To.loose = loose
					open = append(open, e.To)
				}
			}
		}
	}
	spread(true)
	spread(false)
	for _, n := range g.Nodes {
		if n.loose {
			n.Edges, n.loose = nil, false
		}
		n.dropRepeats()
	}
}

func (n *Node) dropRepeats() {
	if len(n.Edges) < 2 {
		return
	}
	seen := make(map[Edge]struct{})
	n.Edges = slices.DeleteFunc(n.Edges, func(e Edge) bool {
		_, repeated := seen[e]
		seen[e] = struct{}{}
		return repeated
	})
}

// IsBlank reports whether the node is a blank node.
func (n *Node) IsBlank() bool { return n.Term.Kind == rdf.KindBlank }

// IsIRI reports whether the node is an IRI.
func (n *Node) IsIRI() bool { return n.Term.Kind == rdf.KindIRI }

// IsLiteral reports whether the node is a literal.
func (n *Node) IsLiteral() bool { return n.Term.Kind == rdf.KindLiteral }

// Add makes a statement about the node.
func (n *Node) Add(predicate string, to *Node) { n.Edges = append(n.Edges, Edge{predicate, to}) }

// Cut removes statements, and loosens the blank nodes that they led to.
func (n *Node) Cut(match func(Edge) bool) {
	n.Edges = slices.DeleteFunc(n.Edges, func(e Edge) bool {
		if !match(e) {
			return false
		}
		if e.To.IsBlank() {
			e.To.Loosen()
		}
		return true
	})
}

// Loosen lets Sweep drop what is said of the node.
func (n *Node) Loosen() { n.loose = true }

// First returns the first object of a predicate, or nil.
func (n *Node) First(predicate string) *Node {
	for _, e := range n.Edges {
		if e.Predicate == predicate {
			return e.To
		}
	}
	return nil
}

// Value returns the value of the first object of a predicate, or "".
func (n *Node) Value(predicate string) string {
	if first := n.First(predicate); first != nil && !first.IsBlank() {
		return first.Term.Value
	}
	return ""
}

// All returns the objects of a predicate.
func (n *Node) All(predicate string) []*Node {
	var objects []*Node
	for _, e := range n.Edges {
		if e.Predicate == predicate {
			objects = append(objects, e.To)
		}
	}
	return objects
}

// Is reports whether the node has a type.
func (n *Node) Is(class string) bool {
	return slices.ContainsFunc(n.Edges, func(e Edge) bool { return e.Predicate == rdf.Type && e.To.Term == rdf.IRI(class) })
}
