package condition

import (
	"cel.dev/cel-go/common/ast"
	"cel.dev/cel-go/common/functions"
	"cel.dev/cel-go/common/operators"
	"cel.dev/cel-go/common/overloads"
	"cel.dev/cel-go/common/types"
	"cel.dev/cel-go/common/types/ref"
)

// operation is a function whose arguments are all needed, and are no errors.
type operation func(args []ref.Val) ref.Val

func (p *planner) call(expr ast.Expr) step {
	call := expr.AsCall()
	if question := p.question(call); question != nil {
		return question
	}
	name, operands := call.FunctionName(), call.Args()
	if call.IsMemberFunction() {
		operands = append([]ast.Expr{call.Target()}, operands...)
	}
	args := p.planAll(operands)
	switch name {
	case operators.LogicalOr:
		return logical(types.True, args)
	case operators.LogicalAnd:
		return logical(types.False, args)
	case operators.Conditional:
		return conditional(args[0], args[1], args[2])
	case operators.NotStrictlyFalse:
		return func(e *evaluation) ref.Val { return types.Bool(args[0](e) != types.False) }
	case operators.Equals:
		return strict(args, priceOfEquals, func(args []ref.Val) ref.Val { return types.Equal(args[0], args[1]) })
	case operators.NotEquals:
		return strict(args, priceOfEquals, func(args []ref.Val) ref.Val {
			return types.Bool(types.Equal(args[0], args[1]) != types.True)
		})
	case operators.Index:
		return strict(args, priceOfIndex, func(args []ref.Val) ref.Val { return lookUp(args[0], args[1]) })
	case operators.In:
		return strict(args, priceOfIn, func(args []ref.Val) ref.Val { return contains(args[1], args[0]) })
	case operators.Add, operators.Subtract, operators.Multiply, operators.Divide:
		return strict(args, priceOf(name), mixingNumbers(bound(name)))
	case overloads.Matches:
		return p.matches(args[0], operands[1])
	}
	if takesZone(name) && len(args) == 2 {
		return p.inZone(bound(name), args, operands[1])
	}
	if overloads.IsTypeConversionFunction(name) && operands[0].Kind() == ast.LiteralKind {
		value := bound(name)([]ref.Val{operands[0].AsLiteral()})
		if types.IsError(value) {
			p.refuse(operands[0], "this is no %s: %v", name, value)
		}
		return constant(value)
	}
	return strict(args, priceOf(name), bound(name))
}

// logical is || if true settles it, and && if false does.
func logical(settles types.Bool, terms []step) step {
	return func(e *evaluation) ref.Val {
		var open *types.Err
		for _, term := range terms {
			holds, err := asBool(term(e))
			if err == nil && holds == settles {
				return settles
			}
			open = e.undecided(open, err)
		}
		if open != nil {
			return open
		}
		return !settles
	}
}

func conditional(test, then, otherwise step) step {
	return func(e *evaluation) ref.Val {
		switch holds, err := asBool(test(e)); {
		case err != nil:
			return err
		case holds == types.True:
			return then(e)
		}
		return otherwise(e)
	}
}

func asBool(value ref.Val) (types.Bool, *types.Err) {
	switch value := value.(type) {
	case types.Bool:
		return value, nil
	case *types.Err:
		return false, value
	}
	return false, types.WrapErr(notBool(value)).(*types.Err)
}

// strict evaluates the arguments up to the first error, pays, and only then does the work.
func strict(args []step, pay price, do operation) step {
	return func(e *evaluation) (result ref.Val) {
		base := len(e.stack)
		for _, arg := range args {
			if result = arg(e); types.IsError(result) {
				break
			}
			e.stack = append(e.stack, result)
		}
		values := e.stack[base:]
		if len(values) == len(args) {
			pay(e, values)
			result = do(values)
		}
		clear(values)
		e.stack = e.stack[:base]
		return result
	}
}

// bound returns a function of cel-go's library.
func bound(name string) operation {
	binding := library()[name]
	if binding == nil {
		binding = &functions.Overload{}
	}
	return func(args []ref.Val) ref.Val {
		if binding.OperandTrait == 0 || args[0].Type().HasTrait(binding.OperandTrait) {
			switch {
			case len(args) == 1 && binding.Unary != nil:
				return binding.Unary(args[0])
			case len(args) == 2 && binding.Binary != nil:
				return binding.Binary(args[0], args[1])
			case binding.Function != nil:
				return binding.Function(args...)
			}
		}
		return types.NewErr("no such overload: %s", name)
	}
}

// mixingNumbers lets an int and a double meet. JSON has one kind of number, so
// input.price * 1.2 must not fail just when the price is whole.
func mixingNumbers(arithmetic operation) operation {
	return func(args []ref.Val) ref.Val {
		for i, arg := range args {
			whole, isInt := arg.(types.Int)
			if _, withDouble := args[1-i].(types.Double); isInt && withDouble {
				args[i] = types.Double(whole)
			}
		}
		return arithmetic(args)
	}
}
