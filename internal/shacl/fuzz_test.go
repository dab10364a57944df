package shacl

import (
	"context"
	"errors"
	"testing"
	"time"

	"github.com/askr-mas/askr/internal/fault"
	"github.com/askr-mas/askr/internal/rdf"
)

func FuzzCompileAndSatisfied(f *testing.F) {
	for _, c := range conditions {
		f.Add(":S "+c.shape+" .", c.yes+" .")
	}
	for shape := range illFormed {
		f.Add(":S "+shape+" .", ":ana :p :ana, 1 .")
	}
	f.Fuzz(func(t *testing.T, shapesText, dataText string) {
		triples, shapesErr := rdf.ParseTurtle(preamble+shapesText, exNS)
		data, dataErr := rdf.ParseTurtle(preamble+dataText, exNS)
		if shapesErr != nil || dataErr != nil {
			return
		}
		shapes, err := Compile(triples, prefixes)
		if err != nil {
			if fault.KindOf(err) == 0 {
				t.Fatalf("not a fault: %v", err)
			}
			return
		}
		ctx, cancel := context.WithTimeout(t.Context(), time.Second)
		defer cancel()
		graph := NewGraph(data)
		for _, s := range shapes.all {
			got, err := shapes.Satisfied(ctx, graph, s.node, ex("ana"), asAna)
			if err != nil && (got || fault.KindOf(err) == 0 && !errors.Is(err, context.DeadlineExceeded)) {
				t.Fatalf("%v: got %v, %v", s.node, got, err)
			}
		}
	})
}
