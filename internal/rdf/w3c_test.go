package rdf_test

import (
	"errors"
	"path"
	"strings"
	"testing"

	"github.com/askr-mas/askr/internal/fault"
	"github.com/askr-mas/askr/internal/rdf"
	"github.com/askr-mas/askr/internal/rdf/rdftest"
	"github.com/askr-mas/askr/internal/testenv"
)

func TestW3CSuites(t *testing.T) {
	type counts struct{ eval, positive, negative int }
	for _, suite := range []struct {
		name   string
		format rdf.Format
		want   counts
	}{
		{"rdf-turtle", rdf.Turtle, counts{145, 74, 94}},
		{"rdf-trig", rdf.TriG, counts{143, 98, 115}},
		{"rdf-n-triples", rdf.NTriples, counts{0, 41, 29}},
		{"rdf-n-quads", rdf.NQuads, counts{0, 53, 34}},
	} {
		t.Run(suite.name, func(t *testing.T) {
			var got counts
			manifest := testenv.Shared(t, "data/rdf-tests/rdf/rdf11/"+suite.name+"/manifest.ttl")
			for _, entry := range rdftest.ReadManifest(t, manifest) {
				file := path.Base(entry.Action.Value)
				base := "https://w3c.github.io/rdf-tests/rdf/rdf11/" + suite.name + "/" + file
				quads, err := rdf.Parse(rdftest.ReadFile(t, entry.Action), suite.format, base)
				switch {
				case strings.HasSuffix(entry.Type, "NegativeSyntax"):
					got.negative++
					if e, ok := errors.AsType[*fault.Error](err); !ok || e.Column == 0 {
						t.Errorf("%s: got %v, want a fault with a place", file, err)
					}
					continue
				case err != nil:
					t.Errorf("%s: %v", file, err)
				case strings.HasSuffix(entry.Type, "PositiveSyntax"):
					got.positive++
				case strings.HasSuffix(entry.Type, "Eval"):
					got.eval++
					if !rdftest.Isomorphic(quads, mustParse(t, rdftest.ReadFile(t, entry.Result), rdf.NQuads)) {
						t.Errorf("%s: wrong result:\n%s", file, rdf.AppendNQuads(nil, quads))
					}
				}
				checkWriters(t, quads)
			}
			if got != suite.want {
				t.Errorf("ran %+v, want %+v", got, suite.want)
			}
		})
	}
}

const base = "http://example.org/doc"

func mustParse(t testing.TB, source string, format rdf.Format) []rdf.Quad {
	t.Helper()
	quads, err := rdf.Parse(source, format, base)
	if err != nil {
		t.Fatalf("%v in\n%.2000s", err, source)
	}
	return quads
}

func triplesOf(quads []rdf.Quad) []rdf.Triple {
	triples := make([]rdf.Triple, len(quads))
	for i, q := range quads {
		triples[i] = q.Triple
	}
	return triples
}

var prefixes = []rdf.Prefix{{"rdf", rdf.NS}, {"xsd", rdf.XSD}, {"ex", "http://example.org/"}, {"", "http://a.example/"}}

// checkWriters requires that quads come back from N-Quads, and their triples from Turtle.
func checkWriters(t testing.TB, quads []rdf.Quad) {
	t.Helper()
	if text := string(rdf.AppendNQuads(nil, quads)); !rdftest.Isomorphic(mustParse(t, text, rdf.NQuads), quads) {
		t.Errorf("N-Quads changed %v into\n%s", quads, text)
	}
	triples := triplesOf(quads)
	text := string(rdf.AppendTurtle(nil, triples, prefixes))
	if !rdftest.Isomorphic(mustParse(t, text, rdf.Turtle), rdftest.Quads(triples)) {
		t.Errorf("Turtle changed %v into\n%s", triples, text)
	}
}
