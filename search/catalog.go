package search

import (
	"cmp"
	"context"
	"runtime"
	"slices"
	"sync"

	"github.com/askr-mas/askr/search/internal/cow"
	"github.com/askr-mas/askr/search/internal/pool"
	"github.com/askr-mas/askr/search/internal/quads"
)

const (
	// maxDrafters is about as many as the one goroutine that files their drafts can keep up with.
	maxDrafters = 4
	// batchSize is the number of documents that a drafter takes at a time.
	batchSize = 64
)

// snapshot is the documents at one moment, by their numbers.
type snapshot[H comparable] struct {
	quads   *quads.Snapshot
	entries cow.Vector[entry[H]]
}

type entry[H comparable] struct {
	handle H
	// card is nil if the number has no document.
	card *card
}

// catalog numbers and indexes the documents. The zero catalog is empty.
type catalog[H comparable] struct {
	store   quads.Store
	entries cow.Vector[entry[H]]
	edition cow.Edition
	traits  pool.Shared[*traits]

	numbers pool.Numbers
	records map[H]*record[H]
}

// record keeps a handle's number while it has a document or is named as a container.
type record[H comparable] struct {
	handle        H
	number, users uint32
	container     *record[H]
}

func (c *catalog[H]) snapshot() *snapshot[H] {
	c.edition++
	return &snapshot[H]{quads: c.store.Snapshot(), entries: c.entries}
}

// apply leaves the catalog unfit for use if ctx ends first.
func (c *catalog[H]) apply(ctx context.Context, changes map[H]change[H]) {
	var added []change[H]
	for handle, change := range changes {
		if change.replaces {
			c.remove(handle)
		}
		if change.document != nil {
			added = append(added, change)
		}
	}
	// Documents that were put together tend to be alike and to be seen together, so they get neighboring numbers.
	slices.SortFunc(added, func(a, b change[H]) int { return cmp.Compare(a.serial, b.serial) })
	batches := make(chan []change[H], len(added)/batchSize+1)
	for batch := range slices.Chunk(added, batchSize) {
		batches <- batch
	}
	close(batches)

	var filing sync.Mutex
	var drafters sync.WaitGroup
	for range min(len(batches), runtime.GOMAXPROCS(0), maxDrafters) {
		drafters.Go(func() {
			var drafter quads.Drafter
			for batch := range batches {
				drafts := draftAll(ctx, &drafter, batch)
				filing.Lock()
				for _, d := range drafts {
					c.add(d)
				}
				filing.Unlock()
			}
		})
	}
	drafters.Wait()
}

// draft is a document with as much of the work done as needs no part of the catalog.
type draft[H comparable] struct {
	*Document[H]
	quads *quads.Draft
	card  *card
}

func draftAll[H comparable](ctx context.Context, drafter *quads.Drafter, batch []change[H]) []draft[H] {
	drafts := make([]draft[H], 0, len(batch))
	for i := 0; i < len(batch) && ctx.Err() == nil; i++ {
		document := batch[i].document
		triples := document.Triples()
		drafts = append(drafts, draft[H]{document, drafter.Draft(triples), newCard(document.Graph, document.Thing, triples)})
	}
	return drafts
}

func (c *catalog[H]) add(d draft[H]) {
	var none H
	r := c.acquire(d.Handle)
	if d.Container == none {
		c.store.Add(r.number, d.Graph, d.quads, 0, nil)
	} else {
		r.container = c.acquire(d.Container)
		c.store.Add(r.number, d.Graph, d.quads, r.container.number, d.Membership())
	}
	d.card.traits = c.traits.Acquire(d.card.digest, d.card.finished)
	*c.entries.Edit(c.edition, r.number) = entry[H]{d.Handle, d.card}
}

func (c *catalog[H]) remove(handle H) {
	r := c.records[handle]
	c.store.Remove(r.number)
	e := c.entries.Edit(c.edition, r.number)
	c.traits.Release(e.card.digest)
	*e = entry[H]{}
	if r.container != nil {
		c.release(r.container)
		r.container = nil
	}
	c.release(r)
}

func (c *catalog[H]) acquire(handle H) *record[H] {
	r := c.records[handle]
	if r == nil {
		if c.records == nil {
			c.records = map[H]*record[H]{}
		}
		r = &record[H]{handle: handle, number: c.numbers.Take()}
		c.records[handle] = r
	}
	r.users++
	return r
}

func (c *catalog[H]) release(r *record[H]) {
	if r.users--; r.users == 0 {
		c.numbers.Return(r.number)
		delete(c.records, r.handle)
	}
}
