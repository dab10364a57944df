package artifacts

import (
	"fmt"
	"strconv"
	"strings"
	"sync"

	"github.com/askr-mas/askr/internal/store"
)

// Record is one of the many small values that an artifact can keep beside its named ones.
// Each has a store key of its own, so a commit costs nothing for those that it leaves alone.
// A record never changes.
type Record interface {
	// Text is what is stored, and what the kind's ReadRecord is given.
	Text() string
	// Keys are those under which the record is found. They are distinct, and none is empty.
	Keys() []string
}

// Entry is a record that an artifact holds.
type Entry struct {
	Record
	id    uint64
	links []link // the first is in the chain of all records

	// These are for an entry that a turn has added. The feed makes another of it once it is committed.
	drafted  bool
	promised bool // somebody waits for it
}

// link is an entry's place in one chain. It keeps its neighbours when it is taken out,
// so that a walk can go on from it, and so that it can be put back.
type link struct {
	neighbours
	entry *Entry // nil at the chain's end
	chain *chain
}

type neighbours struct{ prev, next *link }

// chain is the ring of the entries that have one key, oldest first.
type chain struct {
	end  link
	key  string
	size int
	// drafted marks one that a turn has begun, and that the table lacks.
	drafted bool
}

func newChain(key string) *chain {
	c := &chain{key: key}
	c.end = link{neighbours: neighbours{&c.end, &c.end}, chain: c}
	return c
}

// newEntry returns an entry that knows its chains, but is not yet in them.
func newEntry(id uint64, record Record, chainOf func(key string) *chain) *Entry {
	keys := record.Keys()
	e := &Entry{Record: record, id: id, links: make([]link, 1+len(keys))}
	e.links[0] = link{entry: e, chain: chainOf("")}
	for i, key := range keys {
		e.links[1+i] = link{entry: e, chain: chainOf(key)}
	}
	return e
}

// table holds an artifact's committed records. Only the feed writes to it. Its lock is never held across a call to a supervisor.
type table struct {
	mu     sync.RWMutex
	byID   map[uint64]*Entry
	chains map[string]*chain
	lastID uint64
	bytes  int
	listed []Record // the oldest, as far as they have been asked for since the last change

	graveyard graveyard
}

// recordChange is a record or a tombstone from the feed, or else the deletion of either.
type recordChange struct {
	id      uint64
	record  Record
	removes uint64 // the id of a tombstone's record
}

// recordKey sorts as the ids do, so that a restart finds the records in their order.
func recordKey(id uint64) string { return fmt.Sprintf("%s%016x", recordPrefix, id) }

func (c *Class) readRecordChange(attachment string, change store.Change) (read recordChange, err error) {
	_, id, _ := strings.Cut(attachment, "/")
	read.id, err = strconv.ParseUint(id, 16, 64)
	if err != nil || change.Deleted || c.ReadRecord == nil {
		return read, err
	}
	if strings.HasPrefix(attachment, tombstonePrefix) {
		read.removes, err = strconv.ParseUint(string(change.Value), 16, 64)
	} else {
		read.record, err = c.ReadRecord(string(change.Value))
	}
	return read, err
}

// apply returns the entries that it has added. The caller holds the lock.
func (t *table) apply(changes []recordChange) (added []*Entry) {
	for _, change := range changes {
		t.listed, t.lastID = nil, max(t.lastID, change.id)
		switch {
		case change.record != nil:
			added = append(added, t.add(change.id, change.record))
		case change.removes != 0:
			t.graveyard.bury(tombstone{id: change.id, record: change.removes}, t.remove(change.removes))
		default:
			if live := t.remove(change.id); live == nil {
				t.graveyard.forget(change.id)
			}
		}
	}
	return added
}

func (t *table) add(id uint64, record Record) *Entry {
	if t.byID == nil {
		t.byID, t.chains = map[uint64]*Entry{}, map[string]*chain{}
	}
	e := newEntry(id, record, func(key string) *chain {
		if t.chains[key] == nil {
			t.chains[key] = newChain(key)
		}
		return t.chains[key]
	})
	for i := range e.links {
		l := &e.links[i]
		l.prev, l.next = l.chain.end.prev, &l.chain.end
		l.prev.next, l.next.prev = l, l
		l.chain.size++
	}
	t.byID[id] = e
	t.bytes += len(e.Text())
	return e
}

// remove returns nil if there is no such entry.
func (t *table) remove(id uint64) *Entry {
	e := t.byID[id]
	if e == nil {
		return nil
	}
	for _, l := range e.links {
		l.prev.next, l.next.prev = l.next, l.prev
		if l.chain.size--; l.chain.size == 0 {
			delete(t.chains, l.chain.key)
		}
	}
	delete(t.byID, id)
	t.bytes -= len(e.Text())
	return e
}

// RecordsAfter returns the committed records that follow the oldest so many. Those that it skips cost nothing.
func (in *Instance) RecordsAfter(skipped int) []Record {
	t := &in.records
	t.mu.RLock()
	defer t.mu.RUnlock()
	if len(t.byID) <= skipped {
		return nil
	}
	newest, l := make([]Record, len(t.byID)-skipped), t.chains[""].end.prev
	for i := len(newest) - 1; i >= 0; i, l = i-1, l.prev {
		newest[i] = l.entry.Record
	}
	return newest
}

// Records returns the oldest committed records, as they are at one moment. The slice is shared, and must not be changed.
func (in *Instance) Records(limit int) []Record {
	t := &in.records
	t.mu.Lock()
	defer t.mu.Unlock()
	if limit = min(limit, len(t.byID)); len(t.listed) < limit {
		t.listed = make([]Record, 0, limit)
		for l := t.chains[""].end.next; len(t.listed) < limit; l = l.next {
			t.listed = append(t.listed, l.entry.Record)
		}
	}
	return t.listed[:limit:limit]
}
