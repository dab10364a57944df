package domains

import "slices"

// watcher is one atom of a join, waiting for changes to the rows that have its constants.
type watcher struct {
	join     *join
	atom     int
	table    *table
	pattern  tuple
	position int // in its list
}

// watchers finds, by look-up alone, the atoms that a row can match.
type watchers struct {
	byPattern map[tuple][]*watcher
	masks     []columnMask // those in use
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

func (ws *watchers) watch(w *watcher) {
	if ws.byPattern == nil {
		ws.byPattern = map[tuple][]*watcher{}
	}
	w.position = len(ws.byPattern[w.pattern])
	ws.byPattern[w.pattern] = append(ws.byPattern[w.pattern], w)
	mask := maskOf(w.pattern)
	if ws.maskUses[mask]++; ws.maskUses[mask] == 1 {
		ws.masks = append(ws.masks, mask)
	}
}

func (ws *watchers) unwatch(w *watcher) {
	list := ws.byPattern[w.pattern]
	last := len(list) - 1
	list[last].position = w.position
	list[w.position], list[last] = list[last], nil
	if ws.byPattern[w.pattern] = list[:last]; last == 0 {
		delete(ws.byPattern, w.pattern)
	}
	mask := maskOf(w.pattern)
	if ws.maskUses[mask]--; ws.maskUses[mask] == 0 {
		ws.masks = slices.DeleteFunc(ws.masks, func(m columnMask) bool { return m == mask })
	}
}

// notify has each join that a row can take part in follow a change to it.
func (ws *watchers) notify(r *row, goal goal) {
	for _, mask := range ws.masks {
		for _, w := range ws.byPattern[mask.keep(r.tuple)] {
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
