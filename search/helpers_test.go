package search

import (
	"runtime"
	"strings"
	"testing"
	"time"

	"github.com/askr-mas/askr/internal/fault"
	"github.com/askr-mas/askr/internal/rdf"
)

var noon = time.Date(2026, 3, 1, 12, 0, 0, 0, time.UTC)

var prologue = func() string {
	var all strings.Builder
	for _, p := range append([]rdf.Prefix{{IRI: ex}}, prefixes...) {
		all.WriteString("PREFIX " + p.Name + ": <" + p.IRI + ">\n")
	}
	return all.String()
}()

func turtle(t testing.TB, text string) []rdf.Triple {
	t.Helper()
	triples, err := rdf.ParseTurtle(prologue+text, ex)
	if err != nil {
		t.Fatalf("%v in %s", err, text)
	}
	return triples
}

// document describes the thing :name in the graph :name.
func document(t testing.TB, name, text string) Document[string] {
	t.Helper()
	triples := turtle(t, text)
	return Document[string]{Handle: name, Graph: ex + name, Thing: ex + name, Triples: func() []rdf.Triple { return triples }}
}

func indexOf[H comparable](t testing.TB, documents ...Document[H]) *Index[H] {
	ix := NewIndex[H]()
	t.Cleanup(ix.Close)
	for _, d := range documents {
		ix.Put(d)
	}
	return ix
}

func everything[H comparable](H) bool { return true }

func prepare(t testing.TB, text string) *Prepared {
	t.Helper()
	p, err := Prepare(Query{Text: "PREFIX : <" + ex + "> " + text, Base: ex})
	if err != nil {
		t.Fatalf("%v in %s", err, text)
	}
	return p
}

func answer[H comparable](t testing.TB, ix *Index[H], p *Prepared, mediaType string, visible func(H) bool) string {
	t.Helper()
	text, err := ix.Answer(t.Context(), p, mediaType, noon, visible)
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

// brief spells a CSV answer on one line, without its header and with a colon for the example namespace.
func brief(csv string) string {
	return strings.Join(strings.Fields(strings.ReplaceAll(csv, ex, ":"))[1:], " ")
}

func rows[H comparable](t testing.TB, ix *Index[H], query string, visible func(H) bool) string {
	t.Helper()
	return brief(answer(t, ix, prepare(t, query), "text/csv", visible))
}

func wantFault(t testing.TB, err error, kind fault.Kind, saying string) {
	t.Helper()
	if fault.KindOf(err) != kind || !strings.Contains(err.Error(), saying) {
		t.Errorf("got %v, want a fault of kind %d that says %q", err, kind, saying)
	}
}

func liveBytes() float64 {
	runtime.GC()
	runtime.GC() // The first only unlinks what package unique held.
	var stats runtime.MemStats
	runtime.ReadMemStats(&stats)
	return float64(stats.HeapAlloc)
}
