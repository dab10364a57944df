package domains

import (
	"github.com/askr-mas/askr/internal/rdf"
	"github.com/askr-mas/askr/internal/sparql/algebra"
)

var (
	// mirrored is the relation that holds with the operands swapped.
	mirrored = map[algebra.Function]algebra.Function{
		algebra.Less: algebra.Greater, algebra.LessOrEqual: algebra.GreaterOrEqual,
		algebra.Greater: algebra.Less, algebra.GreaterOrEqual: algebra.LessOrEqual,
	}
	// opposite is the relation that holds between two times when the other does not.
	opposite = map[algebra.Function]algebra.Function{
		algebra.Less: algebra.GreaterOrEqual, algebra.LessOrEqual: algebra.Greater,
		algebra.Greater: algebra.LessOrEqual, algebra.GreaterOrEqual: algebra.Less,
	}
)

// isClock reports whether an expression is NOW(), perhaps cast to its own type or under another name.
func (b *branch) isClock(e algebra.Expr) bool {
	switch e := e.(type) {
	case *algebra.Variable:
		return b.scope[e.Name] == clockSlot
	case *algebra.Call:
		return e.Func == algebra.Now || e.Func == rdf.XSDDateTime && len(e.Args) == 1 && b.isClock(e.Args[0])
	}
	return false
}

// comparesClock reads a condition as "NOW() relation other".
func (b *branch) comparesClock(condition algebra.Expr) (relation algebra.Function, other algebra.Expr, ok bool) {
	call, ok := condition.(*algebra.Call)
	switch {
	case !ok:
	case call.Func == algebra.Not:
		relation, other, ok = b.comparesClock(call.Args[0])
		return opposite[relation], other, ok
	case mirrored[call.Func] == "":
	case b.isClock(call.Args[0]):
		return call.Func, call.Args[1], true
	case b.isClock(call.Args[1]):
		return mirrored[call.Func], call.Args[0], true
	}
	return "", nil, false
}

// equatesIRI reads a condition as "a pattern's variable is this IRI", which is a constant to dispatch by.
func (f *flattener) equatesIRI(b *branch, condition algebra.Expr) (slot, rdf.Term, bool) {
	call, ok := condition.(*algebra.Call)
	if !ok || call.Func != algebra.Equal && call.Func != algebra.SameTerm {
		return 0, rdf.Term{}, false
	}
	for i, arg := range call.Args {
		variable, isVariable := arg.(*algebra.Variable)
		constant, isConstant := call.Args[1-i].(*algebra.Constant)
		if !isVariable || !isConstant || constant.Term.Kind != rdf.KindIRI {
			continue
		}
		if s := b.scope[variable.Name]; s != 0 && s == f.variables[variable.Name] {
			return s, constant.Term, true
		}
	}
	return 0, rdf.Term{}, false
}
