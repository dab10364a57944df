package domains

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
	"time"
	"unique"

	"github.com/askr-mas/askr/internal/rdf"
	"github.com/askr-mas/askr/internal/sparql/algebra"
)

// maxInputs is the most tables that one atom reads: the default graph is two.
const maxInputs = 2

// plan is a conjunctive query. Its slots are numbered from zero, and nothing changes it.
type plan struct {
	constants []rdf.Term // by slot; the zero term for a variable
	atoms     []atom
	steps     []step
	head      []slot

	// These are set in the plan of a rule.
	clauses []clause
	// family is equal for plans that differ only in the names of their variables, and in constants outside their clauses.
	family unique.Handle[string]
}

// atom matches the rows of a table: triples of its source or, if it has a shape, the view of that shape.
type atom struct {
	slots  []slot
	source source
	shape  *shape
}

// shape is the plan of a view.
type shape struct {
	plan *plan
	// key is equal for plans that differ only in the names of their variables.
	key string
}

// planBuilder copies parts of a branch into a plan.
type planBuilder struct {
	plan    plan
	fixed   map[slot]rdf.Term
	numbers map[slot]slot // from the branch's slots to the plan's
}

func newPlanBuilder(b *branch) *planBuilder {
	return &planBuilder{fixed: b.fixed, numbers: map[slot]slot{}}
}

func (pb *planBuilder) newSlot(constant rdf.Term) slot {
	pb.plan.constants = append(pb.plan.constants, constant)
	return slot(len(pb.plan.constants) - 1) //nolint:gosec // maxPlanSize keeps it small
}

func (pb *planBuilder) number(s slot) slot {
	if _, ok := pb.numbers[s]; !ok {
		pb.numbers[s] = pb.newSlot(pb.fixed[s])
	}
	return pb.numbers[s]
}

func (pb *planBuilder) numberAll(slots []slot) []slot {
	numbers := make([]slot, len(slots))
	for i, s := range slots {
		numbers[i] = pb.number(s)
	}
	return numbers
}

// addStep copies a step, which comes after those that compute its inputs.
func (pb *planBuilder) addStep(s step) {
	inputs := map[string]slot{}
	for _, name := range slices.Sorted(maps.Keys(s.inputs)) {
		input := pb.number(s.inputs[name])
		inputs[name] = input
		computes := func(earlier step) bool { return earlier.kind == bindStep && earlier.target == input }
		if i := slices.IndexFunc(pb.plan.steps, computes); i >= 0 {
			s.after |= 1 << i
		} else {
			s.needs = append(s.needs, input)
		}
	}
	s.inputs = inputs
	if variable, ok := s.expression.tree.(*algebra.Variable); ok {
		s.variable, s.isVariable = inputs[variable.Name]
	}
	if s.target != 0 {
		s.target = pb.number(s.target)
	}
	pb.plan.steps = append(pb.plan.steps, s)
}

// plan returns the plan that finds the values of some slots, with the patterns of windows gathered into views.
func (b *branch) plan(head []slot) *plan {
	steps := b.steps
	var atoms []atom
	for _, f := range b.fragments(head) {
		var reduced []atom
		reduced, steps = f.reduce(steps)
		atoms = append(atoms, reduced...)
	}
	// Short windows come first and stored graphs last, so that the search for someone who has left ends at once.
	lifetime := func(a atom) time.Duration { return cmp.Or(a.source.span, math.MaxInt64) }
	slices.SortStableFunc(atoms, func(a, b atom) int { return cmp.Compare(lifetime(a), lifetime(b)) })
	pb := newPlanBuilder(b)
	p := pb.assemble(atoms, steps, head)
	family := []byte(p.form())
	for _, c := range b.clauses(atoms, steps, head) {
		c.about = pb.numberAll(c.about)
		p.clauses = append(p.clauses, c)
		family = fmt.Appendf(family, " %x %x %v %#v", c.atoms, c.steps, c.about, c.plan.constants)
	}
	p.family = unique.Make(string(family))
	return p
}

func (pb *planBuilder) assemble(atoms []atom, steps []step, head []slot) *plan {
	for _, a := range atoms {
		a.slots = pb.numberAll(a.slots)
		pb.plan.atoms = append(pb.plan.atoms, a)
	}
	for _, s := range steps {
		pb.addStep(s)
	}
	pb.plan.head = pb.numberAll(head)
	return &pb.plan
}

func newShape(p *plan) *shape {
	return &shape{plan: p, key: fmt.Sprintf("%#v %s", p.constants, p.form())}
}

// form describes all of a plan but the names of its variables and the values of its constants.
func (p *plan) form() string {
	var key strings.Builder
	fmt.Fprint(&key, len(p.constants), p.head)
	for _, a := range p.atoms {
		fmt.Fprintf(&key, " %v %q %q %d", a.slots, a.source.graphs, a.source.stream, a.source.span)
		if a.shape != nil {
			fmt.Fprintf(&key, " %q", a.shape.key)
		}
	}
	for _, s := range p.steps {
		fmt.Fprintf(&key, " (%d %d %q)", s.kind, s.target, s.relation)
		for node := range algebra.WalkExpr(s.expression.tree) {
			switch node := node.(type) {
			case *algebra.Variable:
				input, inScope := s.inputs[node.Name]
				fmt.Fprintf(&key, " ?%d,%t", input, inScope)
			case *algebra.Constant:
				fmt.Fprintf(&key, " %#v", node.Term)
			case *algebra.Call:
				fmt.Fprintf(&key, " %q/%d", node.Func, len(node.Args))
			}
		}
	}
	return key.String()
}
