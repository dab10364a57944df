// Package algebra holds a parsed query as the tree of operators that section 18
// of SPARQL 1.1 Query defines, with the windows of RSP-QL.
//
// Patterns, paths and expressions are pointers to the structs of this package,
// to be told apart by a type switch. Nothing changes a tree once it is parsed.
package algebra

import (
	"strings"
	"time"

	"github.com/askr-mas/askr/internal/rdf"
)

// Form says what a query returns.
type Form uint8

// The query forms.
const (
	Select Form = iota + 1
	Construct
	Ask
	Describe
)

// Query is a whole query.
type Query struct {
	Form Form
	// Pattern is the WHERE clause inside its solution modifiers. From the outside in
	// these are Slice, Distinct, Project and OrderBy, each only if the query has it.
	Pattern Pattern
	// Variables are the columns of a SELECT.
	Variables []string
	// Template is that of a CONSTRUCT. Its blank nodes are terms, made anew for each solution.
	Template []Triple
	// Resources are those of a DESCRIBE.
	Resources []Node
	// Dataset is nil unless the query has FROM or FROM NAMED. Windows are not part of it.
	Dataset *Dataset

	// Output is the IRI after REGISTER, if any.
	Output string
	// Operator is the stream operator after REGISTER or CONSTRUCT, if any.
	Operator StreamOperator
	// Windows are the FROM NAMED WINDOW clauses, in order.
	Windows []WindowClause
}

// Dataset lists, by IRI, the graphs that a query reads.
type Dataset struct {
	// Default are merged into the default graph.
	Default []string
	// Named are those that GRAPH can match.
	Named []string
}

// StreamOperator says which part of each result an RSP-QL query emits.
type StreamOperator string

// The stream operators.
const (
	RStream StreamOperator = "RSTREAM"
	IStream StreamOperator = "ISTREAM"
	DStream StreamOperator = "DSTREAM"
)

// WindowClause declares a time window over a stream.
type WindowClause struct {
	Name, Stream string
	// Range is positive. Step is zero if the clause has none.
	Range, Step time.Duration
}

// Node is a place in a pattern: the variable Var if that is not empty, or else Term.
type Node struct {
	Var  string
	Term rdf.Term
}

// IsVar reports whether the node is a variable.
func (n Node) IsVar() bool { return n.Var != "" }

// Triple is a triple pattern.
type Triple struct{ S, P, O Node }

// HiddenPrefix starts the names of the variables that the parser makes for blank
// nodes, the inner steps of paths and aggregates. No query can spell such a name.
const HiddenPrefix = "."

// IsHidden reports whether the parser made this variable.
func IsHidden(variable string) bool { return strings.HasPrefix(variable, HiddenPrefix) }
