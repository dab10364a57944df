// Package results holds the answer to a query, and writes it in the W3C result formats.
package results

import (
	"github.com/askr-mas/askr/internal/rdf"
	"github.com/askr-mas/askr/internal/sparql/algebra"
)

// Result is the answer to a query. Its Form says which fields are filled.
type Result struct {
	Form algebra.Form
	// Variables and Rows answer a SELECT. An unbound variable has the zero term.
	Variables []string
	Rows      [][]rdf.Term
	// Boolean answers an ASK.
	Boolean bool
	// Triples answer a CONSTRUCT or a DESCRIBE. None is repeated.
	Triples []rdf.Triple
}
