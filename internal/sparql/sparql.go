// Package sparql evaluates SPARQL 1.1 queries.
//
// Package syntax turns a query, or an RSP-QL rule, into the tree of package
// algebra. Evaluate runs that tree on an index.Source, and package results holds
// and writes the answer:
//
//	query, err := syntax.Parse(text, syntax.Options{
//		Base:     "https://example.org/context/",
//		Prefixes: map[string]string{"": "https://example.org/context/"},
//		Streams:  true,
//	})
//	result, err := sparql.Evaluate(ctx, query, source, sparql.Options{Now: now})
//
// A WINDOW is matched in the source's named graph of the window's name, whatever
// the dataset lists; if there is no such graph, the window is empty.
//
// Code that keeps a plan of its own walks the algebra, and uses Compile for the
// expressions that it finds there.
package sparql

import (
	"cmp"
	"context"
	"time"

	"github.com/askr-mas/askr/internal/sparql/algebra"
	"github.com/askr-mas/askr/internal/sparql/index"
	"github.com/askr-mas/askr/internal/sparql/internal/engine"
	"github.com/askr-mas/askr/internal/sparql/internal/expr"
	"github.com/askr-mas/askr/internal/sparql/results"
)

// DefaultMaxMemory is the memory bound of a query whose Options set none.
const DefaultMaxMemory = 128 << 20

// Options are the circumstances of one evaluation.
type Options struct {
	// Now is the value of NOW().
	Now time.Time
	// Dataset, unless nil, replaces the query's FROM and FROM NAMED. Either way they
	// select among the source's named graphs, and nothing is fetched. With neither,
	// the query reads the source's default graph and all of its named graphs.
	Dataset *algebra.Dataset
	// GraphName, unless nil, gives the graph that an IRI means where it is written after GRAPH or in a dataset.
	GraphName func(iri string) string
	// Canonical makes the result depend on nothing but the quads that the source's
	// scans yield: not on their order, the estimates or the IDs. Where the query
	// leaves the order of solutions open, they are ordered by their terms, and the
	// result's blank nodes are numbered as they appear. A LIMIT then has to see every
	// solution, though it holds few. How long a query takes, and whether it runs into
	// a limit on the way, still depend on the plan.
	Canonical bool
	// MaxMemory bounds, roughly and in bytes, what the query holds, its result included.
	MaxMemory int
}

// Evaluate answers a query. It fails with the context's error once that ends,
// and with a fault if the query passes a limit.
func Evaluate(ctx context.Context, query *algebra.Query, source index.Source, options Options) (*results.Result, error) {
	env := expr.NewEnv(ctx, options.Now, cmp.Or(options.MaxMemory, DefaultMaxMemory))
	return engine.Run(env, query, source, engine.Options{
		Dataset: cmp.Or(options.Dataset, query.Dataset), GraphName: options.GraphName, Canonical: options.Canonical,
	})
}
