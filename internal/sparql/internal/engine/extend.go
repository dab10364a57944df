package engine

import (
	"slices"

	"github.com/askr-mas/askr/internal/sparql/algebra"
	"github.com/askr-mas/askr/internal/sparql/index"
)

// extend is a run of assignments. They count as one solution for BNODE.
type extend struct {
	*evaluation
	binding
	input   node
	targets []slot
	values  []func() index.ID
	reads   slotSet
}

func (b builder) extend(last *algebra.Extend) node {
	var run []*algebra.Extend
	for p, more := last, true; more; p, more = p.Input.(*algebra.Extend) {
		run = append(run, p)
	}
	slices.Reverse(run)
	build := func() node {
		x := &extend{evaluation: b.evaluation, input: b.build(run[0].Input)}
		x.binding = x.input.binds()
		for _, p := range run {
			x.reads = x.reads.union(b.mentions(func() { x.values = append(x.values, b.identifier(p.Expr, x.binding)) }))
			target := b.variable(p.Var)
			x.targets = append(x.targets, target)
			x.binding = x.perhaps(setOf(target))
		}
		return x
	}
	if slices.ContainsFunc(run, func(p *algebra.Extend) bool { return isVolatile(p.Expr) }) {
		return b.isolate(build) // In a nested loop it would give new values for each outer row.
	}
	return build()
}

func (x *extend) estimate(bound slotSet) float64 { return x.input.estimate(bound) }

func (x *extend) compile(in binding, conditions []condition, next step) step {
	return x.shielded(x.reads.minus(x.certain), in, conditions, next, x.compileShielded)
}

func (x *extend) compileShielded(in binding, conditions []condition, next step) step {
	early, late := splitSettled(conditions, in.certain, setOf(x.targets...))
	next = x.check(late, next)
	return x.input.compile(in, early, func() bool {
		x.NextSolution()
		mark := len(x.trail)
		agrees := true
		for i := 0; agrees && i < len(x.targets); i++ {
			agrees = x.unify(x.targets[i], x.values[i]())
		}
		more := x.Alive() && (!agrees || next())
		x.undo(mark)
		return more
	})
}
