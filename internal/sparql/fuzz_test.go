package sparql_test

import (
	"context"
	"errors"
	"math/rand/v2"
	"testing"

	"github.com/askr-mas/askr/internal/fault"
	"github.com/askr-mas/askr/internal/sparql"
	"github.com/askr-mas/askr/internal/sparql/results"
	"github.com/askr-mas/askr/internal/sparql/syntax"
)

// FuzzQuery holds that any text is refused with a fault, or has an answer that can be written and read back.
func FuzzQuery(f *testing.F) {
	r := rand.New(rand.NewPCG(0, 4))
	for range 20 {
		f.Add(openOrder.expand(r, "query", 4), true)
		f.Add(expressions.expand(r, "query", 4), false)
	}
	f.Add(`REGISTER STREAM <s> AS CONSTRUCT ISTREAM { ?a :p (1 _:b) } FROM NAMED WINDOW :g0 [RANGE P1DT0.5S] ON :s { WINDOW :g0 { ?a a [] } }`, false)
	data := memoryOf(parseTriG(f, randomData(r)))
	f.Fuzz(func(t *testing.T, text string, canonical bool) {
		var result *results.Result
		query, err := syntax.Parse(prologue+text, syntax.Options{Base: ex, Streams: true})
		if err == nil {
			ctx := &impatient{Context: t.Context(), patience: 100_000}
			result, err = sparql.Evaluate(ctx, query, data, sparql.Options{Canonical: canonical, MaxMemory: 1 << 20})
		}
		if err != nil {
			if fault.KindOf(err) == 0 && !errors.Is(err, context.Canceled) {
				t.Fatal(err)
			}
			return
		}
		if result.IsGraph() {
			return
		}
		for _, reader := range []string{".srj", ".srx"} {
			read := resultReaders[reader].read(t, written(t, result, resultReaders[reader].format))
			if len(read.Rows) != len(result.Rows) || read.Boolean != result.Boolean {
				t.Fatalf("wrote %d rows as %s and read %d", len(result.Rows), reader, len(read.Rows))
			}
		}
	})
}
