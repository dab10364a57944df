package engine

import (
	"slices"

	"github.com/askr-mas/askr/internal/rdf"
	"github.com/askr-mas/askr/internal/sparql/algebra"
)

// filter holds the conditions that read a variable which their input may leave unbound.
type filter struct {
	*evaluation
	node
	conditions []condition
}

func (b builder) filter(p *algebra.Filter) node {
	j := &join{evaluation: b.evaluation}
	j.add(b.build(p.Input))
	var scoped []condition
	for _, conjunct := range algebra.Conjuncts(p.Condition) {
		if list := asValues(conjunct); list != nil && j.certain.has(b.variable(list.Vars[0])) {
			j.add(b.values(list))
		} else if c := b.condition(conjunct, j.binding); c.reads.within(j.certain) && !c.volatile {
			j.conditions = append(j.conditions, c)
		} else {
			scoped = append(scoped, c)
		}
	}
	if len(scoped) == 0 {
		return j
	}
	return &filter{evaluation: b.evaluation, node: j, conditions: scoped}
}

func (f *filter) compile(in binding, conditions []condition, next step) step {
	private := readBy(f.conditions).minus(f.binds().certain)
	return f.shielded(private, in, conditions, next, func(in binding, conditions []condition, next step) step {
		return f.node.compile(in, slices.Concat(conditions, f.conditions), next)
	})
}

// asValues rewrites a test of a variable against IRIs or plain strings, which equal
// only themselves, as a table from which a join can start. Otherwise it returns nil.
func asValues(e algebra.Expr) *algebra.Values {
	call, ok := e.(*algebra.Call)
	if !ok || call.Func != algebra.Equal && call.Func != algebra.SameTerm && call.Func != algebra.In {
		return nil
	}
	variable, ok := call.Args[0].(*algebra.Variable)
	if !ok {
		return nil
	}
	list := &algebra.Values{Vars: []string{variable.Name}}
	seen := map[rdf.Term]bool{}
	for _, arg := range call.Args[1:] {
		c, ok := arg.(*algebra.Constant)
		if !ok || c.Term.Kind != rdf.KindIRI && c.Term.Datatype != rdf.XSDString {
			return nil
		}
		if !seen[c.Term] {
			seen[c.Term] = true
			list.Rows = append(list.Rows, []rdf.Term{c.Term})
		}
	}
	return list
}
