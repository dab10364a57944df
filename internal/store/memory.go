package store

import (
	"strings"
	"sync"

	"github.com/tidwall/btree"
)

// NewMemory returns an empty store that lasts until it is closed.
func NewMemory() Node { return newWriter(newMemory()) }

// memory is a backend, and its own table. It shares its values with the follower.
type memory struct {
	// mu lets a copy be taken between updates.
	mu      sync.Mutex
	entries *btree.Map[string, entry]
	latest  Revision
}

type entry struct {
	value []byte
	// created tells a key that was rewritten from one that was deleted and made again.
	created, revision Revision
}

func newMemory() *memory { return &memory{entries: new(btree.Map[string, entry])} }

// copy takes no time, since the tree is copied only as it changes.
func (m *memory) copy() *memory {
	m.mu.Lock()
	defer m.mu.Unlock()
	return &memory{entries: m.entries.Copy(), latest: m.latest}
}

func (m *memory) load(visit func(Change) error) (head Revision, err error) {
	still := m.copy()
	for key, e := range still.entries.Scan {
		if err := visit(Change{Key: key, Value: e.value, Revision: e.revision}); err != nil {
			return 0, err
		}
	}
	return still.latest, nil
}

func (m *memory) read(key string) ([]byte, bool, error) {
	m.mu.Lock()
	defer m.mu.Unlock()
	e, found := m.entries.Get(key)
	return e.value, found, nil
}

func (*memory) checkRoom() error { return nil }
func (*memory) close() error     { return nil }

// update has nothing to undo, because write cannot fail.
func (m *memory) update(change func(table) error) error {
	m.mu.Lock()
	defer m.mu.Unlock()
	return change(m)
}

func (m *memory) head() Revision { return m.latest }

func (m *memory) revision(key string) Revision {
	e, _ := m.entries.Get(key)
	return e.revision
}

func (m *memory) keys(prefix string) (keys []string) {
	m.entries.Ascend(prefix, func(key string, _ entry) bool {
		if !strings.HasPrefix(key, prefix) {
			return false
		}
		keys = append(keys, key)
		return true
	})
	return keys
}

func (m *memory) write(c Change) error {
	m.latest = c.Revision
	if c.Deleted {
		m.entries.Delete(c.Key)
		return nil
	}
	created := c.Revision
	if old, ok := m.entries.Get(c.Key); ok {
		created = old.created
	}
	m.entries.Set(c.Key, entry{c.Value, created, c.Revision})
	return nil
}

// become takes over a later content, and returns the difference: the deletions, then the new values.
// Each is in key order, as at start-up, so a record comes before whatever lies under it.
func (m *memory) become(later *memory) (changes []Change) {
	m.mu.Lock()
	defer m.mu.Unlock()
	for key, old := range m.entries.Scan {
		if e, _ := later.entries.Get(key); e.created != old.created {
			changes = append(changes, Change{Key: key, Deleted: true, Revision: later.latest})
		}
	}
	for key, e := range later.entries.Scan {
		if e.revision != m.revision(key) {
			changes = append(changes, Change{Key: key, Value: e.value, Revision: e.revision})
		}
	}
	m.entries, m.latest = later.entries, later.latest
	return changes
}
