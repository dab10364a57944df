package engine

import (
	"github.com/askr-mas/askr/internal/sparql/algebra"
	"github.com/askr-mas/askr/internal/sparql/index"
)

type minus struct {
	*evaluation
	binding
	left  node
	right *isolated
}

func (b builder) minus(p *algebra.Minus) node {
	m := &minus{evaluation: b.evaluation, left: b.build(p.Left)}
	m.right = b.isolate(func() node { return b.build(p.Right) })
	m.binding = m.left.binds()
	if m.shared(m.possible, m.right.possible).isEmpty() {
		return m.left
	}
	return m
}

// shared leaves out the active graph, which both sides bind but which is no variable of theirs.
func (m *minus) shared(left, right slotSet) slotSet {
	return left.intersect(right).minus(setOf(m.right.graph.slot))
}

func (m *minus) estimate(bound slotSet) float64 { return m.left.estimate(bound) }

func (m *minus) compile(in binding, conditions []condition, next step) step {
	return m.shielded(m.right.possible.minus(m.certain), in, conditions, next, m.compileShielded)
}

func (m *minus) compileShielded(in binding, conditions []condition, next step) step {
	var survives step
	if afterLeft := in.and(m.binding); m.shared(m.certain, m.right.certain).isEmpty() {
		survives = m.compareWithTable(afterLeft)
	} else {
		// The two sides always share a variable, so any match removes the row.
		survives = m.right.inner.compile(afterLeft, nil, stop)
	}
	return m.left.compile(in, conditions, func() bool {
		if survives() {
			return next()
		}
		return m.Alive()
	})
}

func (m *minus) compareWithTable(in binding) step {
	current := m.right.materialize(in)
	return func() bool {
		t := current()
		return t.candidates(func(values []index.ID) bool {
			overlaps := false
			for i, s := range t.columns {
				if m.row[s] != unbound && values[i] != unbound {
					if overlaps = m.row[s] == values[i]; !overlaps {
						break
					}
				}
			}
			return !overlaps && m.Alive()
		})
	}
}
