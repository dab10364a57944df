package store

import (
	"bytes"
	"iter"

	"go.etcd.io/bbolt"
)

// maxRecentBytes is the most that bbolt leaves on one page.
const maxRecentBytes = 4096 - pageHeaderSize - 1

// boltTable is the entries within one bbolt transaction.
//
// A change in data rewrites each page from its leaf up to the root, and so costs more in a larger store. So changes
// go to recent, which is one page at any size. When that is full, all of it moves to data and shares those pages.
type boltTable struct {
	data, recent *bbolt.Bucket
	state
	recentBytes int
	// overflowed is set once recent has been moved. The rest of a transaction that large goes straight to data.
	overflowed bool
}

func newBoltTable(tx *bbolt.Tx) *boltTable {
	t := &boltTable{data: tx.Bucket(dataBucket), recent: tx.Bucket(recentBucket), state: readState(tx)}
	if !tx.Writable() {
		return t // only a write asks how full recent is
	}
	cursor := t.recent.Cursor()
	for key, r := cursor.First(); key != nil; key, r = cursor.Next() {
		t.recentBytes += sizeOnPage(key, r)
	}
	return t
}

func sizeOnPage(key []byte, r record) int {
	if r == nil {
		return 0
	}
	return elementSize + len(key) + len(r)
}

func (r record) isTombstone() bool { return r.revision() == 0 }

func (t *boltTable) head() Revision { return t.latest }

// get returns nil for a key that is absent.
func (t *boltTable) get(key []byte) record {
	switch r := record(t.recent.Get(key)); {
	case r == nil:
		return t.data.Get(key)
	case r.isTombstone():
		return nil
	default:
		return r
	}
}

func (t *boltTable) revision(key string) Revision {
	if r := t.get([]byte(key)); r != nil {
		return r.revision()
	}
	return 0
}

// scan goes through the entries with a prefix, in key order.
func (t *boltTable) scan(prefix []byte) iter.Seq2[[]byte, record] {
	return func(yield func([]byte, record) bool) {
		data, recent := t.data.Cursor(), t.recent.Cursor()
		dataKey, dataRecord := data.Seek(prefix)
		recentKey, recentRecord := recent.Seek(prefix)
		for dataKey != nil || recentKey != nil {
			key, r := dataKey, record(dataRecord)
			if dataKey == nil || (recentKey != nil && bytes.Compare(recentKey, dataKey) <= 0) {
				key, r = recentKey, recentRecord
				recentKey, recentRecord = recent.Next()
			}
			if bytes.Equal(key, dataKey) {
				dataKey, dataRecord = data.Next()
			}
			if !bytes.HasPrefix(key, prefix) || (!r.isTombstone() && !yield(key, r)) {
				return
			}
		}
	}
}

func (t *boltTable) keys(prefix string) (keys []string) {
	for key := range t.scan([]byte(prefix)) {
		keys = append(keys, string(key))
	}
	return keys
}

func (t *boltTable) write(c Change) error {
	t.latest = c.Revision
	key := []byte(c.Key)
	var r record
	switch {
	case !c.Deleted:
		r = newRecord(key, c.Revision, c.Value)
	case t.overflowed || t.data.Get(key) != nil:
		r = newRecord(key, 0, nil)
	}
	if !t.overflowed {
		if t.recentBytes += sizeOnPage(key, r) - sizeOnPage(key, t.recent.Get(key)); t.recentBytes <= maxRecentBytes {
			return t.set(t.recent, key, r)
		}
		if err := t.moveRecent(); err != nil {
			return err
		}
	}
	return t.settle(key, r)
}

func (t *boltTable) moveRecent() error {
	t.overflowed = true
	for key, r := t.recent.Cursor().First(); key != nil; key, r = t.recent.Cursor().First() {
		if err := t.settle(key, r); err != nil {
			return err
		}
		if err := t.set(t.recent, key, nil); err != nil {
			return err
		}
	}
	return nil
}

// settle changes data, which holds no tombstones.
func (t *boltTable) settle(key []byte, r record) error {
	if r != nil && r.isTombstone() {
		r = nil
	}
	return t.set(t.data, key, r)
}

// set removes a key for a nil record.
func (t *boltTable) set(bucket *bbolt.Bucket, key []byte, r record) error {
	if old := record(bucket.Get(key)); old != nil {
		t.checksums -= uint64(old.checksum())
	}
	if r == nil {
		return bucket.Delete(key)
	}
	t.checksums += uint64(r.checksum())
	return bucket.Put(key, r)
}
