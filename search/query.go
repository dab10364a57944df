package search

import (
	"slices"

	"github.com/askr-mas/askr/internal/fault"
	"github.com/askr-mas/askr/internal/rdf"
	"github.com/askr-mas/askr/internal/sparql/algebra"
	"github.com/askr-mas/askr/internal/sparql/syntax"
)

// maxGraphs bounds the graphs that a request names beside its query.
const maxGraphs = 1000

// Query is a SPARQL 1.1 query, as the protocol brings it. The usual prefixes need no declaration.
//
// After FROM and GRAPH, and in the lists here, a graph may be named with a final slash that its name lacks.
type Query struct {
	// Base resolves the relative IRIs of Text and of the lists.
	Text, Base string
	// DefaultGraphs and NamedGraphs, unless both are empty, replace the query's FROM and FROM NAMED.
	DefaultGraphs, NamedGraphs []string
	// Normalize, unless nil, replaces each IRI, whether or not it names a graph.
	Normalize func(iri string) string
}

// Prepared is a query that has been read. It may be answered many times, and by many goroutines at once.
type Prepared struct {
	query      *algebra.Query
	dataset    *algebra.Dataset
	readsClock bool
}

// Prepare reads a query. Its errors are faults, with line and column.
func Prepare(q Query) (*Prepared, error) {
	query, err := syntax.Parse(q.Text, syntax.Options{Base: q.Base, Prefixes: namespaces, MapIRI: q.Normalize})
	if err != nil {
		return nil, err
	}
	p := &Prepared{query: query, readsClock: readsClock(query)}
	switch listed := len(q.DefaultGraphs) + len(q.NamedGraphs); {
	case listed > maxGraphs:
		return nil, fault.New(fault.TooLarge, "the request names more than %d graphs", maxGraphs)
	case listed > 0:
		p.dataset = &algebra.Dataset{Default: q.resolve(q.DefaultGraphs), Named: q.resolve(q.NamedGraphs)}
	}
	return p, nil
}

func (q Query) resolve(references []string) []string {
	iris := make([]string, len(references))
	for i, reference := range references {
		if iris[i] = rdf.Resolve(q.Base, reference); q.Normalize != nil {
			iris[i] = q.Normalize(iris[i])
		}
	}
	return iris
}

func readsClock(query *algebra.Query) bool {
	changing := []algebra.Function{algebra.Now, algebra.Rand, algebra.UUID, algebra.StrUUID}
	for pattern := range algebra.Walk(query.Pattern) {
		for _, root := range algebra.Expressions(pattern) {
			for e := range algebra.WalkExpr(root) {
				if call, ok := e.(*algebra.Call); ok && slices.Contains(changing, call.Func) {
					return true
				}
			}
		}
	}
	return false
}

// ReadsClock reports whether the answer may change while the documents do not: by NOW, RAND, UUID or STRUUID.
func (p *Prepared) ReadsClock() bool { return p.readsClock }

// MediaTypes lists what the answer can be written as, the default first.
func (p *Prepared) MediaTypes() []string {
	var mediaTypes []string
	for _, f := range p.formats() {
		mediaTypes = append(mediaTypes, f.mediaType)
	}
	return mediaTypes
}

func (p *Prepared) formats() []format {
	if p.query.Form == algebra.Construct || p.query.Form == algebra.Describe {
		return graphFormats
	}
	return solutionFormats
}
