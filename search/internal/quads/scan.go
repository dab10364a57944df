package quads

import (
	"cmp"

	"github.com/askr-mas/askr/internal/sparql/index"
	"github.com/askr-mas/askr/search/internal/cow"
)

// Scan implements index.Source.
func (v *View) Scan(q index.Quad, yield func(index.Quad) bool) bool {
	pattern := triple{q.S, q.P, q.O}
	switch {
	case !pattern.isGround():
		return v.scanAroundBlank(pattern, q.G, yield)
	case q.G == index.DefaultGraph:
		return v.scanUnion(pattern, yield)
	case q.G == index.Any:
		return v.scanEachGraph(pattern, yield)
	}
	return v.scanGraph(pattern, q.G, yield)
}

// around returns the document of a blank node in a pattern, and the fewest edges that must have all that fit.
func (v *View) around(pattern triple) (number uint32, edges []uint32) {
	for position, id := range pattern {
		if id > someBlank {
			owner, place := v.locate(id)
			if found := v.slots.At(owner).by[position].of(place); number == 0 || len(found) < len(edges) {
				number, edges = owner, found
			}
		}
	}
	return number, edges
}

func (v *View) scanAroundBlank(pattern triple, graph index.ID, yield func(index.Quad) bool) bool {
	number, edges := v.around(pattern)
	d := v.slots.At(number).document
	graph = cmp.Or(graph, d.graph)
	if len(edges) == 0 || graph != d.graph && graph != index.DefaultGraph || !v.shows(number) {
		return true
	}
	return d.scan(pattern, edges, graph, yield)
}

func isOfMembers(entry *cow.Entry) bool { return entry.Block()*cow.BlockSize&asMember != 0 }

// container returns the slot of a document's container, if that is there and visible.
func (v *View) container(member uint32) *slot {
	number := v.slots.At(member).container
	if s := v.slots.At(number); s.document != nil && v.shows(number) {
		return s
	}
	return nil
}

// scanUnion yields no statement twice. Only one without blank nodes can be in two graphs.
func (v *View) scanUnion(pattern triple, yield func(index.Quad) bool) bool {
	m := v.all.match(pattern)
	expand := func(number uint32) bool { return v.slots.At(number).scan(m.outline, nil, index.DefaultGraph, yield) }
	concealed := func(number uint32) bool { return isOfMembers(m.entry) && v.container(number) == nil }
	for m.next() {
		if !m.outline.isGround() {
			if !v.eachShown(m.entry, expand) {
				return false
			}
		} else if !v.eachShown(m.entry, concealed) {
			if !yield(m.outline.in(index.DefaultGraph)) {
				return false
			}
			m.skipOutline()
		}
	}
	return true
}

func (v *View) scanEachGraph(pattern triple, yield func(index.Quad) bool) bool {
	m := v.all.match(pattern)
	expand := func(number uint32) bool {
		if isOfMembers(m.entry) {
			s := v.container(number)
			return s == nil || v.firstToState(s, m.outline) != number || s.states(m.outline) || yield(m.outline.in(s.graph))
		}
		d := v.slots.At(number).document
		if m.outline.isGround() {
			return yield(m.outline.in(d.graph))
		}
		return d.scan(m.outline, nil, d.graph, yield)
	}
	for m.next() {
		if !v.eachShown(m.entry, expand) {
			return false
		}
	}
	return true
}

// firstToState returns the first visible member that makes a statement in a container's graph, or 0.
func (v *View) firstToState(container *slot, t triple) (first uint32) {
	for m := container.members.match(t); first == 0 && m.next(); {
		v.eachShown(m.entry, func(number uint32) bool { first = number; return false })
	}
	return first
}

func (v *View) scanGraph(pattern triple, graph index.ID, yield func(index.Quad) bool) bool {
	number := v.numberOf(graph)
	if number == 0 || !v.shows(number) {
		return true
	}
	s := v.slots.At(number)
	if !s.scan(pattern, nil, graph, yield) {
		return false
	}
	for m := s.members.match(pattern); m.next(); {
		if stated := !v.eachShown(m.entry, func(uint32) bool { return false }); stated {
			if !s.states(m.outline) && !yield(m.outline.in(graph)) {
				return false
			}
			m.skipOutline()
		}
	}
	return true
}
