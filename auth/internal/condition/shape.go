package condition

import (
	"cel.dev/cel-go/common/ast"
	"cel.dev/cel-go/common/overloads"

	"github.com/askr-mas/askr/internal/fault"
)

// maxTypeDepth bounds how deep the lists and maps that a condition builds can nest.
const maxTypeDepth = 12

// checkShape refuses what would make types so large that checking them takes
// minutes. A short chain of .map(x, [[x]]) or .map(x, {x: x}) is enough for that.
func checkShape(tree *ast.AST) (refusal *fault.Error) {
	refuse := func(expr ast.Expr, format string, args ...any) {
		if refusal == nil {
			refusal = faultAt(tree, expr, format, args...)
		}
	}
	// depths says how much deeper a node's type can be than those of the variables around it.
	depths := map[int64]int{}
	deepest := func(exprs ...ast.Expr) (depth int) {
		for _, expr := range exprs {
			depth = max(depth, depths[expr.ID()])
		}
		return depth
	}
	ast.PostOrderVisit(tree.Expr(), ast.NewExprVisitor(func(expr ast.Expr) {
		depth := 0
		switch expr.Kind() {
		case ast.SelectKind:
			depth = deepest(expr.AsSelect().Operand())
		case ast.CallKind:
			depth = deepest(expr.AsCall().Args()...)
			if expr.AsCall().FunctionName() == overloads.TypeConvertType {
				depth++
			}
		case ast.ListKind:
			depth = 1 + deepest(expr.AsList().Elements()...)
		case ast.MapKind:
			for _, entry := range expr.AsMap().Entries() {
				if key := entry.AsMapEntry().Key(); key.Kind() != ast.LiteralKind {
					refuse(key, "the keys of a map must be literals")
				}
				depth = max(depth, deepest(entry.AsMapEntry().Value()))
			}
			depth++
		case ast.ComprehensionKind:
			loop := expr.AsComprehension()
			depth = max(deepest(loop.IterRange())-1, 0) + deepest(loop.LoopStep())
		default:
		}
		if depths[expr.ID()] = depth; depth > maxTypeDepth {
			refuse(expr, "the lists and maps of a condition may nest at most %d deep", maxTypeDepth)
		}
	}))
	return refusal
}
