package domains

import (
	"slices"

	"github.com/askr-mas/askr/internal/fault"
	"github.com/askr-mas/askr/internal/sparql/algebra"
)

var storedGraphs = []string{StaticGraph, ProfiledGraph}

// setDataset reads FROM and FROM NAMED. Where either is left out, it stands for both stored graphs.
func (r *Rule) setDataset(dataset *algebra.Dataset) (err error) {
	if dataset == nil {
		dataset = &algebra.Dataset{}
	}
	if r.defaultGraphs, err = r.graphsListed(dataset.Default); err == nil {
		r.namedGraphs, err = r.graphsListed(dataset.Named)
	}
	return err
}

func (r *Rule) graphsListed(iris []string) ([]string, error) {
	for _, iri := range iris {
		if _, ok := r.graphNamed(iri); !ok {
			return nil, unknownGraph(iri)
		}
	}
	return slices.DeleteFunc(slices.Clone(storedGraphs), func(name string) bool {
		return len(iris) > 0 && !slices.Contains(iris, r.graphIRIs[name])
	}), nil
}

func unknownGraph(iri string) error {
	return fault.New(fault.Invalid,
		"there is no graph <%s>: a rule reads :staticAssertions, :profiledAssertions and, with WINDOW, its windows", iri)
}

func (r *Rule) graphNamed(iri string) (string, bool) {
	for name, known := range r.graphIRIs {
		if known == iri {
			return name, true
		}
	}
	return "", false
}

// graphsOf returns the stored graphs that the name after GRAPH can stand for.
func (r *Rule) graphsOf(node algebra.Node) []string {
	if node.IsVar() {
		return r.namedGraphs
	}
	if name, ok := r.graphNamed(node.Term.Value); ok {
		return []string{name}
	}
	return nil
}

func (r *Rule) irisOf(names []string) []string {
	iris := make([]string, len(names))
	for i, name := range names {
		iris[i] = r.graphIRIs[name]
	}
	return iris
}

// findReads notes the stored graphs that a pattern reads when it is matched in the active ones.
func (r *Rule) findReads(p algebra.Pattern, active []string) error {
	reads := false
	switch p := p.(type) {
	case *algebra.BGP:
		reads = len(p.Triples) > 0
	case *algebra.PathPattern:
		reads = true
	case *algebra.Graph:
		if active = r.graphsOf(p.Name); active == nil {
			return unknownGraph(p.Name.Term.Value)
		}
		if !slices.Contains(r.namedGraphs, active[0]) {
			return fault.New(fault.Invalid, "graph <%s> is missing from the rule's FROM NAMED clauses", p.Name.Term.Value)
		}
	case *algebra.Window:
		if _, ok := r.window(p.Name); !ok {
			return fault.New(fault.Invalid, "window <%s> is not declared with FROM NAMED WINDOW", p.Name)
		}
		active = nil
	}
	for _, name := range active {
		if reads && !slices.Contains(r.graphs, name) {
			r.graphs = append(r.graphs, name)
		}
	}
	inner := slices.Clone(p.Inputs())
	for _, e := range algebra.Expressions(p) {
		inner = append(inner, existsPatterns(e)...)
	}
	for _, input := range inner {
		if err := r.findReads(input, active); err != nil {
			return err
		}
	}
	return nil
}

func existsPatterns(root algebra.Expr) []algebra.Pattern {
	var patterns []algebra.Pattern
	for e := range algebra.WalkExpr(root) {
		if exists, ok := e.(*algebra.Exists); ok {
			patterns = append(patterns, exists.Pattern)
		}
	}
	return patterns
}

// isMonotonic reports whether more triples are sure to take no solution away.
func isMonotonic(root algebra.Pattern) bool {
	for p := range algebra.Walk(root) {
		switch p := p.(type) {
		case *algebra.LeftJoin, *algebra.Minus, *algebra.Group, *algebra.Slice:
			return false
		case *algebra.Extend:
			if len(existsPatterns(p.Expr)) > 0 {
				return false
			}
		case *algebra.Filter:
			if !onlyAffirms(p.Condition) {
				return false
			}
		}
	}
	return true
}

// onlyAffirms reports whether each EXISTS in a condition can only help to make it true.
func onlyAffirms(condition algebra.Expr) bool {
	call, ok := condition.(*algebra.Call)
	if !ok {
		return true
	}
	if call.Func == algebra.And || call.Func == algebra.Or {
		return !slices.ContainsFunc(call.Args, func(arg algebra.Expr) bool { return !onlyAffirms(arg) })
	}
	return len(existsPatterns(call)) == 0
}

// changesByItself reports whether a pattern's solutions can change while its data does not.
func changesByItself(root algebra.Pattern) bool {
	for p := range algebra.Walk(root) {
		for _, tree := range algebra.Expressions(p) {
			for e := range algebra.WalkExpr(tree) {
				if call, ok := e.(*algebra.Call); ok && (call.Func == algebra.Now || call.Func.Volatile()) {
					return true
				}
			}
		}
	}
	return false
}
