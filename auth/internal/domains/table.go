package domains

import (
	"iter"
	"slices"
)

// width is the most columns that a table has.
const width = 4

// tuple is a row's terms, or a pattern in which zero matches anything.
type tuple [width]id

// matches reports whether t agrees with a pattern.
func (t tuple) matches(pattern tuple) bool {
	for i, n := range pattern {
		if n != 0 && n != t[i] {
			return false
		}
	}
	return true
}

// ref is the number of a row in its table. Zero stands for none.
type ref uint32

type row struct {
	tuple tuple
	// stamp is the time of the latest event that supports the row, its end in a
	// derived stream, forever in a stored graph, and longAgo while the row is unused.
	stamp      instant
	prev, next [width]ref // the neighbours in each chain
	doubted    bool       // by the view that the table belongs to
}

// chain links the rows that share a key.
type chain struct {
	first  ref
	length uint32
}

// table is a set of tuples with a chain through each column. It holds no
// pointer per row, so the collector passes over a large window quickly.
type table struct {
	watchers
	terms   *dictionary
	arity   int
	triples bool
	rows    []row
	free    []ref
	chains  [width]tupleMap[chain]
	// byTuple has just the rows whose first chain is too long to read through. So the few triples of an
	// assertion, or the few rows about an agent, come and go without a visit to it.
	byTuple tupleMap[ref]
}

func newTable(terms *dictionary, arity int) *table {
	t := &table{terms: terms, arity: arity}
	t.reset()
	return t
}

func newTripleTable(terms *dictionary) *table {
	t := newTable(terms, 3)
	t.triples = true
	return t
}

func (t *table) reset() {
	t.rows, t.free = []row{{stamp: longAgo}}, nil
	t.byTuple, t.chains = tupleMap[ref]{}, [width]tupleMap[chain]{}
}

func (t *table) size() int { return len(t.rows) - 1 - len(t.free) }

// all yields each row with its tuple. The table must not change meanwhile.
func (t *table) all() iter.Seq2[ref, tuple] {
	return func(yield func(ref, tuple) bool) {
		c := cursor{table: t, left: t.size(), column: everyRow}
		for at := c.next(); at != 0 && yield(at, t.rows[at].tuple); {
			at = c.next()
		}
	}
}

// find returns the row of a tuple, or zero.
func (t *table) find(values tuple) ref {
	c := t.chains[0].get(tuple{values[0]})
	if c.length > fewRows {
		return t.byTuple.get(values)
	}
	at := c.first
	for at != 0 && t.rows[at].tuple != values {
		at = t.rows[at].next[0]
	}
	return at
}

// key returns the key of a tuple in one of the chains, and whether it has one there.
// A table of triples spends its spare chain on subject and predicate together, since
// a named subject gathers triples from any number of events.
func (t *table) key(values *tuple, column int) (tuple, bool) {
	if column < t.arity || !t.triples {
		// The one row of a table without columns needs a chain too, to be found by.
		return tuple{values[column]}, values[column] != 0 || t.arity+column == 0
	}
	return tuple{values[0], values[1]}, values[0] != 0 && values[1] != 0 && !t.terms.isAnonymous(values[0])
}

// insert adds a tuple that the table lacks.
func (t *table) insert(values tuple, stamp instant) ref {
	var at ref
	if last := len(t.free) - 1; last >= 0 {
		at, t.free = t.free[last], t.free[:last]
	} else {
		at = ref(len(t.rows)) //nolint:gosec // memory runs out long before the numbers do
		t.rows = append(t.rows, row{})
	}
	t.rows[at] = row{tuple: values, stamp: stamp}
	t.terms.retain(values[:]...)
	for column := range width {
		if key, ok := t.key(&values, column); ok {
			t.link(at, column, key)
		}
	}
	return at
}

func (t *table) link(at ref, column int, key tuple) {
	c := t.chains[column].get(key)
	t.rows[at].next[column], t.rows[c.first].prev[column] = c.first, at
	t.chains[column].set(key, chain{first: at, length: c.length + 1})
	switch {
	case column > 0 || c.length < fewRows:
	case c.length > fewRows:
		t.byTuple.set(t.rows[at].tuple, at)
	default: // the chain has just become long
		for ; at != 0; at = t.rows[at].next[0] {
			t.byTuple.set(t.rows[at].tuple, at)
		}
	}
}

func (t *table) unlink(at ref, column int, key tuple) {
	prev, next := t.rows[at].prev[column], t.rows[at].next[column]
	if prev == 0 && next == 0 {
		t.chains[column].remove(key)
		return
	}
	c := t.chains[column].get(key)
	switch {
	case column > 0 || c.length <= fewRows:
	case c.length > fewRows+1:
		t.byTuple.remove(t.rows[at].tuple)
	default: // the chain is about to become short
		for other := c.first; other != 0; other = t.rows[other].next[0] {
			t.byTuple.remove(t.rows[other].tuple)
		}
	}
	if c.first == at {
		c.first = next
	}
	// Row zero takes the writes at either end of a chain.
	t.rows[prev].next[column], t.rows[next].prev[column] = next, prev
	t.chains[column].set(key, chain{first: c.first, length: c.length - 1})
}

// shrinkAbove is the number of rows past which a table gives its memory back once it is empty.
const shrinkAbove = 1024

func (t *table) remove(at ref) {
	values := t.rows[at].tuple
	for column := range width {
		if key, ok := t.key(&values, column); ok {
			t.unlink(at, column, key)
		}
	}
	t.terms.release(values[:]...)
	t.rows[at].stamp = longAgo
	t.free = append(t.free, at)
	if t.size() == 0 && len(t.rows) > shrinkAbove {
		t.reset()
	}
}

// cursor runs through rows among which are all that match some pattern.
type cursor struct {
	table  *table
	at     ref
	left   int
	column int // the chain that it follows, or everyRow
}

const everyRow = -1

// fewRows is a number of rows that is quicker to read than to avoid.
const fewRows = 4

// candidates returns a short way to the rows that match a pattern.
func (t *table) candidates(pattern tuple) cursor {
	if t.isWhole(pattern) {
		at := t.find(pattern)
		return cursor{table: t, at: at, left: int(min(at, 1))}
	}
	best := cursor{table: t, left: t.size(), column: everyRow}
	for i := range t.chains {
		key, ok := t.key(&pattern, i)
		if !ok {
			continue
		}
		if c := t.chains[i].get(key); int(c.length) <= best.left {
			best = cursor{table: t, at: c.first, left: int(c.length), column: i}
		}
		if best.left <= fewRows {
			break
		}
	}
	return best
}

func (t *table) isWhole(pattern tuple) bool {
	return !slices.Contains(pattern[:t.arity], 0)
}

// next returns the next row, or zero. The table must not change meanwhile.
func (c *cursor) next() ref {
	if c.left == 0 {
		return 0
	}
	c.left--
	rows := c.table.rows
	if c.column == everyRow {
		for c.at++; rows[c.at].stamp == longAgo; {
			c.at++
		}
		return c.at
	}
	at := c.at
	c.at = rows[at].next[c.column]
	return at
}
