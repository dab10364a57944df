package engine

import (
	"github.com/askr-mas/askr/internal/rdf"
	"github.com/askr-mas/askr/internal/sparql/algebra"
	"github.com/askr-mas/askr/internal/sparql/index"
)

// The planner's guesses at the matches of a path, with one end bound and with none.
const (
	pathFanOut   = 10
	openPathSize = 1e6
)

// path is a property path in the active graph.
type path struct {
	*evaluation
	binding
	graph           activeGraph
	subject, object slot
	path            algebra.Path
}

func (b builder) path(p *algebra.PathPattern) node {
	s, o := b.place(p.S), b.place(p.O)
	return &path{evaluation: b.evaluation, binding: b.bindsInGraph(s, o), graph: b.graph, subject: s, object: o, path: p.Path}
}

func (p *path) estimate(bound slotSet) float64 {
	graphs := p.graphCount(p.graph, bound)
	switch s, o := p.isBound(p.subject, bound), p.isBound(p.object, bound); {
	case s && o:
		return graphs * checkSelectivity
	case s || o:
		return graphs * pathFanOut
	}
	return graphs * openPathSize
}

func (p *path) compile(_ binding, conditions []condition, next step) step {
	next = p.check(conditions, next)
	arriveAt := func(end slot) visit {
		return func(id index.ID) bool { return p.emit([]slot{end}, []index.ID{id}, next) }
	}
	forwards := p.walker(p.path, false, arriveAt(p.object))
	backwards := p.walker(p.path, true, arriveAt(p.subject))
	fromSubject := func() bool { return forwards(p.row[p.subject]) }
	first, mayBeEmpty := p.firstHops(p.path, false)
	if mayBeEmpty {
		first = []hop{{}, {reverse: true}} // Every node is a start.
	}
	starts := p.eachStart(first, func(id index.ID) bool { return p.emit([]slot{p.subject}, []index.ID{id}, fromSubject) })

	return p.inEachGraph(p.graph, func() bool {
		start, walk := p.row[p.subject], forwards
		if start == unbound {
			start, walk = p.row[p.object], backwards
		}
		if start == unbound {
			return starts()
		}
		// Between two variables a path of length zero matches only the graph's own nodes, even if a join suggests another.
		if mayBeEmpty && p.pinned[p.subject] == unbound && p.pinned[p.object] == unbound && !p.isNode(start) {
			return p.Alive()
		}
		return walk(start)
	})
}

func (p *path) isNode(id index.ID) bool {
	graph := p.row[p.graph.slot]
	return contains(p.graph.source, index.Quad{S: id, G: graph}) || contains(p.graph.source, index.Quad{O: id, G: graph})
}

// hop is a step along a predicate, or along any.
type hop struct {
	predicate index.ID
	reverse   bool
}

func (h hop) pattern(from, graph index.ID) index.Quad {
	if h.reverse {
		return index.Quad{P: h.predicate, O: from, G: graph}
	}
	return index.Quad{S: from, P: h.predicate, G: graph}
}

func (h hop) ends(q index.Quad) (from, to index.ID) {
	if h.reverse {
		return q.O, q.S
	}
	return q.S, q.O
}

// firstHops returns the hops with which a path can begin, and whether it can have none.
func (p *path) firstHops(of algebra.Path, reverse bool) (hops []hop, mayBeEmpty bool) {
	switch of := of.(type) {
	case *algebra.Link:
		return []hop{{p.intern(rdf.IRI(of.IRI)), reverse}}, false
	case *algebra.Inverse:
		return p.firstHops(of.Path, !reverse)
	case *algebra.Repeat:
		hops, mayBeEmpty = p.firstHops(of.Path, reverse)
		return hops, mayBeEmpty || of.Zero
	case *algebra.Alternative:
		for _, option := range of.Paths {
			more, empty := p.firstHops(option, reverse)
			hops, mayBeEmpty = append(hops, more...), mayBeEmpty || empty
		}
		return hops, mayBeEmpty
	case *algebra.Sequence:
		for _, part := range inWalkingOrder(of, reverse) {
			more, empty := p.firstHops(part, reverse)
			if hops = append(hops, more...); !empty {
				return hops, false
			}
		}
		return hops, true
	}
	return []hop{{reverse: reverse}}, false
}

// eachStart visits once each node from which one of the hops leads somewhere.
func (p *path) eachStart(hops []hop, start visit) step {
	seen := newNodeSet(p.evaluation)
	return func() bool {
		defer seen.reset()
		for _, h := range hops {
			more := p.scan(p.graph.source, h.pattern(index.Any, p.row[p.graph.slot]), func(q index.Quad) bool {
				from, _ := h.ends(q)
				return p.Alive() && (!seen.add(from) || start(from))
			})
			if !more {
				return false
			}
		}
		return true
	}
}
