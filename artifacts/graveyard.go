package artifacts

import (
	"fmt"
	"slices"
	"strconv"

	"github.com/askr-mas/askr/internal/store"
)

// To delete a record is to rewrite its page of the store, and the larger a table, the fewer removals share a page.
// So a removal is stored as a tombstone, after all the others. The record is deleted later, with those near it.
const (
	// A table with fewer records than this lies on few pages, and deletes at once.
	minBuryingRecords = 256
	// The removed records among this many adjacent ids are deleted together.
	blockIDs = 512
	// A sweep frees this much more than it must, so that few turns have to sweep.
	sweepAheadBytes = 28 << 10
	// storeOverhead is about what the store spends on an entry beside its value.
	storeOverhead = 100
)

// graveyard is what a table's removed records have left in the store.
type graveyard struct {
	tombstones []tombstone        // oldest first
	buried     map[uint64][]grave // by block, so that a sparse one costs no more than it holds
	bytes      int                // of both, as stored
}

// grave is a removed record that is still stored.
type grave struct {
	id   uint64
	size int
}

// tombstone says that a record is removed. Both have ids from one sequence, so no new record gets an id that is still named.
type tombstone struct{ id, record uint64 }

func tombstoneKey(id uint64) string { return fmt.Sprintf("%s%016x", tombstonePrefix, id) }

func storedSize(e *Entry) int { return storeOverhead + len(e.Text()) }

// graveyardAllowance is half as much as the records take in the store, and nothing for a small table.
func (l *ledger) graveyardAllowance() int {
	count := l.count("")
	if count < minBuryingRecords {
		return 0
	}
	return (l.bytes + count*storeOverhead) / 2
}

// writeRemovals leaves the graveyard within its allowance. Since every turn does, a sweep is about as large as its cause.
func (l *ledger) writeRemovals(txn *store.Txn, key string, removed []*Entry) {
	room, needed := l.graveyardAllowance(), 0
	for _, e := range removed {
		needed += storedSize(e) + storeOverhead
	}
	if needed > room {
		for _, e := range removed {
			txn.Delete(key + recordKey(e.id))
		}
	} else {
		room -= needed
		for _, e := range removed {
			l.lastID++
			txn.Put(key+tombstoneKey(l.lastID), strconv.AppendUint(nil, e.id, 16))
		}
	}
	l.table.mu.RLock()
	defer l.table.mu.RUnlock()
	if g := &l.table.graveyard; g.bytes > room {
		g.sweep(txn, key, g.bytes-room+sweepAheadBytes)
	}
}

// sweep frees so many bytes, oldest tombstone first. None goes before its record, which would come back at the next start.
func (g *graveyard) sweep(txn *store.Txn, key string, bytes int) {
	swept := map[uint64]bool{}
	for _, t := range g.tombstones {
		if bytes <= 0 {
			return
		}
		if block := t.record / blockIDs; !swept[block] && g.find(t.record) >= 0 {
			swept[block] = true
			bytes -= g.sweepBlock(txn, key, block)
		}
		txn.Delete(key + tombstoneKey(t.id))
		bytes -= storeOverhead
	}
}

func (g *graveyard) sweepBlock(txn *store.Txn, key string, block uint64) (freed int) {
	for _, record := range g.buried[block] {
		txn.Delete(key + recordKey(record.id))
		freed += record.size
	}
	return freed
}

// find returns a record's place in its block, or -1 if it is no longer stored.
func (g *graveyard) find(id uint64) int {
	return slices.IndexFunc(g.buried[id/blockIDs], func(record grave) bool { return record.id == id })
}

// bury takes in a tombstone from the feed. Its entry is nil if the record has been deleted already.
func (g *graveyard) bury(t tombstone, e *Entry) {
	g.tombstones = append(g.tombstones, t)
	g.bytes += storeOverhead
	if e == nil {
		return
	}
	if g.buried == nil {
		g.buried = map[uint64][]grave{}
	}
	block := e.id / blockIDs
	g.buried[block] = append(g.buried[block], grave{e.id, storedSize(e)})
	g.bytes += storedSize(e)
}

// forget takes in the deletion of a removed record or of the oldest tombstone. A sweep and a leap both delete those in order.
func (g *graveyard) forget(id uint64) {
	if len(g.tombstones) > 0 && g.tombstones[0].id == id {
		g.tombstones = g.tombstones[1:]
		g.bytes -= storeOverhead
		return
	}
	block, at := id/blockIDs, g.find(id)
	if at < 0 {
		return
	}
	g.bytes -= g.buried[block][at].size
	if g.buried[block] = slices.Delete(g.buried[block], at, at+1); len(g.buried[block]) == 0 {
		delete(g.buried, block)
	}
}
