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

// Run answers a query over the part of source that dataset selects, or over all of it for nil.
func Run(env *expr.Env, query *algebra.Query, source index.Source, dataset *algebra.Dataset, canonical bool) (*results.Result, error) {
	e := &evaluation{Env: env, source: source, canonical: canonical, ids: map[rdf.Term]index.ID{}}
	e.row, e.pinned, e.trail = make([]index.ID, 0, usualSlots), make([]index.ID, 0, usualSlots), make([]change, 0, usualSlots)
	if canonical && makesBlankNodes(query.Pattern) {
		e.source, e.blind = sortedSource{Source: source, evaluation: e}, true
	}
	e.dataset = e.selectDataset(dataset)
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
	if canonical || e.MadeBlanks() {
		relabel(result)
	}
	return result, nil
}
