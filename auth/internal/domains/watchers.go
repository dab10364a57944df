package domains

import "slices"

// watcher is one atom of a join, waiting for changes to the rows that have its constants.
type watcher struct {
	join       *join
	atom       int
	prev, next *watcher // among those with the same pattern
	table      *table
	pattern    tuple
}

// watchers finds, by look-up alone, the atoms that a row can match.
type watchers struct {
	byPattern tupleMap[*watcher] // the first of each list
	masks     []columnMask       // those in use
	maskUses  [1 << width]int
}

// columnMask has a bit for each column in which a pattern has a constant.
type columnMask uint8

func maskOf(pattern tuple) columnMask {
	var mask columnMask
	for i, n := range pattern {
		if n != 0 {
			mask |= 1 << i
		}
	}
	return mask
}

func (m columnMask) keep(values tuple) tuple {
	for i := range values {
		if m&(1<<i) == 0 {
			values[i] = 0
		}
	}
	return values
}

func (w *watcher) start() {
	ws := &w.table.watchers
	if w.next = ws.byPattern.get(w.pattern); w.next != nil {
		w.next.prev = w
	}
	ws.byPattern.set(w.pattern, w)
	mask := maskOf(w.pattern)
	if ws.maskUses[mask]++; ws.maskUses[mask] == 1 {
		ws.masks = append(ws.masks, mask)
	}
}

func (w *watcher) stop() {
	ws := &w.table.watchers
	if w.next != nil {
		w.next.prev = w.prev
	}
	if w.prev != nil {
		w.prev.next = w.next
	} else {
		ws.byPattern.set(w.pattern, w.next)
	}
	mask := maskOf(w.pattern)
	if ws.maskUses[mask]--; ws.maskUses[mask] == 0 {
		ws.masks = slices.DeleteFunc(ws.masks, func(m columnMask) bool { return m == mask })
	}
}

// notify has each join that a row can take part in follow a change to it.
func (ws *watchers) notify(r *row, goal goal) {
	for _, mask := range ws.masks {
		for w := ws.byPattern.get(mask.keep(r.tuple)); w != nil; w = w.next {
			w.join.follow(w.atom, r, goal)
		}
	}
}

// raise adds a tuple, or makes its stamp later, and then tells the watchers.
// The row is that of the tuple, or zero.
func (t *table) raise(at ref, values tuple, stamp instant) ref {
	if at == 0 {
		at = t.insert(values, stamp)
	}
	t.rows[at].stamp = stamp
	t.notify(&t.rows[at], gain)
	return at
}

// lower makes a row's stamp earlier; longAgo removes the row. The watchers are
// told first, while they can still find what rested on it.
func (t *table) lower(at ref, stamp instant) {
	t.notify(&t.rows[at], loss)
	if stamp == longAgo {
		t.remove(at)
	} else {
		t.rows[at].stamp = stamp
	}
}
