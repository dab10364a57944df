package script

import "go.starlark.net/syntax"

// Starlark counts steps but not memory, and one step can make a gigabyte. So a file's
// syntax tree is rewritten to pass through these functions, whose names no file can spell.
const (
	operandName = "$operand"
	calleeName  = "$callee"
	walkedName  = "$walked"
	copiedName  = "$copied"
	slicedName  = "$sliced"
)

func instrument(file *syntax.File) {
	var nodes []syntax.Node // gathered first, so that what is added is not rewritten in turn
	syntax.Walk(file, func(n syntax.Node) bool {
		nodes = append(nodes, n)
		return true
	})
	for _, n := range nodes {
		switch n := n.(type) {
		case *syntax.BinaryExpr:
			instrumentBinary(n)
		case *syntax.AssignStmt:
			if n.Op != syntax.EQ {
				n.Op, n.RHS = syntax.CIRCUMFLEX_EQ, asOperand(n.OpPos, n.Op, n.RHS)
			}
		case *syntax.CallExpr:
			n.Fn = through(calleeName, n.Lparen, n.Fn)
			for _, argument := range n.Args {
				if spread, ok := argument.(*syntax.UnaryExpr); ok && (spread.Op == syntax.STAR || spread.Op == syntax.STARSTAR) {
					spread.X = through(walkedName, spread.OpPos, spread.X)
				}
			}
		case *syntax.IndexExpr:
			n.Y = through(walkedName, n.Lbrack, n.Y)
		case *syntax.DictEntry:
			n.Key = through(walkedName, n.Colon, n.Key)
		case *syntax.SliceExpr:
			name := slicedName
			if n.Step != nil {
				name = copiedName
			}
			n.X = through(name, n.Lbrack, n.X)
		}
	}
}

func instrumentBinary(n *syntax.BinaryExpr) {
	switch n.Op {
	case syntax.AND, syntax.OR, syntax.EQ: // the last is a named argument or a default
	case syntax.EQL, syntax.NEQ, syntax.LT, syntax.LE, syntax.GT, syntax.GE:
		n.Y = through(walkedName, n.OpPos, n.Y)
	default:
		n.Op, n.Y = syntax.CIRCUMFLEX, asOperand(n.OpPos, n.Op, n.Y)
	}
}

// asOperand is the right side of x ^ $operand(op, y), which stands for x op y. No
// value knows ^ with an operand, so Starlark asks the operand, which then sees both
// sides. Unlike a plain call, this evaluates the target of an assignment only once.
func asOperand(at syntax.Position, op syntax.Token, y syntax.Expr) syntax.Expr {
	return through(operandName, at, &syntax.Literal{Token: syntax.INT, TokenPos: at, Value: int64(op)}, y)
}

func through(name string, at syntax.Position, arguments ...syntax.Expr) syntax.Expr {
	return &syntax.CallExpr{Fn: &syntax.Ident{NamePos: at, Name: name}, Lparen: at, Args: arguments, Rparen: at}
}
