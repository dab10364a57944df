package sparql_test

import (
	"fmt"
	"io"
	"slices"
	"strings"
	"testing"

	"github.com/askr-mas/askr/internal/rdf"
	"github.com/askr-mas/askr/internal/sparql"
	"github.com/askr-mas/askr/internal/sparql/results"
)

// campus describes 10,000 things, each in a graph of its own, with the union as the default graph.
func campus(t testing.TB) (quads []rdf.Quad) {
	var text strings.Builder
	for i := range 10_000 {
		fmt.Fprintf(&text, `:d%[1]d { :t%[1]d a :Thing, :Kind%[2]d ; :title "Thing %[1]d" ; :in :room%[3]d ; :action :t%[1]da, :t%[1]db .
			:t%[1]da a :Action%[4]d ; :name "first" ; :form :t%[1]df . :t%[1]df :target :t%[1]dhref ; :method "POST" .
			:t%[1]db a :Toggle ; :name "toggle" . }`, i, i%20, i%500, i%10)
	}
	for room := range 500 {
		fmt.Fprintf(&text, ":room%d :in :floor%d . :floor%[2]d :in :building%d .\n", room, room%25, room%5)
	}
	for _, quad := range parseTriG(t, text.String()) {
		if quads = append(quads, quad); !quad.Graph.IsZero() {
			quads = append(quads, rdf.Quad{Triple: quad.Triple})
		}
	}
	return quads
}

var discoveryQueries = [][2]string{
	{"by-type", "SELECT ?thing ?title { ?thing a :Thing, :Kind3 ; :title ?title }"},
	{"by-action", "SELECT ?thing ?href { ?thing a :Thing ; :action ?a . ?a a :Action7 ; :form/:target ?href }"},
	{"by-word", `SELECT ?thing { ?thing a :Thing ; :title ?title FILTER(CONTAINS(LCASE(?title), "g 77")) }`},
	{"by-place", "SELECT ?thing ?form { ?thing :in+ :floor3 ; :action ?a OPTIONAL { ?a :form ?form } }"},
	{"by-graph", "SELECT ?g ?title { GRAPH ?g { ?thing :title ?title ; :action [ a :Action2 ] } }"},
	{"count", "SELECT ?type (COUNT(*) AS ?n) { ?thing a :Thing ; :action/a ?type } GROUP BY ?type"},
	{"page", "SELECT ?thing ?title { ?thing a :Thing ; :title ?title } ORDER BY ?title LIMIT 20"},
	{"one-thing", "SELECT ?name { :t42 :action/:name ?name }"},
}

// BenchmarkDiscovery times parsing, evaluating in the canonical order and writing JSON. It
// sets the mean against the best of twenty runs of oxigraph, which must give the same answer.
func BenchmarkDiscovery(b *testing.B) {
	quads := campus(b)
	job := oxigraphJob{Data: string(rdf.AppendNQuads(nil, quads)), Rounds: 20}
	for _, query := range discoveryQueries {
		job.Queries = append(job.Queries, prologue+query[1])
	}
	answers, data := askOxigraph(b, []oxigraphJob{job})[0], memoryOf(quads)
	for i, query := range discoveryQueries {
		b.Run(query[0], func(b *testing.B) {
			b.ReportAllocs()
			var ours *results.Result
			for b.Loop() {
				ours = evaluate(b, query[1], data, sparql.Options{Canonical: true})
				if err := ours.Write(io.Discard, results.JSON); err != nil {
					b.Fatal(err)
				}
			}
			theirs := readJSON(b, answers[i].Results)
			if len(ours.Rows) == 0 || !slices.Equal(solutions(ours.Variables, ours.Rows), solutions(theirs.Variables, theirs.Rows)) {
				b.Fatalf("found %d rows, and oxigraph %d", len(ours.Rows), len(theirs.Rows))
			}
			b.ReportMetric(answers[i].Nanoseconds*float64(b.N)/float64(b.Elapsed()), "x-oxigraph")
		})
	}
}

func BenchmarkExpression(b *testing.B) {
	expression := compile(b, `?five > 3 && NOW() < "2027-01-01T00:00:00Z"^^xsd:dateTime`)
	b.ReportAllocs()
	for b.Loop() {
		if value, err := expression.Eval(b.Context(), bindFive, noon); err != nil || !sparql.IsTrue(value) {
			b.Fatal(value, err)
		}
	}
}
