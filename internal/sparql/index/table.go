package index

// table is a set of quads, each listed under several keys. Adding and removing take constant time.
type table struct {
	// places holds, for each quad, its position in each of its lists.
	places map[Quad][accessPaths]int32
	lists  [accessPaths]map[uint64][]Quad
}

// The access paths: which parts of a quad make a key.
const (
	bySubjectPredicate = iota
	byPredicateObject
	bySubject
	byObject
	byPredicate
	byGraph
	accessPaths
)

func keys(q Quad) [accessPaths]uint64 {
	return [accessPaths]uint64{pair(q.S, q.P), pair(q.P, q.O), uint64(q.S), uint64(q.O), uint64(q.P), uint64(q.G)}
}

func pair(a, b ID) uint64 { return uint64(a)<<32 | uint64(b) }

func newTable() *table {
	t := &table{places: map[Quad][accessPaths]int32{}}
	for path := range t.lists {
		t.lists[path] = map[uint64][]Quad{}
	}
	return t
}

func (t *table) has(q Quad) bool {
	_, found := t.places[q]
	return found
}

// add requires that q is absent.
func (t *table) add(q Quad) {
	var places [accessPaths]int32
	for path, key := range keys(q) {
		list := t.lists[path][key]
		places[path] = int32(len(list))
		t.lists[path][key] = append(list, q)
	}
	t.places[q] = places
}

// remove requires that q is present. The last quad of each list takes its place.
func (t *table) remove(q Quad) {
	places := t.places[q]
	for path, key := range keys(q) {
		list := t.lists[path][key]
		last := len(list) - 1
		if last == 0 {
			delete(t.lists[path], key)
			continue
		}
		moved := t.places[list[last]]
		moved[path] = places[path]
		t.places[list[last]] = moved
		list[places[path]] = list[last]
		t.lists[path][key] = list[:last]
	}
	delete(t.places, q)
}

// shortList is a length at which reading a list is cheaper than looking for a shorter one.
const shortList = 8

// candidates returns a short list that holds every match of a pattern with at least one fixed part.
func (t *table) candidates(p Quad) []Quad {
	usable := [accessPaths]bool{
		bySubjectPredicate: p.S != Any && p.P != Any,
		byPredicateObject:  p.P != Any && p.O != Any,
		bySubject:          p.S != Any && p.P == Any,
		byObject:           p.O != Any && p.P == Any,
		byPredicate:        p.P != Any && p.S == Any && p.O == Any,
		byGraph:            p.G != Any,
	}
	var best []Quad
	for path, key := range keys(p) {
		if !usable[path] {
			continue
		}
		list := t.lists[path][key]
		if len(list) <= shortList {
			return list
		}
		if best == nil || len(list) < len(best) {
			best = list
		}
	}
	return best
}

func (t *table) scan(p Quad, yield func(Quad) bool) bool {
	switch {
	case p == Quad{}:
		for _, list := range t.lists[byGraph] {
			if !scanList(list, p, yield) {
				return false
			}
		}
		return true
	case p.isExact():
		return !t.has(p) || yield(p)
	}
	return scanList(t.candidates(p), p, yield)
}

func scanList(list []Quad, p Quad, yield func(Quad) bool) bool {
	for _, q := range list {
		matches := (p.S == Any || p.S == q.S) && (p.P == Any || p.P == q.P) &&
			(p.O == Any || p.O == q.O) && (p.G == Any || p.G == q.G)
		if matches && !yield(q) {
			return false
		}
	}
	return true
}

func (t *table) estimate(p Quad) int {
	switch {
	case p == Quad{}:
		return len(t.places)
	case p.isExact():
		return 1
	}
	return len(t.candidates(p))
}

func (q Quad) isExact() bool { return q.S != Any && q.P != Any && q.O != Any && q.G != Any }
