package syntax_test

import (
	"errors"
	"path"
	"strings"
	"testing"

	"github.com/askr-mas/askr/internal/fault"
	"github.com/askr-mas/askr/internal/rdf/rdftest"
	"github.com/askr-mas/askr/internal/sparql/syntax"
	"github.com/askr-mas/askr/internal/testenv"
)

func TestW3CSyntaxSuites(t *testing.T) {
	ran := 0
	for _, manifest := range []string{"sparql10/manifest-syntax.ttl", "sparql11/manifest-sparql11-query.ttl"} {
		for _, entry := range rdftest.ReadManifest(t, testenv.Shared(t, "data/rdf-tests/sparql/"+manifest)) {
			if !strings.Contains(entry.Type, "SyntaxTest") {
				continue
			}
			ran++
			t.Run(path.Base(entry.Action.Value), func(t *testing.T) {
				_, err := syntax.Parse(rdftest.ReadFile(t, entry.Action), syntax.Options{Base: entry.Action.Value})
				if strings.Contains(entry.Type, "Positive") {
					if err != nil {
						t.Fatal(err)
					}
				} else if f, ok := errors.AsType[*fault.Error](err); !ok || f.Line == 0 || f.Column == 0 {
					t.Fatalf("got %v, want a fault with its place", err)
				}
			})
		}
	}
	if ran != 302 {
		t.Errorf("ran %d tests, want 302", ran)
	}
}
