package engine

import "github.com/askr-mas/askr/internal/sparql/algebra"

type union struct {
	binding
	branches []node
}

func (b builder) union(p *algebra.Union) node {
	u := &union{}
	for i, pattern := range p.Patterns {
		branch := b.build(pattern)
		if i == 0 {
			u.binding = branch.binds()
		}
		u.certain = u.certain.intersect(branch.binds().certain)
		u.possible = u.possible.union(branch.binds().possible)
		u.branches = append(u.branches, branch)
	}
	return u
}

func (u *union) estimate(bound slotSet) float64 {
	total := 0.0
	for _, branch := range u.branches {
		total += branch.estimate(bound)
	}
	return total
}

func (u *union) compile(in binding, conditions []condition, next step) step {
	branches := make([]step, len(u.branches))
	for i, branch := range u.branches {
		branches[i] = branch.compile(in, conditions, next)
	}
	return func() bool {
		for _, branch := range branches {
			if !branch() {
				return false
			}
		}
		return true
	}
}
