package domains

import (
	"maps"
	"slices"
	"time"

	"github.com/askr-mas/askr/internal/rdf"
	"github.com/askr-mas/askr/internal/sparql/algebra"
)

// A rule past one of these sizes is still run, but from scratch.
const (
	maxBranches    = 64  // the ways through its UNIONs and VALUES, times its member triples
	maxBranchParts = 63  // the triple patterns, and the steps, of one branch
	maxPlanSize    = 256 // its operators, triple patterns, conditions and VALUES columns
)

// slot numbers a variable or a constant.
type slot int16

// clockSlot is that of a variable bound to NOW().
const clockSlot slot = -1

// source is where a triple pattern is matched: in stored graphs, or else in a window.
type source struct {
	graphs         []string
	window, stream string
	span           time.Duration
}

// branch is one way for a pattern to match, without alternatives.
type branch struct {
	atoms []atom
	steps []step
	scope map[string]slot
	fixed map[slot]rdf.Term
}

func newBranch() branch { return branch{scope: map[string]slot{}, fixed: map[slot]rdf.Term{}} }

// fix makes a slot a constant, and reports false if it is another already.
func (b *branch) fix(s slot, term rdf.Term) bool {
	old, taken := b.fixed[s]
	b.fixed[s] = term
	return !taken || old == term
}

// flattener turns a pattern into a union of branches.
type flattener struct {
	rule        *Rule
	slots       slot
	variables   map[string]slot // those that patterns bind; each BIND has a slot of its own
	expressions map[algebra.Expr]*expression
	// failed is set once the pattern is found not to be incremental.
	failed bool
}

// branchesOf flattens a rule's pattern, if it can be kept incrementally.
func branchesOf(rule *Rule, pattern algebra.Pattern) (*flattener, []branch, bool) {
	if patternSize(pattern) > maxPlanSize {
		return nil, nil, false
	}
	f := &flattener{rule: rule, variables: map[string]slot{}, expressions: map[algebra.Expr]*expression{}}
	branches := f.flatten(pattern, source{graphs: rule.defaultGraphs})
	tooLarge := func(b branch) bool { return len(b.atoms) > maxBranchParts || len(b.steps) > maxBranchParts }
	return f, branches, !f.failed && !slices.ContainsFunc(branches, tooLarge)
}

// planMembers returns the plans whose heads are the rule's members, if it can be kept incrementally.
func planMembers(rule *Rule, members []algebra.Node) ([]*plan, bool) {
	f, branches, ok := branchesOf(rule, rule.query.Pattern)
	if !ok || len(branches)*len(members) > maxBranches {
		return nil, false
	}
	var plans []*plan
	for _, b := range branches {
		for _, member := range members {
			head, bound := b.scope[member.Var]
			if !member.IsVar() {
				head, bound = f.slotOf(member, &b), true
			}
			if bound && head != clockSlot {
				plans = append(plans, b.plan([]slot{head}))
			}
		}
	}
	return plans, true
}

// planSolutions returns the plans whose heads are the variables of a derivation's
// template. A head has no gaps, so each of them must be sure to have a value.
func planSolutions(rule *Rule, pattern algebra.Pattern) ([]*plan, bool) {
	f, branches, ok := branchesOf(rule, pattern)
	if !ok || len(rule.template.variables) > width {
		return nil, false
	}
	var plans []*plan
	for _, b := range branches {
		var head []slot
		for _, name := range rule.template.variables {
			s, bound := b.scope[name]
			if !bound || s != f.variables[name] {
				return nil, false
			}
			head = append(head, s)
		}
		plans = append(plans, b.plan(head))
	}
	return plans, true
}

func patternSize(root algebra.Pattern) int {
	size := 0
	for p := range algebra.Walk(root) {
		size++
		switch p := p.(type) {
		case *algebra.BGP:
			size += len(p.Triples)
		case *algebra.Values:
			size += len(p.Vars)
		case *algebra.Filter:
			size += len(algebra.Conjuncts(p.Condition))
		}
	}
	return size
}

func (f *flattener) flatten(p algebra.Pattern, from source) []branch {
	var branches []branch
	switch p := p.(type) {
	case *algebra.BGP:
		branches = f.match(p.Triples, from)
	case *algebra.Join:
		branches = []branch{newBranch()}
		for _, input := range p.Patterns {
			branches = f.product(branches, f.flatten(input, from))
		}
	case *algebra.Union:
		for _, input := range p.Patterns {
			branches = append(branches, f.flatten(input, from)...)
		}
	case *algebra.Values:
		branches = f.values(p.Vars, p.Rows)
	case *algebra.Window:
		w, _ := f.rule.window(p.Name)
		branches = f.flatten(p.Input, source{window: w.name, stream: w.stream, span: w.span})
	case *algebra.Graph:
		branches = f.graph(p)
	case *algebra.Extend:
		branches = f.extend(f.flatten(p.Input, from), p)
	case *algebra.Filter:
		branches = f.flatten(p.Input, from)
		for _, condition := range algebra.Conjuncts(p.Condition) {
			branches = f.filter(branches, condition)
		}
	case *algebra.Distinct, *algebra.OrderBy:
		branches = f.flatten(p.Inputs()[0], from)
	default:
		f.failed = true
	}
	return f.checked(branches)
}

func (f *flattener) checked(branches []branch) []branch {
	if f.failed = f.failed || len(branches) > maxBranches; f.failed {
		return nil
	}
	return branches
}

func (f *flattener) newSlot() slot {
	f.slots++
	return f.slots
}

