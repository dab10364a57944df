// Package syntax reads SPARQL 1.1 queries and RSP-QL rules.
package syntax

import (
	"errors"

	"github.com/askr-mas/askr/internal/sparql/algebra"
)

// Options say how to read a query.
type Options struct {
	// Base resolves relative IRIs until the query declares its own.
	Base string
	// Prefixes, by name without the colon, need no declaration. A declaration overrides them.
	Prefixes map[string]string
	// MapIRI, unless nil, replaces each IRI of the query once it is resolved or expanded.
	MapIRI func(iri string) string
	// Streams admits RSP-QL.
	Streams bool
}

// Parse reads a query. Its errors are faults, with line and column.
func Parse(source string, options Options) (*algebra.Query, error) { return nil, errors.ErrUnsupported }
