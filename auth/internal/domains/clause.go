package domains

import (
	"maps"
	"math/bits"
	"slices"
)

// clause is a part of a plan that reads only stored graphs, and asks something about a few variables
// without binding any that the rest needs: whether an agent is employed now, say. So its answer
// holds from one event to the next.
type clause struct {
	atoms, steps uint64 // a bit for each that it stands for
	about        []slot
	// plan has those atoms and steps alone. Its head is what the clause is about.
	plan *plan
}

// clauses finds those among a plan's atoms and steps. Their slots are still the branch's.
func (b *branch) clauses(atoms []atom, steps []step, head []slot) []clause {
	outer := slices.Clone(head)
	for _, a := range atoms {
		if a.source.window != "" {
			outer = append(outer, a.slots...)
		}
	}
	var clauses []clause
	var taken uint64
	for first, a := range atoms {
		if a.source.window != "" || taken&(1<<first) != 0 {
			continue
		}
		c := b.gather(first, atoms, steps, outer)
		taken |= c.atoms
		if c.isWorthKeeping(atoms) {
			c.plan = newPlanBuilder(b).assemble(chosen(atoms, c.atoms), chosen(steps, c.steps), c.about)
			clauses = append(clauses, c)
		}
	}
	return clauses
}

// gather starts from one atom, and takes in all that is linked to it by variables which are not outer.
func (b *branch) gather(first int, atoms []atom, steps []step, outer []slot) clause {
	c := clause{atoms: 1 << first}
	found := slices.Clone(atoms[first].slots)
	for next := 0; next < len(found); next++ {
		v := found[next]
		if b.isFixed(v) || slices.Index(found, v) < next {
			continue
		}
		if slices.Contains(outer, v) {
			c.about = append(c.about, v)
			continue
		}
		for i, a := range atoms {
			if c.atoms&(1<<i) == 0 && slices.Contains(a.slots, v) {
				c.atoms |= 1 << i
				found = append(found, a.slots...)
			}
		}
		for i, s := range steps {
			if c.steps&(1<<i) == 0 && s.uses(v) {
				c.steps |= 1 << i
				found = append(found, slices.Sorted(maps.Values(s.inputs))...)
				if s.target != 0 {
					found = append(found, s.target)
				}
			}
		}
	}
	return c
}

// isWorthKeeping reports whether the clause's answers save work, and can be kept by id.
//
// An id may pass to another term, but not while a graph has it. If a pattern must match each
// of the terms in question, the answer for such an id is no, whichever term it stands for.
func (c *clause) isWorthKeeping(atoms []atom) bool {
	own := chosen(atoms, c.atoms)
	unmatched := func(v slot) bool {
		return !slices.ContainsFunc(own, func(a atom) bool { return slices.Contains(a.slots, v) })
	}
	return len(own)+bits.OnesCount64(c.steps) > 1 && len(c.about) <= width && !slices.ContainsFunc(c.about, unmatched)
}

// chosen returns the items whose bits are set.
func chosen[T any](items []T, set uint64) []T {
	var kept []T
	for ; set != 0; set &= set - 1 {
		kept = append(kept, items[bits.TrailingZeros64(set)])
	}
	return kept
}
