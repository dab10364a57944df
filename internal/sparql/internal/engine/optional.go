package engine

import "github.com/askr-mas/askr/internal/sparql/algebra"

// leftJoin is OPTIONAL.
type leftJoin struct {
	*evaluation
	binding
	left, right node
	conditions  []condition
}

func (b builder) leftJoin(p *algebra.LeftJoin) node {
	l := &leftJoin{evaluation: b.evaluation, left: b.build(p.Left), right: b.build(p.Right)}
	l.binding = l.left.binds().perhaps(l.right.binds().possible)
	both := l.left.binds().and(l.right.binds())
	for _, conjunct := range algebra.Conjuncts(p.Condition) {
		l.conditions = append(l.conditions, b.condition(conjunct, both))
	}
	return l
}

func (l *leftJoin) estimate(bound slotSet) float64 { return l.left.estimate(bound) }

func (l *leftJoin) compile(in binding, conditions []condition, next step) step {
	private := l.right.binds().possible.union(readBy(l.conditions)).minus(l.left.binds().certain)
	return l.shielded(private, in, conditions, next, l.compileShielded)
}

func (l *leftJoin) compileShielded(in binding, conditions []condition, next step) step {
	afterLeft := in.and(l.left.binds())
	early, late := splitSettled(conditions, afterLeft.certain, l.right.binds().possible)
	next = l.check(late, next)
	matched := false
	right := l.right.compile(afterLeft, l.conditions, func() bool {
		matched = true
		return next()
	})
	return l.left.compile(in, early, func() bool {
		matched = false
		return right() && (matched || next())
	})
}
