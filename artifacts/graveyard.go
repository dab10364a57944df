package artifacts

import (
	"fmt"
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
	// A sweep stops after this many deletions, and more for each removal of its turn, so that it keeps up.
	sweepDeletions, deletionsPerRemoval = 256, 4
	// storeOverhead is about what the store spends on an entry beside its value.
	storeOverhead = 100
)

// graveyard is what a table's removed records have left in the store.
type graveyard struct {
	tombstones []tombstone    // oldest first
	buried     map[uint64]int // the sizes of the removed records that are still stored, by id
	bytes      int            // of both, as stored
}

// tombstone says that a record is removed. Its id is from the same row as theirs, so that no record
// takes an id that a tombstone still names.
type tombstone struct{ id, record uint64 }

func tombstoneKey(id uint64) string { return fmt.Sprintf("%s%016x", tombstonePrefix, id) }

func (t tombstone) write(txn *store.Txn, key string) {
	txn.Put(key+tombstoneKey(t.id), strconv.AppendUint(nil, t.record, 16))
}

// bury takes in a tombstone from the feed. Its entry is nil if the record has been deleted already.
func (g *graveyard) bury(t tombstone, e *Entry) {
	g.tombstones = append(g.tombstones, t)
	if g.bytes += storeOverhead; e == nil {
		return
	}
	if g.buried == nil {
		g.buried = map[uint64]int{}
	}
	size := storeOverhead + len(e.Text())
	g.buried[e.id], g.bytes = size, g.bytes+size
}

// forget takes in the deletion of a removed record or a tombstone. Tombstones go in their order.
func (g *graveyard) forget(id uint64) {
	if len(g.tombstones) > 0 && g.tombstones[0].id == id {
		g.tombstones, g.bytes = g.tombstones[1:], g.bytes-storeOverhead
		return
	}
	g.bytes -= g.buried[id]
	delete(g.buried, id)
}

// sweep deletes the oldest tombstones. None goes before its record, which would come back at the next start.
func (g *graveyard) sweep(txn *store.Txn, key string, deletions int) {
	swept := map[uint64]bool{}
	for _, t := range g.tombstones {
		if deletions <= 0 {
			return
		}
		if block := t.record / blockIDs; g.buried[t.record] > 0 && !swept[block] {
			swept[block] = true
			deletions -= g.sweepBlock(txn, key, block)
		}
		txn.Delete(key + tombstoneKey(t.id))
		deletions--
	}
}

func (g *graveyard) sweepBlock(txn *store.Txn, key string, block uint64) (deleted int) {
	for id := block * blockIDs; id < (block+1)*blockIDs; id++ {
		if g.buried[id] > 0 {
			txn.Delete(key + recordKey(id))
			deleted++
		}
	}
	return deleted
}
