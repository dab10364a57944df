package indextest

import "github.com/askr-mas/askr/internal/sparql/index"

// table is a set of quads, each listed under several keys. Adding and removing take constant time.
type table struct {
	// places holds, for each quad, its position in each of its lists.
	places map[index.Quad][accessPaths]int32
	lists  [accessPaths]map[uint64][]index.Quad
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

func keys(q index.Quad) [accessPaths]uint64 {
	return [accessPaths]uint64{pair(q.S, q.P), pair(q.P, q.O), uint64(q.S), uint64(q.O), uint64(q.P), uint64(q.G)}
}

func pair(a, b index.ID) uint64 { return uint64(a)<<32 | uint64(b) }

func newTable() *table {
	t := &table{places: map[index.Quad][accessPaths]int32{}}
	for path := range t.lists {
		t.lists[path] = map[uint64][]index.Quad{}
	}
	return t
}

func (t *table) has(q index.Quad) bool {
	_, found := t.places[q]
	return found
}

// add requires that q is absent.
func (t *table) add(q index.Quad) {
	var places [accessPaths]int32
	for path, key := range keys(q) {
		list := t.lists[path][key]
		places[path] = int32(len(list))
		t.lists[path][key] = append(list, q)
	}
	t.places[q] = places
}

// remove requires that q is present. The last quad of each list takes its place.
func (t *table) remove(q index.Quad) {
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
func (t *table) candidates(p index.Quad) []index.Quad {
	usable := [accessPaths]bool{
		bySubjectPredicate: p.S != index.Any && p.P != index.Any,
		byPredicateObject:  p.P != index.Any && p.O != index.Any,
		bySubject:          p.S != index.Any && p.P == index.Any,
		byObject:           p.O != index.Any && p.P == index.Any,
		byPredicate:        p.P != index.Any && p.S == index.Any && p.O == index.Any,
		byGraph:            p.G != index.Any,
	}
	var best []index.Quad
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

func (t *table) scan(p index.Quad, yield func(index.Quad) bool) bool {
	switch {
	case p == index.Quad{}:
		for _, list := range t.lists[byGraph] {
			if !scanList(list, p, yield) {
				return false
			}
		}
		return true
	case isExact(p):
		return !t.has(p) || yield(p)
	}
	return scanList(t.candidates(p), p, yield)
}

func scanList(list []index.Quad, p index.Quad, yield func(index.Quad) bool) bool {
	for _, q := range list {
		matches := (p.S == index.Any || p.S == q.S) && (p.P == index.Any || p.P == q.P) &&
			(p.O == index.Any || p.O == q.O) && (p.G == index.Any || p.G == q.G)
		if matches && !yield(q) {
			return false
		}
	}
	return true
}

func (t *table) estimate(p index.Quad) int {
	switch {
	case p == index.Quad{}:
		return len(t.places)
	case isExact(p):
		return 1
	}
	return len(t.candidates(p))
}

func isExact(q index.Quad) bool {
	return q.S != index.Any && q.P != index.Any && q.O != index.Any && q.G != index.Any
}
