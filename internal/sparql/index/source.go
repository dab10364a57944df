// Package index defines what the query engine reads.
package index

import "github.com/askr-mas/askr/internal/rdf"

// ID stands for a term of a Source. IDs run from 1 to MaxID; the engine numbers
// the terms that it computes above those, and never hands such an ID to a Source.
type ID uint32

const (
	// Any matches every term in a pattern. As the graph it matches every named graph.
	Any ID = 0
	// MaxID is the highest ID that a Source may give a term.
	MaxID ID = DefaultGraph - 1
	// DefaultGraph is the default graph, as the graph of a quad or a pattern.
	DefaultGraph ID = 1<<31 - 1
)

// Quad is a statement in a graph, or a pattern for such statements.
type Quad struct{ S, P, O, G ID }

// Source is a dataset that does not change while a query reads it.
//
// A Source hides data by leaving it out of Scan and Graphs. Lookup and Estimate
// may know of hidden data: they choose the plan, and with it the order of
// solutions, but never what the solutions are. The labels of visible blank nodes
// take part in the canonical order, so they must not depend on hidden data.
type Source interface {
	// Lookup returns the ID of a term, if it has one.
	Lookup(term rdf.Term) (ID, bool)
	// Term returns the term for an ID that this source has given out.
	Term(id ID) rdf.Term
	// Scan yields each quad that matches, once, in any order. It stops and returns
	// false as soon as yield does. Yield may start further scans.
	Scan(pattern Quad, yield func(Quad) bool) bool
	// Graphs yields, in the manner of Scan, the named graph of this name, or each one for Any.
	Graphs(name ID, yield func(ID) bool) bool
	// Estimate says, quickly, about how many quads Scan would yield.
	Estimate(pattern Quad) int
}

// Sampler is a Source that would take long to find a few matches among much hidden data.
type Sampler interface {
	// Sample is Scan, but may yield hidden quads. They are only ever passed to Estimate.
	Sample(pattern Quad, yield func(Quad) bool) bool
}
