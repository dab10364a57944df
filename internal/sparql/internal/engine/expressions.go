package engine

import (
	"github.com/askr-mas/askr/internal/rdf"
	"github.com/askr-mas/askr/internal/sparql/algebra"
	"github.com/askr-mas/askr/internal/sparql/index"
	"github.com/askr-mas/askr/internal/sparql/internal/expr"
	"github.com/askr-mas/askr/internal/sparql/internal/xsd"
)

// rowScope lets an expression read the row, which is bound as in says.
type rowScope struct {
	builder
	in binding
}

func (b builder) expression(e algebra.Expr, in binding) expr.Func {
	return expr.Compile(e, rowScope{b, in})
}

// identifier compiles an expression whose value goes into the row.
func (b builder) identifier(e algebra.Expr, in binding) func() index.ID {
	if v, plain := e.(*algebra.Variable); plain {
		s := b.variable(v.Name)
		return func() index.ID { return b.row[s] }
	}
	value := b.expression(e, in)
	return func() index.ID { return b.intern(value(b.Env)) }
}

func (b builder) condition(e algebra.Expr, in binding) condition {
	c := condition{volatile: isVolatile(e)}
	c.reads = b.mentions(func() { c.test = b.expression(e, in) })
	return c
}

func isVolatile(root algebra.Expr) bool { return calls(root, algebra.Function.Volatile) }

func calls(root algebra.Expr, wanted func(algebra.Function) bool) bool {
	for e := range algebra.WalkExpr(root) {
		if call, ok := e.(*algebra.Call); ok && wanted(call.Func) {
			return true
		}
	}
	return false
}

func readBy(conditions []condition) slotSet {
	var all slotSet
	for _, c := range conditions {
		all = all.union(c.reads)
	}
	return all
}

// Variable implements expr.Scope.
func (r rowScope) Variable(name string) expr.Func {
	e, s := r.evaluation, r.variable(name)
	return func(*expr.Env) rdf.Term { return e.term(e.row[s]) }
}

// Exists implements expr.Scope. It substitutes the row into the pattern by pinning its values.
func (r rowScope) Exists(pattern algebra.Pattern) expr.Func {
	var inner node
	mentioned := r.mentions(func() { inner = r.build(pattern) })
	*r.mentioned = append(*r.mentioned, r.graph.slot)

	e, slots := r.evaluation, mentioned.members()
	search := inner.compile(r.in, nil, stop)
	outer := make([]index.ID, len(slots))
	return func(*expr.Env) rdf.Term {
		for i, s := range slots {
			outer[i], e.pinned[s] = e.pinned[s], e.row[s]
		}
		found := !search()
		for i, s := range slots {
			e.pinned[s] = outer[i]
		}
		return xsd.Boolean(found)
	}
}
