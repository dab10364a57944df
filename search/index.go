// Package search indexes the descriptions of things, and answers SPARQL queries and
// searches by words over those that the caller calls visible. It decides no access.
//
// A document that is not visible has no effect on an answer: not on its content, its
// order, its counts or the labels of its blank nodes. Nor has the history of the index.
//
// Its names join it to package environment. A program that embeds the server uses environment's Find and Query, and
// meets only [Facet].
package search

import (
	"context"
	"sync"
	"sync/atomic"

	"github.com/askr-mas/askr/internal/fault"
	"github.com/askr-mas/askr/internal/rdf"
)

// Document is the description of a thing. H is the caller's handle of a document, such as a pointer.
type Document[H comparable] struct {
	Handle H
	// Graph names the document's graph, and differs from that of every other document.
	Graph string
	// Thing is the IRI of the thing that it describes.
	Thing string
	// Triples gives its statements, without links to members. It is called later, at most once,
	// from any goroutine, while a query waits. Its blank nodes are this document's own.
	Triples func() []rdf.Triple
	// Container is the document of which this one is a member, or zero. It need not be in the index.
	Container H
	// Membership gives a few statements of the container's graph, without blank nodes, that show
	// only while both documents are visible. It is called as Triples is, if there is a container.
	Membership func() []rdf.Triple
}

// Index holds documents. It is safe for concurrent use.
//
// A change is only noted. The next query has it indexed, and reads a snapshot
// that holds every change that returned before the query began.
type Index[H comparable] struct {
	// open ends with Close.
	open    context.Context
	close   context.CancelFunc
	classes atomic.Pointer[hierarchy]
	lanes   lanes

	mu      sync.Mutex
	present map[H]struct{}
	pending map[H]change[H]
	changes uint64
	// latest is the last round that was started. It takes the pending changes unless it has begun.
	latest *round[H]

	// catalog belongs to the round that is running.
	catalog catalog[H]
}

// change is the last thing that happened to a handle.
type change[H comparable] struct {
	// document is nil for a removal.
	document *Document[H]
	// replaces is set if the catalog has, or is about to have, a document under the handle.
	replaces bool
	serial   uint64
}

// round indexes the changes that are pending when it begins.
type round[H comparable] struct {
	begun bool
	done  chan struct{}
	// snapshot is set once done is closed.
	snapshot *snapshot[H]
}

var errClosed = fault.New(fault.Unavailable, "the search index is closed")

// NewIndex returns an empty index.
func NewIndex[H comparable]() *Index[H] {
	ix := &Index[H]{lanes: newLanes(), present: map[H]struct{}{}, pending: map[H]change[H]{}}
	ix.open, ix.close = context.WithCancel(context.Background())
	ix.classes.Store(&hierarchy{})
	ix.latest = &round[H]{begun: true, done: make(chan struct{}), snapshot: ix.catalog.snapshot()}
	close(ix.latest.done)
	return ix
}

// Put adds a document, or replaces the one with its handle. It waits for no query and no indexing.
func (ix *Index[H]) Put(document Document[H]) { ix.note(document.Handle, &document) }

// Remove takes away the document with this handle, if there is one. It waits for no query and no indexing.
func (ix *Index[H]) Remove(handle H) { ix.note(handle, nil) }

func (ix *Index[H]) note(handle H, document *Document[H]) {
	ix.mu.Lock()
	defer ix.mu.Unlock()
	c, noted := ix.pending[handle]
	if !noted {
		_, c.replaces = ix.present[handle]
	}
	ix.changes++
	ix.pending[handle] = change[H]{document, c.replaces, ix.changes}
	if document != nil {
		ix.present[handle] = struct{}{}
		return
	}
	delete(ix.present, handle)
	if !c.replaces {
		delete(ix.pending, handle)
	}
}

// SetSubclasses gives Find the rdfs:subClassOf statements among these, in place
// of those that it had. They may form cycles. SPARQL queries do not see them.
func (ix *Index[H]) SetSubclasses(static []rdf.Triple) { ix.classes.Store(newHierarchy(static)) }

// Close stops the indexing and makes queries fail. Once it returns, no document is asked for its triples.
func (ix *Index[H]) Close() {
	ix.mu.Lock()
	ix.close()
	latest := ix.latest
	ix.mu.Unlock()
	<-latest.done
}

// current returns a snapshot with all changes so far. Indexing has a goroutine
// of its own, so that a caller who gives up neither waits for it nor wastes it.
func (ix *Index[H]) current(ctx context.Context) (*snapshot[H], error) {
	ix.mu.Lock()
	if len(ix.pending) > 0 && ix.latest.begun && ix.open.Err() == nil {
		next := &round[H]{done: make(chan struct{})}
		go ix.run(next, ix.latest.done)
		ix.latest = next
	}
	latest := ix.latest
	ix.mu.Unlock()

	select {
	case <-latest.done:
	case <-ctx.Done():
		return nil, ctx.Err()
	}
	if ix.open.Err() != nil {
		return nil, errClosed
	}
	return latest.snapshot, nil
}

func (ix *Index[H]) run(r *round[H], after <-chan struct{}) {
	defer close(r.done)
	<-after
	ix.mu.Lock()
	changes := ix.pending
	ix.pending, r.begun = map[H]change[H]{}, true
	ix.mu.Unlock()
	if ix.open.Err() == nil {
		ix.catalog.apply(ix.open, changes)
		r.snapshot = ix.catalog.snapshot()
	}
}
