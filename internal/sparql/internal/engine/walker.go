package engine

import (
	"fmt"
	"slices"

	"github.com/askr-mas/askr/internal/rdf"
	"github.com/askr-mas/askr/internal/sparql/algebra"
	"github.com/askr-mas/askr/internal/sparql/index"
)

// visit takes a node, and reports whether more are wanted.
type visit func(index.ID) bool

// walker returns a function that follows a path from a node, and gives arrive each node that it reaches.
func (p *path) walker(along algebra.Path, reverse bool, arrive visit) visit {
	switch along := along.(type) {
	case *algebra.Link:
		return p.follow(hop{p.intern(rdf.IRI(along.IRI)), reverse}, nil, arrive)
	case *algebra.Negated:
		var excluded []index.ID
		for _, iri := range along.IRIs {
			excluded = append(excluded, p.intern(rdf.IRI(iri)))
		}
		return p.follow(hop{reverse: reverse}, excluded, arrive)
	case *algebra.Inverse:
		return p.walker(along.Path, !reverse, arrive)
	case *algebra.Sequence:
		for _, part := range inWalkingOrder(along, !reverse) {
			arrive = p.walker(part, reverse, arrive)
		}
		return arrive
	case *algebra.Alternative:
		var options []visit
		for _, option := range along.Paths {
			options = append(options, p.walker(option, reverse, arrive))
		}
		return func(from index.ID) bool {
			return !slices.ContainsFunc(options, func(option visit) bool { return !option(from) })
		}
	case *algebra.Repeat:
		return p.repeat(along, reverse, arrive)
	}
	panic(fmt.Sprintf("sparql: %T is no path of the algebra", along))
}

func inWalkingOrder(sequence *algebra.Sequence, reverse bool) []algebra.Path {
	parts := slices.Clone(sequence.Paths)
	if reverse {
		slices.Reverse(parts)
	}
	return parts
}

func (p *path) follow(h hop, excluded []index.ID, arrive visit) visit {
	found := func(q index.Quad) bool {
		_, to := h.ends(q)
		return p.Alive() && (slices.Contains(excluded, q.P) || arrive(to))
	}
	return func(from index.ID) bool { return p.scan(p.graph.source, h.pattern(from, p.row[p.graph.slot]), found) }
}

// repeat searches breadth first, so that a long chain needs no deep stack.
func (p *path) repeat(along *algebra.Repeat, reverse bool, arrive visit) visit {
	reached := newNodeSet(p.evaluation)
	reach := func(id index.ID) bool { return !reached.add(id) || arrive(id) }
	advance := p.walker(along.Path, reverse, reach)
	return func(start index.ID) bool {
		defer reached.reset()
		more := p.Alive() && (!along.Zero || reach(start)) && advance(start)
		for i := 0; more && along.Many && i < len(reached.inOrder); i++ {
			more = reached.inOrder[i] == start || advance(reached.inOrder[i])
		}
		return more
	}
}

// nodeSet is a set that is cheap to empty and use again. It is charged for its greatest size.
type nodeSet struct {
	*evaluation
	members  map[index.ID]bool
	inOrder  []index.ID
	greatest int
}

func newNodeSet(e *evaluation) *nodeSet { return &nodeSet{evaluation: e, members: map[index.ID]bool{}} }

// add reports whether the node is new.
func (s *nodeSet) add(id index.ID) bool {
	if s.members[id] {
		return false
	}
	s.members[id] = true
	if s.inOrder = append(s.inOrder, id); len(s.inOrder) > s.greatest {
		s.greatest++
		s.Charge(3 * idBytes)
	}
	return true
}

func (s *nodeSet) reset() {
	for _, id := range s.inOrder {
		delete(s.members, id)
	}
	s.inOrder = s.inOrder[:0]
}
