package engine

import (
	"slices"

	"github.com/askr-mas/askr/internal/sparql/algebra"
	"github.com/askr-mas/askr/internal/sparql/index"
)

// selection applies the solution modifiers of one query level. It runs isolated.
type selection struct {
	*evaluation
	binding
	input   node
	columns []slot
	keys    []orderKey
	// sorted is set if there are keys, or if the canonical order is needed.
	sorted bool
	// Repeats are dropped early if they cannot differ in their keys, and otherwise after sorting.
	distinctEarly, distinctLate bool
	offset, limit               int
}

// modifiers are those of one query level. Each that is absent is nil.
type modifiers struct {
	slice    *algebra.Slice
	distinct *algebra.Distinct
	project  *algebra.Project
	order    *algebra.OrderBy
	input    algebra.Pattern
}

func modifiersOf(p algebra.Pattern) (m modifiers) {
	if m.slice, _ = p.(*algebra.Slice); m.slice != nil {
		p = m.slice.Input
	}
	if m.distinct, _ = p.(*algebra.Distinct); m.distinct != nil {
		p = m.distinct.Input
	}
	if m.project, _ = p.(*algebra.Project); m.project != nil {
		p = m.project.Input
	}
	if m.order, _ = p.(*algebra.OrderBy); m.order != nil {
		p = m.order.Input
	}
	m.input = p
	return m
}

// selection builds a query level. The order of its solutions shows in the answer if it is outermost.
func (b builder) selection(p algebra.Pattern, outermost bool) *selection {
	m := modifiersOf(p)
	s := &selection{evaluation: b.evaluation, limit: algebra.NoLimit}
	if m.slice != nil {
		s.offset, s.limit = m.slice.Offset, m.slice.Limit
	}
	var names []string
	if m.project == nil {
		names = algebra.InScope(m.input)
		s.columns = b.variables(names)
	} else {
		names = m.project.Vars
		s.columns = b.variables(names)
		b.names = map[string]slot{}
		for i, name := range names {
			b.names[name] = s.columns[i]
		}
	}
	s.input = b.build(m.input)
	kept := setOf(s.columns...)
	s.binding = binding{s.input.binds().certain.intersect(kept), s.input.binds().possible.intersect(kept)}

	keysAreColumns := true
	if m.order != nil {
		for _, key := range m.order.Keys {
			s.keys = append(s.keys, orderKey{b.expression(key.Expr, s.input.binds()), key.Descending})
			v, plain := key.Expr.(*algebra.Variable)
			keysAreColumns = keysAreColumns && plain && slices.Contains(names, v.Name)
		}
	}
	s.sorted = m.order != nil || b.canonical && (outermost || m.slice != nil) && !isOrdered(m.input)
	s.distinctEarly = m.distinct != nil && keysAreColumns
	s.distinctLate = m.distinct != nil && !keysAreColumns
	return s
}

// isOrdered reports whether a pattern passes on the order of an ORDER BY, which the canonical order then respects.
func isOrdered(p algebra.Pattern) bool {
	switch p.(type) {
	case *algebra.OrderBy:
		return true
	case *algebra.Slice, *algebra.Distinct, *algebra.Project, *algebra.Extend:
		return isOrdered(p.Inputs()[0])
	}
	return false
}

func (s *selection) estimate(bound slotSet) float64 {
	if s.limit == algebra.NoLimit {
		return s.input.estimate(bound)
	}
	return min(s.input.estimate(bound), float64(s.limit))
}

func (s *selection) compile(in binding, conditions []condition, next step) step {
	if s.limit == 0 {
		return s.Alive
	}
	r := &selectionRun{selection: s, memory: account{evaluation: s.evaluation}, next: s.check(conditions, next)}
	if s.sorted {
		r.sorter = newSorter(s)
	}
	r.feed = s.input.compile(in, nil, r.receive)
	return r.run
}

// selectionRun is the state of a selection while it runs.
type selectionRun struct {
	*selection
	feed, next step
	sorter     *sorter
	memory     account

	seen  tupleSet
	tuple []index.ID
	count int
	// more is false once next has asked to stop. Reaching the limit stops only the input.
	more bool
}

func (r *selectionRun) run() bool {
	r.count, r.more = 0, true
	r.feed()
	if r.sorted {
		pass := r.pass
		r.sorter.drain(func(values []index.ID) bool {
			return r.distinctLate && r.isRepeat(values) || r.emit(r.columns, values, pass)
		})
	}
	r.seen = tupleSet{}
	r.memory.free()
	return r.more && r.Alive()
}

func (r *selectionRun) receive() bool {
	r.tuple = r.read(r.columns, r.tuple)
	switch {
	case r.distinctEarly && r.isRepeat(r.tuple):
		return true
	case r.sorted:
		return r.sorter.add(r.tuple)
	}
	return r.pass()
}

func (r *selectionRun) isRepeat(tuple []index.ID) bool {
	_, isNew := r.seen.add(&r.memory, tuple)
	return !isNew
}

// pass applies OFFSET and LIMIT.
func (r *selectionRun) pass() bool {
	if r.count++; r.count <= r.offset {
		return true
	}
	r.more = r.next()
	return r.more && r.count-r.offset != r.limit
}
