package domains

import (
	"slices"

	"github.com/askr-mas/askr/internal/rdf"
)

// fragment is the triple patterns that describe one thing in a window, such as
// an assertion with its annotations. Any other pattern is a fragment by itself.
type fragment struct {
	branch *branch
	atoms  []atom
	// outside has the slots that the head and the other patterns use.
	outside map[slot]bool
}

func (b *branch) fragments(head []slot) []fragment {
	var fragments []fragment
	taken := make([]bool, len(b.atoms))
	for first := range b.atoms {
		if taken[first] {
			continue
		}
		indexes := b.linked(first, head)
		f := fragment{branch: b, outside: map[slot]bool{}}
		for _, s := range head {
			f.outside[s] = true
		}
		for i, a := range b.atoms {
			if slices.Contains(indexes, i) {
				f.atoms, taken[i] = append(f.atoms, a), true
				continue
			}
			for _, s := range a.slots {
				f.outside[s] = true
			}
		}
		fragments = append(fragments, f)
	}
	return fragments
}

// linked returns the atoms that are reached from one through inner nodes.
func (b *branch) linked(first int, head []slot) []int {
	indexes := []int{first}
	for next := 0; next < len(indexes); next++ {
		from := b.atoms[indexes[next]]
		for _, s := range from.slots {
			if slices.Contains(head, s) || !b.isInnerNode(s, from.source.window) {
				continue
			}
			for i, a := range b.atoms {
				if slices.Contains(a.slots, s) && !slices.Contains(indexes, i) {
					indexes = append(indexes, i)
				}
			}
		}
	}
	return indexes
}

// isInnerNode reports whether a variable is a subject in one window alone, and hangs from at most one pattern there.
func (b *branch) isInnerNode(s slot, window string) bool {
	if window == "" || b.isFixed(s) {
		return false
	}
	asSubject, otherwise := 0, 0
	for _, a := range b.atoms {
		switch at := slices.Index(a.slots, s); {
		case at < 0:
		case a.source.window != window:
			return false
		case at == 0:
			asSubject++
		default:
			otherwise++
		}
	}
	return asSubject > 0 && otherwise <= 1
}

func (b *branch) isFixed(s slot) bool { return !b.fixed[s].IsZero() }

// reduce returns the atoms that stand for the fragment, and the steps that are left to the rule.
// Where some variable matters only inside the fragment, that is one atom over a view without it.
// A thousand sightings of one agent in one room are then a single row.
func (f *fragment) reduce(steps []step) ([]atom, []step) {
	if f.atoms[0].source.window == "" {
		return f.atoms, steps
	}
	variables := f.variables()
	var filters, rest []step
	for _, s := range steps {
		if f.owns(s, variables) {
			filters = append(filters, s)
		} else {
			rest = append(rest, s)
		}
	}
	var columns []slot
	for _, v := range variables {
		if f.outside[v] || slices.ContainsFunc(rest, func(s step) bool { return s.uses(v) }) {
			columns = append(columns, v)
		}
	}
	if len(columns) > width || len(f.atoms) == 1 && len(columns) == len(variables) {
		return f.atoms, steps
	}
	return []atom{f.view(columns, filters)}, rest
}

func (f *fragment) variables() []slot {
	var variables []slot
	for _, a := range f.atoms {
		for _, s := range a.slots {
			if !f.branch.isFixed(s) && !slices.Contains(variables, s) {
				variables = append(variables, s)
			}
		}
	}
	return variables
}

// owns reports whether a step is a filter on the fragment's variables, one of which no other pattern uses.
func (f *fragment) owns(s step, variables []slot) bool {
	local := false
	for _, input := range s.inputs {
		if !slices.Contains(variables, input) {
			return false
		}
		local = local || !f.outside[input]
	}
	return local && s.kind == filterStep
}

func (s *step) uses(v slot) bool {
	for _, input := range s.inputs {
		if input == v {
			return true
		}
	}
	return s.target == v
}

// view returns the atom that reads the fragment through a view. Constant objects
// become further columns, so that rules which differ in the room share the view,
// and a row of it finds its one rule by look-up.
func (f *fragment) view(columns []slot, filters []step) atom {
	pb := newPlanBuilder(f.branch)
	lifted := f.liftable()
	lifted = lifted[:min(len(lifted), width-len(columns))]
	var constants, constantColumns []slot
	for i, a := range f.atoms {
		slots := pb.numberAll(a.slots[:2])
		if slices.Contains(lifted, i) {
			slots = append(slots, pb.newSlot(rdf.Term{}))
			constants, constantColumns = append(constants, a.slots[2]), append(constantColumns, slots[2])
		} else {
			slots = append(slots, pb.number(a.slots[2]))
		}
		pb.plan.atoms = append(pb.plan.atoms, atom{slots: slots})
	}
	for _, s := range filters {
		pb.addStep(s)
	}
	pb.plan.head = append(pb.numberAll(columns), constantColumns...)
	return atom{slots: slices.Concat(columns, constants), source: f.atoms[0].source, shape: newShape(&pb.plan)}
}

// liftable returns the atoms whose constant object can become a column. Classes come last, since rules
// differ least in them. A predicate that occurs twice is left alone: its values would multiply.
func (f *fragment) liftable() []int {
	fixed := f.branch.fixed
	var objects, classes []int
	for i, a := range f.atoms {
		predicate := fixed[a.slots[1]]
		uses := 0
		for _, other := range f.atoms {
			if other.slots[0] == a.slots[0] && fixed[other.slots[1]] == predicate {
				uses++
			}
		}
		switch {
		case predicate.IsZero() || uses > 1 || !f.branch.isFixed(a.slots[2]):
		case predicate.Value == rdf.Type:
			classes = append(classes, i)
		default:
			objects = append(objects, i)
		}
	}
	return append(objects, classes...)
}
