package store

import (
	"maps"
	"math/rand/v2"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"go.etcd.io/bbolt"
)

// Small commits on few keys put every mix of a settled entry, a recent one and a tombstone under one key.
func TestRecentAndSettledEntriesReadAsOne(t *testing.T) {
	const keys = 80
	open, random := boltAt(filepath.Join(t.TempDir(), "store.db")), rand.New(rand.NewPCG(5, 6))
	f, model := follow(t, open), follow(t, func() (Store, error) { return NewMemory(), nil })
	for round := range 600 {
		var next Txn
		for range 1 + random.IntN(4) {
			key := strconv.FormatInt(random.Int64N(keys), 3)
			next.If(key, model.entries[key].Revision)
			switch n := random.IntN(20); {
			case n == 0:
				next.DeletePrefix(key)
			case n < 6:
				next.Delete(key)
			default:
				next.Put(key, []byte(strings.Repeat("v", random.IntN(1<<random.IntN(11)))))
			}
		}
		must(t, f.Commit(t.Context(), next))
		must(t, model.Commit(t.Context(), next))
		if round%20 == 0 {
			must(t, f.Close())
			f = follow(t, open)
		}
		if !maps.EqualFunc(f.entries, model.entries, func(a, b Change) bool { return describe(a) == describe(b) }) {
			t.Fatalf("round %d: the file has %d keys, and differs from the model's %d", round, len(f.entries), len(model.entries))
		}
		for n := range int64(keys) {
			key := strconv.FormatInt(n, 3)
			value, found, err := f.Read(key)
			if want, present := model.entries[key]; err != nil || found != present || string(value) != string(want.Value) {
				t.Fatalf("round %d: reading %s gave %d bytes, %v, %v", round, key, len(value), found, err)
			}
		}
	}
}

func TestASmallCommitWritesAsManyPagesAtAnySize(t *testing.T) {
	pagesAmong := func(count int) (pages int64) {
		db, err := openFile(filepath.Join(t.TempDir(), "store.db"))
		must(t, err)
		defer db.Close()
		commit := func(changes ...Change) {
			var committed *bbolt.Tx
			must(t, bolt{db}.update(func(into table) error {
				committed = into.(*boltTable).data.Tx()
				for _, c := range changes {
					must(t, into.write(c))
				}
				return nil
			}))
			stats := committed.Stats()
			pages = stats.GetPageCount()
		}
		var all []Change
		for i := range count {
			all = append(all, Change{Key: strconv.Itoa(100_000 + i), Value: make([]byte, 100), Revision: 1})
		}
		commit(all...)
		commit(Change{Key: "100050", Deleted: true, Revision: 2}, Change{Key: "turn", Value: []byte("2"), Revision: 2})
		return pages
	}
	if few, many := pagesAmong(100), pagesAmong(20_000); few == 0 || many != few {
		t.Errorf("it wrote %d pages among 100 entries, and %d among 20,000", few, many)
	}
}
