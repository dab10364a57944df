package ui

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"maps"
	"slices"
	"strconv"

	"github.com/askr-mas/askr/environment"
	"github.com/askr-mas/askr/internal/fault"
	"github.com/askr-mas/askr/search"
)

const (
	hitsPerPage  = 20
	maxFacets    = 15
	maxRowsShown = 500
)

type searchView struct {
	environment.Found
	Pager pager
}

// Search finds things by words and facets.
func Search(ctx context.Context, p *Page) error {
	params := maps.Clone(p.Query)
	params.Set("limit", strconv.Itoa(hitsPerPage))
	found, err := p.env.Find(ctx, p.Caller, params)
	// Types from two vocabularies that read and count alike are shown once.
	shown := map[search.Facet]bool{}
	found.Types = slices.DeleteFunc(found.Types, func(f search.Facet) bool {
		f.Type = shortName(f.Type)
		repeated := shown[f]
		shown[f] = true
		return repeated
	})
	found.Types = found.Types[:min(len(found.Types), maxFacets)]
	p.template, p.Title, p.Section, p.View = "search", "Search", "search", searchView{found, p.pager(found.Total, hitsPerPage)}
	return err
}

var examples = []Choice{
	{Label: "Every artifact", Name: "SELECT ?title ?artifact WHERE {\n  ?artifact a hmas:Artifact ; td:title ?title .\n}\nORDER BY ?title LIMIT 100"},
	{Label: "What can be toggled", Name: "SELECT ?title ?url WHERE {\n  [] td:title ?title ; td:hasActionAffordance ?action .\n  ?action td:name \"toggle\" ; td:hasForm/hctl:hasTarget ?url .\n}"},
	{Label: "Artifacts by workspace", Name: "SELECT ?title (COUNT(?artifact) AS ?artifacts) WHERE {\n  [] td:title ?title ; hmas:contains ?artifact .\n  ?artifact a hmas:Artifact .\n}\nGROUP BY ?title"},
}

type consoleView struct {
	Examples []Choice
	Query    string
	Mistake  *fault.Error
	// A query is answered with a table, of which Rows is the start, or else with Text.
	Columns []string
	Rows    [][]string
	Total   int
	Text    string
}

// Console runs the SPARQL query in the URL, if there is one.
func Console(ctx context.Context, p *Page) error {
	view := &consoleView{Examples: examples, Query: p.Query.Get("query")}
	p.template, p.Title, p.Section, p.View = "console", "SPARQL", "query", view
	p.Still = true // a query runs when it is asked to
	if view.Query == "" {
		view.Query = examples[0].Name
		_, err := p.env.Tree(p.Caller)
		return err
	}
	const results = "application/sparql-results+json"
	answer, err := p.env.Query(ctx, p.Caller, p.Query, environment.Input{}, func(offers []string) (string, error) {
		if slices.Contains(offers, results) {
			return results, nil
		}
		return "text/turtle", nil
	})
	if mistake, ok := errors.AsType[*fault.Error](err); ok && mistake.Kind != fault.Unauthenticated && mistake.Kind != fault.NotFound {
		view.Mistake = mistake
		return nil
	}
	if err != nil || answer.MediaType != results {
		view.Text = cmp.Or(string(answer.Body), "# no triples")
		return err
	}
	return view.tabulate(answer.Body)
}

func (v *consoleView) tabulate(results []byte) error {
	var table struct {
		Head    struct{ Vars []string }
		Boolean *bool
		Results struct {
			Bindings []map[string]struct{ Value string }
		}
	}
	if err := json.Unmarshal(results, &table); err != nil {
		return err
	}
	if table.Boolean != nil {
		v.Text = strconv.FormatBool(*table.Boolean)
	}
	v.Columns, v.Total = table.Head.Vars, len(table.Results.Bindings)
	for _, binding := range table.Results.Bindings[:min(v.Total, maxRowsShown)] {
		values := make([]string, len(v.Columns))
		for i, name := range v.Columns {
			values[i] = binding[name].Value
		}
		v.Rows = append(v.Rows, values)
	}
	return nil
}
