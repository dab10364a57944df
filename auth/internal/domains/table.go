package domains

import "slices"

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
	byTuple map[tuple]ref
	chains  [width]map[uint64]chain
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
	t.rows, t.free, t.byTuple = []row{{stamp: longAgo}}, nil, map[tuple]ref{}
	for i := range t.chains {
		t.chains[i] = map[uint64]chain{}
	}
}

func (t *table) size() int { return len(t.byTuple) }

// key returns the key of a tuple in one of the chains, or zero if it has none there.
// A table of triples spends its spare chain on subject and predicate together, since
// a named subject gathers triples from any number of events.
func (t *table) key(values tuple, column int) uint64 {
	if column < t.arity || !t.triples {
		return uint64(values[column])
	}
	if values[1] == 0 || t.terms.isAnonymous(values[0]) {
		return 0
	}
	return uint64(values[0])<<32 | uint64(values[1])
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
	t.byTuple[values] = at
	t.terms.retain(values[:]...)
	for i, chains := range t.chains {
		if key := t.key(values, i); key != 0 {
			c := chains[key]
			t.rows[at].next[i], t.rows[c.first].prev[i] = c.first, at
			chains[key] = chain{first: at, length: c.length + 1}
		}
	}
	return at
}

// shrinkAbove is the number of rows past which a table gives its memory back once it is empty.
const shrinkAbove = 1024

func (t *table) remove(at ref) {
	r := t.rows[at]
	for i, chains := range t.chains {
		key := t.key(r.tuple, i)
		if key == 0 {
			continue
		}
		if r.prev[i] == 0 && r.next[i] == 0 {
			delete(chains, key)
			continue
		}
		c := chains[key]
		if c.first == at {
			c.first = r.next[i]
		}
		// Row zero takes the writes at either end of a chain.
		t.rows[r.prev[i]].next[i], t.rows[r.next[i]].prev[i] = r.next[i], r.prev[i]
		chains[key] = chain{first: c.first, length: c.length - 1}
	}
	delete(t.byTuple, r.tuple)
	t.terms.release(r.tuple[:]...)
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
		at := t.byTuple[pattern]
		return cursor{table: t, at: at, left: int(min(at, 1))}
	}
	best := cursor{table: t, left: t.size(), column: everyRow}
	for i, chains := range t.chains {
		key := t.key(pattern, i)
		if key == 0 {
			continue
		}
		if c := chains[key]; int(c.length) <= best.left {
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
