package engine

import (
	"github.com/askr-mas/askr/internal/sparql/index"
	"github.com/askr-mas/askr/internal/sparql/internal/expr"
)

// node is an operator whose variables have been given slots.
type node interface {
	binds() binding
	// estimate guesses the number of solutions for one row in which these slots are bound.
	estimate(bound slotSet) float64
	// compile returns a step that joins the row, bound as in says, with the node's
	// solutions, and passes to next those for which the conditions hold.
	compile(in binding, conditions []condition, next step) step
}

// condition is one conjunct of a filter.
type condition struct {
	test  expr.Func
	reads slotSet
	// volatile conditions must be tried once for each solution, and so stay where they are written.
	volatile bool
}

// settled reports whether the condition can be tried already, when later operators may still bind these slots.
func (c condition) settled(certain, later slotSet) bool {
	if c.volatile {
		return false
	}
	for i, word := range c.reads {
		if word&later.word(i)&^certain.word(i) != 0 {
			return false
		}
	}
	return true
}

func splitSettled(conditions []condition, certain, later slotSet) (early, late []condition) {
	for _, c := range conditions {
		if c.settled(certain, later) {
			early = append(early, c)
		} else {
			late = append(late, c)
		}
	}
	return early, late
}

// check runs next if the conditions hold.
func (e *evaluation) check(conditions []condition, next step) step {
	if len(conditions) == 0 {
		return next
	}
	return func() bool {
		for _, c := range conditions {
			if !c.test.Holds(e.Env) {
				return e.Alive()
			}
		}
		return next()
	}
}

// shielded compiles an operator that must not see what the row already holds in the
// private slots. SPARQL evaluates from the inside out, so a variable that is bound
// beside a FILTER or an OPTIONAL, rather than in it, is unbound there. Such values
// are taken out of the row, and joined with each solution afterwards.
func (e *evaluation) shielded(private slotSet, in binding, conditions []condition, next step,
	compile func(binding, []condition, step) step,
) step {
	slots := private.intersect(in.possible).members()
	if len(slots) == 0 {
		return compile(in, conditions, next)
	}
	var outside []index.ID
	next = e.check(conditions, next)
	run := compile(in.without(private), nil, func() bool { return e.emit(slots, outside, next) })
	return func() bool {
		outside = e.read(slots, outside)
		return e.runWithout(slots, run)
	}
}

// runWithout runs a step with the slots unbound, unless they are pinned.
func (e *evaluation) runWithout(slots []slot, run step) bool {
	mark := len(e.trail)
	for _, s := range slots {
		e.assign(s, e.pinned[s])
	}
	more := run()
	e.undo(mark)
	return more
}

// stop is the last step of a search for one solution: the search returns false if there is one.
func stop() bool { return false }
