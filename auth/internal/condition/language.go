package condition

import (
	"fmt"
	"strings"
	"sync"

	"cel.dev/cel-go/cel"
	"cel.dev/cel-go/common"
	"cel.dev/cel-go/common/ast"
	"cel.dev/cel-go/common/functions"
	"cel.dev/cel-go/common/types"
	"cel.dev/cel-go/ext"

	"github.com/askr-mas/askr/internal/fault"
)

// Limits on a condition's source.
const (
	maxSourceBytes = 8 << 10
	maxNesting     = 32
)

// language is CEL with what a condition can name. It fails only by a mistake in this file.
var language = sync.OnceValue(func() *cel.Env {
	function := func(name string, result *cel.Type, parameters ...*cel.Type) cel.EnvOption {
		return cel.Function(name, cel.Overload("askr_"+name, parameters, result))
	}
	env, err := cel.NewEnv(
		cel.Variable("agent", cel.StringType),
		cel.Variable("client", cel.StringType),
		cel.Variable("input", cel.DynType),
		cel.Variable("now", cel.TimestampType),
		cel.Variable("properties", cel.MapType(cel.StringType, cel.DynType)),
		function("member", cel.BoolType, cel.StringType),
		function("sharesContext", cel.BoolType),
		function("role", cel.BoolType, cel.StringType),
		function("state", cel.BoolType, cel.StringType),
		function("property", cel.DynType, cel.StringType, cel.StringType),
		function("ask", cel.DynType, cel.StringType, cel.StringType, cel.DynType),
		// The version is fixed so that no function arrives without a price.
		ext.Strings(ext.StringsVersion(5)),
		cel.CrossTypeNumericComparisons(true),
		cel.ParserRecursionLimit(maxNesting),
	)
	if err != nil {
		panic(err)
	}
	return env
})

// library holds cel-go's functions by name. Each picks its overload from its arguments.
var library = sync.OnceValue(func() map[string]*functions.Overload {
	byName := map[string]*functions.Overload{}
	for name, declaration := range language().Functions() {
		bindings, err := declaration.Bindings()
		if err != nil {
			panic(err)
		}
		for _, binding := range bindings {
			if binding.Operator == name {
				byName[name] = binding
			}
		}
	}
	return byName
})

// check parses a source and makes sure that it can give a bool.
func check(source string) (*ast.AST, error) {
	parsed, issues := language().Parse(source)
	if issues.Err() != nil {
		return nil, firstIssue(issues)
	}
	if err := checkShape(parsed.NativeRep()); err != nil {
		return nil, err
	}
	checked, issues := language().Check(parsed)
	if issues.Err() != nil {
		return nil, firstIssue(issues)
	}
	if result := checked.OutputType(); result.Kind() != types.BoolKind && result.Kind() != types.DynKind {
		return nil, fault.At(source, 0, "a condition must be true or false, but this is of type %s", result)
	}
	return checked.NativeRep(), nil
}

func firstIssue(issues *cel.Issues) *fault.Error {
	first := issues.Errors()[0]
	if strings.Contains(first.Message, "max recursion depth exceeded") || strings.Contains(first.Message, "recursion limit exceeded") {
		return located(first.Location, fmt.Sprintf("a condition may nest at most %d deep", maxNesting))
	}
	return located(first.Location, first.Message)
}

func faultAt(tree *ast.AST, expr ast.Expr, format string, args ...any) *fault.Error {
	return located(tree.SourceInfo().GetStartLocation(expr.ID()), fmt.Sprintf(format, args...))
}

// located places at the start what cel-go gives no place.
func located(at common.Location, message string) *fault.Error {
	return &fault.Error{Kind: fault.Invalid, Message: message, Line: max(at.Line(), 1), Column: max(at.Column(), 0) + 1}
}
