package store

import (
	"slices"
	"strings"
)

// NewMemory returns an empty store that lasts until it is closed.
func NewMemory() Node { return newWriter(newMemory()) }

// memory keeps no values: it starts empty, and only the follower ever needs them.
type memory struct {
	revisions map[string]Revision
	latest    Revision
}

func newMemory() *memory { return &memory{revisions: map[string]Revision{}} }

func (*memory) load(func(Change) error) (Revision, error) { return 0, nil }
func (*memory) close() error                              { return nil }

// update has nothing to undo, because write cannot fail.
func (m *memory) update(change func(table) error) error { return change(m) }

func (m *memory) head() Revision               { return m.latest }
func (m *memory) revision(key string) Revision { return m.revisions[key] }

func (m *memory) keys(prefix string) []string {
	var keys []string
	for key := range m.revisions {
		if strings.HasPrefix(key, prefix) {
			keys = append(keys, key)
		}
	}
	slices.Sort(keys)
	return keys
}

func (m *memory) write(c Change) error {
	m.latest = c.Revision
	if c.Deleted {
		delete(m.revisions, c.Key)
	} else {
		m.revisions[c.Key] = c.Revision
	}
	return nil
}
