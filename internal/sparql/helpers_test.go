package sparql_test

import (
	"strings"
	"testing"
	"time"

	"github.com/askr-mas/askr/internal/rdf"
	"github.com/askr-mas/askr/internal/sparql"
	"github.com/askr-mas/askr/internal/sparql/algebra"
	"github.com/askr-mas/askr/internal/sparql/index"
	"github.com/askr-mas/askr/internal/sparql/index/indextest"
	"github.com/askr-mas/askr/internal/sparql/results"
	"github.com/askr-mas/askr/internal/sparql/syntax"
)

const (
	ex       = "http://example.org/"
	prologue = "PREFIX : <" + ex + "> PREFIX xsd: <" + rdf.XSD + ">\n"
)

var noon = time.Date(2026, 3, 1, 12, 0, 0, 0, time.UTC)

func parseTriG(t testing.TB, text string) []rdf.Quad {
	t.Helper()
	quads, err := rdf.Parse(prologue+text, rdf.TriG, ex)
	if err != nil {
		t.Fatal(err)
	}
	return quads
}

func memoryOf(quads []rdf.Quad) *indextest.Memory {
	data := indextest.NewMemory()
	for _, quad := range quads {
		data.Add(quad)
	}
	return data
}

func parse(t testing.TB, text string) *algebra.Query {
	t.Helper()
	query, err := syntax.Parse(prologue+text, syntax.Options{Base: ex, Streams: true})
	if err != nil {
		t.Fatalf("%v in %.500s", err, text)
	}
	return query
}

func evaluate(t testing.TB, text string, source index.Source, options sparql.Options) *results.Result {
	t.Helper()
	result, err := sparql.Evaluate(t.Context(), parse(t, text), source, options)
	if err != nil {
		t.Fatalf("%v in %.500s", err, text)
	}
	return result
}

// brief spells a term as the tests' queries would, and an absent one as a dash.
func brief(term rdf.Term) string {
	switch {
	case term.IsZero():
		return "-"
	case term.Kind == rdf.KindIRI && strings.HasPrefix(term.Value, ex):
		return ":" + term.Value[len(ex):]
	case term.Datatype == rdf.XSDInteger, term.Datatype == rdf.XSDBoolean:
		return term.Value
	case term.Datatype != rdf.XSDString && strings.HasPrefix(term.Datatype, rdf.XSD):
		return term.Value + "^^" + term.Datatype[len(rdf.XSD):]
	}
	return term.String()
}

// lines spells each row or triple of a result, or its boolean.
func lines(result *results.Result, spell func(rdf.Term) string) []string {
	if result.Form == algebra.Ask {
		return []string{map[bool]string{true: "true", false: "false"}[result.Boolean]}
	}
	rows := result.Rows
	for _, t := range result.Triples {
		rows = append(rows, []rdf.Term{t.S, t.P, t.O})
	}
	var all []string
	for _, row := range rows {
		var cells []string
		for _, term := range row {
			cells = append(cells, spell(term))
		}
		all = append(all, strings.Join(cells, " "))
	}
	return all
}
