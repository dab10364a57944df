package artifacts

import (
	"slices"

	"github.com/askr-mas/askr/internal/store"
)

// ledger is a table as one turn has changed it. It lays its own links over the table's,
// so that each change, and taking it back, costs the same however many records there are.
type ledger struct {
	table  *table
	lastID uint64
	bytes  int

	relinked map[*link]neighbours
	grown    map[*chain]int
	chains   map[string]*chain // those that the table lacks
	gone     map[*Entry]bool
	journal  []step
}

type step struct {
	entry *Entry
	added bool
}

func newLedger(t *table) *ledger {
	t.mu.RLock()
	defer t.mu.RUnlock()
	return &ledger{
		table: t, lastID: t.lastID, bytes: t.bytes,
		relinked: map[*link]neighbours{}, grown: map[*chain]int{}, chains: map[string]*chain{}, gone: map[*Entry]bool{},
	}
}

// chain returns nil for a key that no record has.
func (l *ledger) chain(key string) *chain {
	if c := l.chains[key]; c != nil {
		return c
	}
	l.table.mu.RLock()
	defer l.table.mu.RUnlock()
	return l.table.chains[key]
}

func (l *ledger) count(key string) int {
	c := l.chain(key)
	switch {
	case c == nil:
		return 0
	case c.drafted:
		return c.size
	}
	l.table.mu.RLock()
	defer l.table.mu.RUnlock()
	return c.size + l.grown[c]
}

func (l *ledger) holds(e *Entry) bool {
	l.table.mu.RLock()
	defer l.table.mu.RUnlock()
	return !l.gone[e] && (e.drafted || l.table.byID[e.id] == e)
}

// isDrafted is true of a link that only the turn knows of, and that it can therefore change in place.
func (k *link) isDrafted() bool { return k.chain.drafted || (k.entry != nil && k.entry.drafted) }

func (l *ledger) around(k *link) neighbours {
	if k.isDrafted() {
		return k.neighbours
	}
	if around, ok := l.relinked[k]; ok {
		return around
	}
	l.table.mu.RLock()
	defer l.table.mu.RUnlock()
	return k.neighbours
}

func (l *ledger) relink(k *link, around neighbours) {
	if k.isDrafted() {
		k.neighbours = around
	} else {
		l.relinked[k] = around
	}
}

func (l *ledger) grow(c *chain, by int) {
	if c.drafted {
		c.size += by
	} else {
		l.grown[c] += by
	}
}

func (l *ledger) join(prev, next *link) {
	l.relink(prev, neighbours{l.around(prev).prev, next})
	l.relink(next, neighbours{prev, l.around(next).next})
}

func (l *ledger) add(record Record) *Entry {
	l.lastID++
	e := newEntry(l.lastID, record, func(key string) *chain {
		c := l.chain(key)
		if c == nil {
			c = newChain(key)
			l.chains[key], c.drafted = c, true
		}
		return c
	})
	e.drafted = true
	for i := range e.links {
		end := &e.links[i].chain.end
		e.links[i].neighbours = neighbours{l.around(end).prev, end}
	}
	l.putIn(e)
	l.journal = append(l.journal, step{e, true})
	return e
}

func (l *ledger) remove(e *Entry) {
	if l.holds(e) {
		l.takeOut(e)
		l.journal = append(l.journal, step{e, false})
	}
}

func (l *ledger) putIn(e *Entry) {
	for i := range e.links {
		k := &e.links[i]
		around := l.around(k)
		l.join(around.prev, k)
		l.join(k, around.next)
		l.grow(k.chain, 1)
	}
	delete(l.gone, e)
	l.bytes += len(e.Text())
}

func (l *ledger) takeOut(e *Entry) {
	for i := range e.links {
		around := l.around(&e.links[i])
		l.join(around.prev, around.next)
		l.grow(e.links[i].chain, -1)
	}
	l.gone[e] = true
	l.bytes -= len(e.Text())
}

// since returns the steps that follow a mark. A nil ledger is that of a kind without records.
func (l *ledger) since(mark int) []step {
	if l == nil {
		return nil
	}
	return l.journal[mark:]
}

func (l *ledger) mark() int { return len(l.since(0)) }

// undo takes back the steps that follow a mark.
func (l *ledger) undo(mark int) {
	for _, s := range slices.Backward(l.since(mark)) {
		if s.added {
			l.takeOut(s.entry)
		} else {
			l.putIn(s.entry)
		}
		l.journal = l.journal[:len(l.journal)-1]
	}
}

// write leaves out a record that has come and gone.
func (l *ledger) write(txn *store.Txn, key string) {
	var removed []*Entry
	for _, s := range l.since(0) {
		switch e := s.entry; {
		case s.added && !l.gone[e]:
			txn.Put(key+recordKey(e.id), []byte(e.Text()))
		case !e.drafted:
			removed = append(removed, e)
		}
	}
	if len(removed) > 0 {
		l.writeRemovals(txn, key, removed)
	}
}
