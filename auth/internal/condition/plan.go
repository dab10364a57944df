package condition

import (
	"slices"
	"strings"

	"cel.dev/cel-go/common/ast"
	"cel.dev/cel-go/common/types"
	"cel.dev/cel-go/common/types/ref"
	"cel.dev/cel-go/common/types/traits"

	"github.com/askr-mas/askr/internal/fault"
)

// step evaluates one node of an expression.
type step func(*evaluation) ref.Val

// planner turns a checked expression into steps, and notes what they use.
type planner struct {
	tree *ast.AST
	uses Uses
	// locals are the variables of the comprehensions around a node, by their place on the stack.
	locals    []string
	maxLocals int
	steps     int
	// patternBytes is the length of all regular expressions so far.
	patternBytes int
	refusal      *fault.Error
}

func plan(tree *ast.AST) (*Program, error) {
	p := planner{tree: tree}
	root := p.plan(tree.Expr())
	if p.refusal != nil {
		return nil, p.refusal
	}
	return &Program{root: root, locals: p.maxLocals, uses: p.uses}, nil
}

// refuse keeps the first fault. Planning goes on, but its steps are never run.
func (p *planner) refuse(expr ast.Expr, format string, args ...any) {
	if p.refusal == nil {
		p.refusal = faultAt(p.tree, expr, format, args...)
	}
}

func (p *planner) plan(expr ast.Expr) step {
	p.steps++
	switch expr.Kind() {
	case ast.LiteralKind:
		return constant(expr.AsLiteral())
	case ast.IdentKind:
		return p.identifier(expr)
	case ast.SelectKind:
		return p.selection(expr.AsSelect())
	case ast.CallKind:
		return p.call(expr)
	case ast.ListKind:
		return p.list(expr.AsList())
	case ast.MapKind:
		return p.mapping(expr.AsMap())
	case ast.ComprehensionKind:
		return p.comprehension(expr.AsComprehension())
	default:
		p.refuse(expr, "a condition cannot build a message")
		return nil
	}
}

func (p *planner) planAll(exprs []ast.Expr) []step {
	steps := make([]step, len(exprs))
	for i, expr := range exprs {
		steps[i] = p.plan(expr)
	}
	return steps
}

func constant(value ref.Val) step { return func(*evaluation) ref.Val { return value } }

func (p *planner) identifier(expr ast.Expr) step {
	for place, local := range slices.Backward(p.locals) {
		if local == expr.AsIdent() {
			return func(e *evaluation) ref.Val { return e.stack[place] }
		}
	}
	// A leading dot reaches past the variables of comprehensions.
	name := strings.TrimPrefix(expr.AsIdent(), ".")
	if variable := p.variable(name); variable != nil {
		return variable
	}
	typeOrEnum, found := language().CELTypeProvider().FindIdent(name)
	if !found {
		p.refuse(expr, "%s has no value in a condition", name)
	}
	return constant(typeOrEnum)
}

func (p *planner) selection(selection ast.SelectExpr) step {
	operand := p.plan(selection.Operand())
	var field ref.Val = types.String(selection.FieldName())
	if !selection.IsTestOnly() {
		return func(e *evaluation) ref.Val { return lookUp(operand(e), field) }
	}
	return func(e *evaluation) ref.Val {
		switch container := operand(e).(type) {
		case traits.Mapper:
			return container.Contains(field)
		case traits.Lister:
			return types.NewErr("a list has no fields")
		case *types.Err:
			return container
		}
		return types.False
	}
}

// lookUp is container.key and container[key].
func lookUp(container, key ref.Val) ref.Val {
	switch container := container.(type) {
	case traits.Indexer:
		if !isKey(key) {
			return types.NewErr("a value of type %s is no key", key.Type().TypeName())
		}
		return container.Get(key)
	case *types.Err:
		return container
	}
	return types.NewErr("no such key: a value of type %s has none", container.Type().TypeName())
}

// isKey keeps from cel-go's maps what they cannot hash, or would print in full.
func isKey(value ref.Val) bool {
	switch value.(type) {
	case types.String, types.Int, types.Uint, types.Double, types.Bool:
		return true
	}
	return false
}

// contains is item in container.
func contains(container, item ref.Val) ref.Val {
	switch container := container.(type) {
	case traits.Lister:
		return container.Contains(item)
	case traits.Mapper:
		return types.Bool(isKey(item) && container.Contains(item) == types.True)
	}
	return types.NewErr("a value of type %s is neither a list nor a map", container.Type().TypeName())
}

func (p *planner) list(list ast.ListExpr) step {
	var literals []ref.Val
	for _, element := range list.Elements() {
		if element.Kind() == ast.LiteralKind {
			literals = append(literals, element.AsLiteral())
		}
	}
	if len(literals) == list.Size() {
		return constant(listOf(literals))
	}
	elements := p.planAll(list.Elements())
	return func(e *evaluation) ref.Val {
		e.spend(buildCost)
		values := make([]ref.Val, len(elements))
		for i, element := range elements {
			if values[i] = element(e); types.IsError(values[i]) {
				return values[i]
			}
		}
		return listOf(values)
	}
}

func (p *planner) mapping(mapping ast.MapExpr) step {
	var keys []ref.Val
	var values []step
	for _, entry := range mapping.Entries() {
		key := entry.AsMapEntry().Key()
		if !isKey(key.AsLiteral()) {
			p.refuse(key, "a key must be a string, a number or a bool")
		}
		keys = append(keys, key.AsLiteral())
		values = append(values, p.plan(entry.AsMapEntry().Value()))
	}
	return func(e *evaluation) ref.Val {
		e.spend(buildCost * (1 + len(keys)))
		entries := make(map[ref.Val]ref.Val, len(keys))
		for i, key := range keys {
			value := values[i](e)
			if types.IsError(value) {
				return value
			}
			entries[key] = value
		}
		return types.NewRefValMap(types.DefaultTypeAdapter, entries)
	}
}

// comprehension plans what the macros all, exists, exists_one, map and filter expand to.
func (p *planner) comprehension(loop ast.ComprehensionExpr) step {
	over, start := p.plan(loop.IterRange()), p.plan(loop.AccuInit())
	if loop.AccuInit().Kind() == ast.ListKind {
		// Adding to this list appends in place, which keeps map and filter linear.
		start = func(*evaluation) ref.Val { return types.NewMutableList(types.DefaultTypeAdapter) }
	}
	sum, item := len(p.locals), len(p.locals)+1
	p.locals = append(p.locals, loop.AccuVar(), loop.IterVar())
	p.maxLocals = max(p.maxLocals, len(p.locals))
	before := p.steps
	goesOn, next := p.plan(loop.LoopCondition()), p.plan(loop.LoopStep())
	price := stepCost * (p.steps - before)
	result := p.plan(loop.Result())
	p.locals = p.locals[:sum]

	return func(e *evaluation) ref.Val {
		collection := over(e)
		iterable, ok := collection.(traits.Iterable)
		if !ok {
			return types.ValOrErr(collection, "a value of type %s is neither a list nor a map", collection.Type().TypeName())
		}
		e.spend(buildCost)
		e.stack[sum] = start(e)
		for items := iterable.Iterator(); items.HasNext() == types.True && goesOn(e) == types.True; {
			e.spend(price)
			e.stack[item] = items.Next()
			value := next(e) // which may move the stack
			e.stack[sum] = value
		}
		value := result(e)
		if list, ok := value.(traits.MutableLister); ok {
			return list.ToImmutableList()
		}
		return value
	}
}