// slotOf returns the slot for a place in a pattern, and brings it into the branch.
func (f *flattener) slotOf(node algebra.Node, b *branch) slot {
	if !node.IsVar() {
		s := f.newSlot()
		b.fix(s, node.Term)
		return s
	}
	if f.variables[node.Var] == 0 {
		f.variables[node.Var] = f.newSlot()
	}
	b.scope[node.Var] = f.variables[node.Var]
	return f.variables[node.Var]
}

func (f *flattener) match(triples []algebra.Triple, from source) []branch {
	b := newBranch()
	for _, t := range triples {
		slots := []slot{f.slotOf(t.S, &b), f.slotOf(t.P, &b), f.slotOf(t.O, &b)}
		b.atoms = append(b.atoms, atom{slots: slots, source: from})
	}
	return []branch{b}
}

// values makes a branch of each row, so that its terms are constants to dispatch by.
func (f *flattener) values(variables []string, rows [][]rdf.Term) []branch {
	var branches []branch
	for _, terms := range rows[:min(len(rows), maxBranches+1)] {
		b, consistent := newBranch(), true
		for i, term := range terms {
			if !term.IsZero() {
				consistent = b.fix(f.slotOf(algebra.Node{Var: variables[i]}, &b), term) && consistent
			}
		}
		f.failed = f.failed || !consistent
		branches = append(branches, b)
	}
	return f.checked(branches)
}

func (f *flattener) value(variable string, term rdf.Term) []branch {
	return f.values([]string{variable}, [][]rdf.Term{{term}})
}

func (f *flattener) graph(p *algebra.Graph) []branch {
	if p.Name.IsVar() && containsGraph(p.Input) {
		f.failed = true // each level would double the work of flattening
		return nil
	}
	var branches []branch
	for _, name := range f.rule.graphsOf(p.Name) {
		inner := f.flatten(p.Input, source{graphs: []string{name}})
		if p.Name.IsVar() {
			inner = f.product(inner, f.value(p.Name.Var, rdf.IRI(f.rule.graphIRIs[name])))
		}
		branches = append(branches, inner...)
	}
	return branches
}

func containsGraph(root algebra.Pattern) bool {
	for p := range algebra.Walk(root) {
		if _, ok := p.(*algebra.Graph); ok {
			return true
		}
	}
	return false
}

func (f *flattener) product(left, right []branch) []branch {
	var branches []branch
	for _, l := range left {
		for _, r := range right {
			if b, ok := f.merge(l, r); ok {
				branches = append(branches, b)
			}
		}
	}
	return f.checked(branches)
}

// merge joins two branches, and reports false if their constants disagree.
func (f *flattener) merge(left, right branch) (branch, bool) {
	for s, term := range right.fixed {
		if other, ok := left.fixed[s]; ok && other != term {
			return branch{}, false
		}
	}
	b := branch{
		atoms: slices.Concat(left.atoms, right.atoms),
		steps: slices.Concat(left.steps, right.steps),
		scope: maps.Clone(left.scope),
		fixed: maps.Clone(left.fixed),
	}
	maps.Copy(b.fixed, right.fixed)
	for name, s := range right.scope {
		if other, shared := b.scope[name]; shared && other != s {
			s = f.unify(&b, name, s, other)
		}
		b.scope[name] = s
	}
	return b, true
}

// unify joins a variable that one side computes with the same variable in the other side's patterns.
func (f *flattener) unify(b *branch, name string, computed, matched slot) slot {
	if computed == f.variables[name] {
		computed, matched = matched, computed
	}
	if matched != f.variables[name] || computed == clockSlot {
		f.failed = true
		return matched
	}
	f.addStep(b, step{kind: unifyStep, target: matched}, &algebra.Variable{Name: name}, map[string]slot{name: computed})
	return matched
}

func (f *flattener) extend(branches []branch, p *algebra.Extend) []branch {
	if constant, ok := p.Expr.(*algebra.Constant); ok {
		return f.product(branches, f.value(p.Var, constant.Term))
	}
	target := f.newSlot()
	for i := range branches {
		b := &branches[i]
		if b.isClock(p.Expr) {
			b.scope[p.Var] = clockSlot
			continue
		}
		f.addStep(b, step{kind: bindStep, target: target}, p.Expr, b.scope)
		b.scope[p.Var] = target
	}
	return branches
}

func (f *flattener) filter(branches []branch, condition algebra.Expr) []branch {
	var kept []branch
	for _, b := range branches {
		if s, iri, ok := f.equatesIRI(&b, condition); ok {
			if !b.fix(s, iri) {
				continue
			}
		} else if relation, other, ok := b.comparesClock(condition); ok {
			f.addStep(&b, step{kind: clockStep, relation: relation}, other, b.scope)
		} else {
			f.addStep(&b, step{kind: filterStep}, condition, b.scope)
		}
		kept = append(kept, b)
	}
	return kept
}

func (f *flattener) addStep(b *branch, s step, tree algebra.Expr, scope map[string]slot) {
	if f.failed {
		return
	}
	if f.expressions[tree] == nil {
		compiled, ok := compileExpression(tree)
		f.expressions[tree], f.failed = compiled, !ok
	}
	s.expression, s.inputs = f.expressions[tree], map[string]slot{}
	for node := range algebra.WalkExpr(tree) {
		if variable, ok := node.(*algebra.Variable); ok && scope[variable.Name] != 0 {
			s.inputs[variable.Name] = scope[variable.Name]
			f.failed = f.failed || scope[variable.Name] == clockSlot
		}
	}
	b.steps = append(b.steps, s)
}
