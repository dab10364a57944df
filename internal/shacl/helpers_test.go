package shacl

import (
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/askr-mas/askr/internal/fault"
	"github.com/askr-mas/askr/internal/rdf"
)

const (
	exNS     = "http://example.org/"
	preamble = `@prefix : <` + exNS + `> . @prefix sh: <` + NS + `> . @prefix xsd: <` + rdf.XSD + `> .
@prefix rdf: <` + rdf.NS + `> . @prefix rdfs: <` + rdf.RDFS + `> . @prefix owl: <http://www.w3.org/2002/07/owl#> .
`
)

var (
	prefixes = map[string]string{"": exNS, "xsd": rdf.XSD}
	now      = time.Date(2026, 3, 1, 12, 0, 0, 0, time.UTC)
	// asAna reads :caller as :ana.
	asAna = Options{Now: now, Substitute: map[rdf.Term]rdf.Term{ex("caller"): ex("ana")}}
)

func ex(name string) rdf.Term { return rdf.IRI(exNS + name) }

func turtle(t testing.TB, source string) []rdf.Triple {
	t.Helper()
	triples, err := rdf.ParseTurtle(preamble+source, exNS)
	if err != nil {
		t.Fatalf("%v in %.500s", err, source)
	}
	return triples
}

func compile(t testing.TB, source string) *Shapes {
	t.Helper()
	shapes, err := Compile(turtle(t, source), prefixes)
	if err != nil {
		t.Fatalf("%v in %.500s", err, source)
	}
	return shapes
}

// satisfied asks about the shape :S, with :ana as the fallback.
func satisfied(t testing.TB, shapes, data string, o Options) (bool, error) {
	t.Helper()
	return compile(t, shapes).Satisfied(t.Context(), NewGraph(turtle(t, data)), ex("S"), ex("ana"), o)
}

func wantFault(t testing.TB, err error, kind fault.Kind, text string) {
	t.Helper()
	if fault.KindOf(err) != kind || !strings.Contains(err.Error(), text) {
		t.Errorf("got %v (kind %d), want a fault of kind %d with %q", err, fault.KindOf(err), kind, text)
	}
}

// checkSatisfiedAgrees compares Satisfied with a full report on each focus node in turn, and counts the passes.
func checkSatisfiedAgrees(t testing.TB, shapes *Shapes, data *Graph, o Options) (passes int) {
	t.Helper()
	for _, s := range shapes.all {
		r := newRun(t.Context(), data, o, MaxSteps)
		want := slices.ContainsFunc(s.targets.all(r), func(focus rdf.Term) bool {
			r.results = nil
			r.visit(s, focus, true)
			return len(r.results) == 0
		})
		if got, err := shapes.Satisfied(t.Context(), data, s.node, rdf.Term{}, o); got != want || err != nil || r.err != nil {
			t.Errorf("%v: Satisfied is %v, %v; trying each focus node gives %v, %v", s.node, got, err, want, r.err)
		}
		if want {
			passes++
		}
	}
	return passes
}
