package search

import (
	"bytes"
	"context"
	"io"
	"slices"
	"strings"
	"time"

	"github.com/askr-mas/askr/internal/fault"
	"github.com/askr-mas/askr/internal/rdf"
	"github.com/askr-mas/askr/internal/sparql"
	"github.com/askr-mas/askr/internal/sparql/results"
)

// Answer evaluates a query, and writes its answer as one of p.MediaTypes.
//
// Each visible document is a named graph, and the default graph is their union. Answer calls
// visible on the caller's goroutine, at most once for each document that the query meets.
// A query that runs for more than five seconds, or needs too much memory, fails with a fault.
func (ix *Index[H]) Answer(ctx context.Context, p *Prepared, mediaType string, now time.Time, visible func(H) bool) ([]byte, error) {
	formats := p.formats()
	chosen := slices.IndexFunc(formats, func(f format) bool { return f.mediaType == mediaType })
	if chosen < 0 {
		return nil, fault.New(fault.NotAcceptable, "the answer to this query can be written as %s", strings.Join(p.MediaTypes(), ", "))
	}
	s, err := ix.current(ctx)
	if err != nil {
		return nil, err
	}
	view := s.quads.View(func(number uint32) bool { return visible(s.entries.At(number).handle) })
	graphName := func(iri string) string {
		if bare, slashed := strings.CutSuffix(iri, "/"); slashed && !view.HasGraph(iri) {
			return bare
		}
		return iri
	}
	var answer []byte
	err = ix.lanes.admit(ctx, ix.open, func(ctx context.Context, memory int) error {
		result, err := sparql.Evaluate(ctx, p.query, view, sparql.Options{
			Now: now, Dataset: p.dataset, GraphName: graphName, Canonical: true, MaxMemory: memory,
		})
		if err != nil {
			return err
		}
		// The result is held while it is written, so the text gets a smaller share.
		out := boundedBuffer{limit: memory / 2}
		if err := formats[chosen].write(&out, result); err != nil {
			return err
		}
		answer = bytes.Join(out.chunks, nil)
		return nil
	})
	return answer, err
}

type format struct {
	mediaType string
	write     func(io.Writer, *results.Result) error
}

var solutionFormats = []format{
	{string(results.JSON), solutionsAs(results.JSON)},
	{"application/json", solutionsAs(results.JSON)},
	{string(results.XML), solutionsAs(results.XML)},
	{string(results.CSV), solutionsAs(results.CSV)},
	{string(results.TSV), solutionsAs(results.TSV)},
}

var graphFormats = []format{
	{"text/turtle", graphAs(func(dst []byte, triples []rdf.Triple) []byte { return rdf.AppendTurtle(dst, triples, prefixes) })},
	{"application/ld+json", graphAs(rdf.AppendJSONLD)},
	{"application/json", graphAs(rdf.AppendJSONLD)},
	{"application/n-triples", graphAs(appendNTriples)},
}

func solutionsAs(f results.Format) func(io.Writer, *results.Result) error {
	return func(w io.Writer, result *results.Result) error { return result.Write(w, f) }
}

func graphAs(appendGraph func([]byte, []rdf.Triple) []byte) func(io.Writer, *results.Result) error {
	return func(w io.Writer, result *results.Result) error {
		_, err := w.Write(appendGraph(nil, result.Triples))
		return err
	}
}

func appendNTriples(dst []byte, triples []rdf.Triple) []byte {
	for _, t := range triples {
		dst = rdf.AppendNQuads(dst, []rdf.Quad{{Triple: t}})
	}
	return dst
}

// boundedBuffer keeps what is written in chunks, so that a long answer is not copied each time that it grows.
type boundedBuffer struct {
	chunks      [][]byte
	size, limit int
}

func (b *boundedBuffer) Write(chunk []byte) (int, error) {
	if b.size += len(chunk); b.size > b.limit {
		return 0, fault.New(fault.TooLarge, "the answer is longer than %d bytes; ask for part of it with LIMIT and OFFSET", b.limit)
	}
	b.chunks = append(b.chunks, bytes.Clone(chunk))
	return len(chunk), nil
}
