package engine

import (
	"github.com/askr-mas/askr/internal/rdf"
	"github.com/askr-mas/askr/internal/sparql/algebra"
	"github.com/askr-mas/askr/internal/sparql/index"
	"github.com/askr-mas/askr/internal/sparql/internal/expr"
	"github.com/askr-mas/askr/internal/sparql/results"
)

// usualSlots is enough for most queries, so that their rows need not grow.
const usualSlots = 16

// Options are those of package sparql that the engine reads.
type Options struct {
	// Dataset selects a part of the source, or all of it for nil.
	Dataset   *algebra.Dataset
	GraphName func(iri string) string
	Canonical bool
}

// Run answers a query.
func Run(env *expr.Env, query *algebra.Query, source index.Source, options Options) (*results.Result, error) {
	e := &evaluation{Env: env, source: source, canonical: options.Canonical, graphAlias: options.GraphName, ids: map[rdf.Term]index.ID{}}
	e.row, e.pinned, e.trail = make([]index.ID, 0, usualSlots), make([]index.ID, 0, usualSlots), make([]change, 0, usualSlots)
	if e.canonical && makesBlankNodes(query.Pattern) {
		e.source, e.blind = sortedSource{Source: source, evaluation: e}, true
	}
	e.dataset = e.selectDataset(options.Dataset)
	b := builder{evaluation: e, names: map[string]slot{}, mentioned: new([]slot)}
	b.graph = b.fixedGraph(e.dataset, index.DefaultGraph)
	root := b.selection(query.Pattern, query.Form == algebra.Select || query.Form == algebra.Construct)
	solve := func(each step) bool { return root.compile(binding{}, nil, each)() }

	result := &results.Result{Form: query.Form}
	switch query.Form {
	case algebra.Ask:
		result.Boolean = !solve(stop)
	case algebra.Select:
		result.Variables = query.Variables
		result.Rows = b.rows(query.Variables, solve)
	case algebra.Construct:
		result.Triples = b.construct(query.Template, solve)
	case algebra.Describe:
		result.Triples = b.describe(query.Resources, solve)
	}
	if !e.Alive() {
		return nil, e.Err()
	}
	if e.canonical || e.MadeBlanks() {
		relabel(result)
	}
	return result, nil
}
