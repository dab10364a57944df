package engine

import (
	"math"
	"slices"
)

// The planner's assumptions.
const (
	// checkSelectivity is the share of rows that pass a pattern whose places are all bound.
	checkSelectivity = 0.5
	// conditionSelectivity is the share of rows that pass a condition.
	conditionSelectivity = 0.25
	// thoroughParts is the size up to which a join is planned from each of its parts as the start.
	thoroughParts = 12
)

// join runs its parts as nested loops, in an order of its choosing.
type join struct {
	*evaluation
	binding
	parts []node
	// conditions read only what the parts bind for certain, so they stay valid in any larger join.
	conditions []condition
}

func (j *join) add(part node) {
	j.binding = j.and(part.binds())
	if inner, ok := part.(*join); ok {
		j.parts = append(j.parts, inner.parts...)
		j.conditions = append(j.conditions, inner.conditions...)
	} else {
		j.parts = append(j.parts, part)
	}
}

// isConstant is for planning, when only the constants are in the row.
func (e *evaluation) isConstant(s slot) bool { return e.row[s] != unbound }

func (e *evaluation) isBound(s slot, bound slotSet) bool { return e.isConstant(s) || bound.has(s) }

// estimate is that of the likely first part. Planning each inner join for each order of an outer one would cost too much.
func (j *join) estimate(bound slotSet) float64 {
	if len(j.parts) == 0 {
		return 1
	}
	_, estimate := cheapest(j.parts, bound)
	return estimate
}

func (j *join) compile(in binding, conditions []condition, next step) step {
	conditions = slices.Concat(conditions, j.conditions)
	parts := j.plan(in.possible, conditions)

	// later[i] is what the parts from i on may bind.
	later := make([]slotSet, len(parts)+1)
	for i, part := range slices.Backward(parts) {
		later[i] = later[i+1].union(part.binds().possible)
	}
	first, waiting := splitSettled(conditions, in.certain, later[0])
	inputs := make([]binding, len(parts))
	checks := make([][]condition, len(parts))
	for i, part := range parts {
		inputs[i], in = in, in.and(part.binds())
		checks[i], waiting = splitSettled(waiting, in.certain, later[i+1])
	}
	next = j.check(waiting, next)
	for i, part := range slices.Backward(parts) {
		next = part.compile(inputs[i], checks[i], next)
	}
	return j.check(first, next)
}

// plan returns the order of parts that is expected to make the fewest intermediate rows.
func (j *join) plan(bound slotSet, conditions []condition) []node {
	if len(j.parts) < 2 {
		return j.parts
	}
	smallest, _ := cheapest(j.parts, bound)
	best, least := j.greedy(smallest, bound, conditions)
	if len(j.parts) <= thoroughParts {
		for start := range j.parts {
			if order, cost := j.greedy(start, bound, conditions); cost < least {
				best, least = order, cost
			}
		}
	}
	return best
}

// greedy follows the part at start with the one of least fan-out, and so on.
func (j *join) greedy(start int, bound slotSet, conditions []condition) (order []node, cost float64) {
	order = slices.Clone(j.parts)
	rows := 1.0
	for done, choice := 0, start; done < len(order) && j.Alive(); done++ {
		if done > 0 {
			choice, _ = cheapest(order[done:], bound)
			choice += done
		}
		part := order[choice]
		copy(order[done+1:], order[done:choice])
		order[done] = part

		cost += rows // one probe for each row
		rows *= part.estimate(bound)
		cost += rows
		before := bound
		bound = bound.union(part.binds().possible)
		for _, c := range conditions {
			if c.settled(bound, j.possible) && !c.settled(before, j.possible) {
				rows *= conditionSelectivity
			}
		}
	}
	return order, cost
}

func cheapest(parts []node, bound slotSet) (best int, least float64) {
	least = math.Inf(1)
	for i, part := range parts {
		if estimate := part.estimate(bound); estimate < least {
			best, least = i, estimate
		}
	}
	return best, least
}
