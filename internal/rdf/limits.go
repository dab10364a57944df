package rdf

import "github.com/askr-mas/askr/internal/fault"

// Limits on one document.
const (
	// MaxDepth limits the nesting of [ ] and ( ).
	MaxDepth = 128
	// MaxTriples limits the number of statements.
	MaxTriples = 500_000
	// MaxExpandedBytes limits the size of a document with its abbreviations
	// written out. A long prefix or subject that is used many times amplifies.
	MaxExpandedBytes = 128 << 20
)

// documentSize is what a reader has made of a document so far.
type documentSize struct {
	triples int
	// built counts the bytes of IRIs that were put together; stated, those of all statements.
	built, stated int
}

func (s *documentSize) add(q Quad) {
	s.triples++
	s.stated += len(q.S.Value) + len(q.P.Value) + len(q.O.Value) + len(q.O.Datatype) + len(q.Graph.Value)
}

func (s *documentSize) exceeded() bool {
	return s.triples > MaxTriples || max(s.built, s.stated) > MaxExpandedBytes
}

// refusal says which limit is exceeded.
func (s *documentSize) refusal() *fault.Error {
	if s.triples > MaxTriples {
		return fault.New(fault.TooLarge, "the document has more than %d triples", MaxTriples)
	}
	return fault.New(fault.TooLarge, "the document is larger than %d MiB with its IRIs written out", MaxExpandedBytes>>20)
}
