package search

import (
	"encoding/json"
	"flag"
	"fmt"
	"slices"
	"testing"

	"github.com/askr-mas/askr/internal/sparql/results"
)

var workspaceCount = flag.Int("workspaces", 100, "how many workspaces of 100 artifacts the benchmarks index")

var discoveryQueries = [][2]string{
	{"by-type", `SELECT ?thing ?title { ?thing a ex:Lamp ; td:title ?title }`},
	{"by-action", `SELECT ?thing ?href { ?thing td:hasActionAffordance ?a . ?a a ex:ColorCommand ; td:hasForm/hctl:hasTarget ?href }`},
	{"by-word", `SELECT ?thing { ?thing a td:Thing ; td:title ?title FILTER(CONTAINS(LCASE(?title), "p42")) }`},
	{"by-place", `SELECT ?thing ?name { <` + server + `/workspaces/room42#workspace> hmas:contains ?thing . ?thing td:hasPropertyAffordance [ td:name ?name ] }`},
	{"count", `SELECT ?type (COUNT(*) AS ?n) { ?thing a hmas:Artifact ; td:hasActionAffordance/a ?type } GROUP BY ?type`},
	{"page", `SELECT ?thing ?title { ?thing a td:Thing ; td:title ?title } ORDER BY ?title LIMIT 20`},
	{"blanks", `SELECT ?a ?thing { ?thing td:hasActionAffordance ?a . ?a a saref:ToggleCommand }`},
	{"rooms", `SELECT ?room (COUNT(?thing) AS ?n) { ?room a hmas:Workspace ; hmas:contains ?thing . ?thing a ex:Counter } GROUP BY ?room`},
	{"one-thing", `SELECT ?name { <` + server + `/workspaces/room42/artifacts/lamp4200#artifact> td:hasActionAffordance/td:name ?name }`},
}

var viewers = []struct {
	name    string
	visible func(*resource) bool
}{
	{"all", everything[*resource]},
	{"1%", func(r *resource) bool { return r.workspace%100 == 42 }},
}

func built(b testing.TB, documents []Document[*resource]) *Index[*resource] {
	ix := NewIndex[*resource]()
	for _, d := range documents {
		ix.Put(d)
	}
	if _, err := ix.current(b.Context()); err != nil {
		b.Fatal(err)
	}
	return ix
}

// BenchmarkBuild includes the time that the documents take to give their triples.
func BenchmarkBuild(b *testing.B) {
	documents := campus(*workspaceCount, 100)
	before := liveBytes()
	var ix *Index[*resource]
	for b.Loop() {
		ix = built(b, documents)
	}
	b.ReportMetric((liveBytes()-before)/float64(len(documents)), "live-B/document")
	b.ReportMetric(float64(len(documents[1].Triples())), "triples/lamp")
	ix.Close()
}

func BenchmarkChange(b *testing.B) {
	documents := campus(*workspaceCount, 100)
	ix, next := built(b, documents), 0
	b.ReportAllocs()
	for b.Loop() {
		next = (next + 7919) % len(documents)
		ix.Put(documents[next])
		if _, err := ix.current(b.Context()); err != nil {
			b.Fatal(err)
		}
	}
}

// BenchmarkDiscovery times parsing, evaluating and writing JSON.
func BenchmarkDiscovery(b *testing.B) {
	ix := built(b, campus(*workspaceCount, 100))
	for _, query := range discoveryQueries {
		for _, viewer := range viewers {
			b.Run(query[0]+"/"+viewer.name, func(b *testing.B) {
				b.ReportAllocs()
				var ours []byte
				asked := 0
				visible := func(r *resource) bool { asked++; return viewer.visible(r) }
				for b.Loop() {
					var err error
					if ours, err = ix.Answer(b.Context(), prepare(b, query[1]), string(results.JSON), noon, visible); err != nil {
						b.Fatal(err)
					}
				}
				b.ReportMetric(float64(asked)/float64(b.N), "asked/op")
				if len(solutionsOf(b, ours)) == 0 {
					b.Fatal("found nothing")
				}
			})
		}
	}
}

func BenchmarkFind(b *testing.B) {
	ix := built(b, campus(*workspaceCount, 100))
	for _, c := range []Criteria{{}, {Words: "change colour"}, {Words: "lamp4200"}, {Types: []string{"ex:Lamp"}, Actions: []string{"toggle"}}} {
		for _, viewer := range viewers {
			b.Run(fmt.Sprint(c.Words, c.Types, "/", viewer.name), func(b *testing.B) {
				b.ReportAllocs()
				for b.Loop() {
					if page, err := ix.Find(b.Context(), c, viewer.visible, nil); err != nil || page.Total == 0 {
						b.Fatal(page.Total, err)
					}
				}
			})
		}
	}
}

// solutionsOf spells a JSON answer without regard to its order and to the labels of its blank nodes.
func solutionsOf(t testing.TB, answer []byte) (solutions []string) {
	var decoded struct {
		Results struct {
			Bindings []map[string]map[string]string
		}
	}
	if err := json.Unmarshal(answer, &decoded); err != nil {
		t.Fatal(err)
	}
	for _, solution := range decoded.Results.Bindings {
		for _, term := range solution {
			if term["type"] == "bnode" {
				delete(term, "value")
			}
		}
		solutions = append(solutions, fmt.Sprint(solution))
	}
	slices.Sort(solutions)
	return solutions
}
