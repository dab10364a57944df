package condition

import (
	"slices"
	"time"

	"cel.dev/cel-go/common/ast"
	"cel.dev/cel-go/common/types"
	"cel.dev/cel-go/common/types/ref"
)

// Scope is what a condition sees. It is asked only for what evaluation needs,
// from left to right. An error from it is an error of CEL: `err || true` is
// true, and `!err` is an error.
type Scope interface {
	// Agent and Client are WebIDs, or empty.
	Agent() string
	Client() string
	Now() time.Time
	// Input and Properties are asked at most once in an evaluation.
	Input() (Value, error)
	Properties() (Value, error)
	Member(groupIRI string) (bool, error)
	SharesContext() (bool, error)
	Role(name string) (bool, error)
	State(name string) (bool, error)
	Property(artifactIRI, name string) (Value, error)
	// Ask gets the same bytes for equal inputs.
	Ask(artifactIRI, action string, inputJSON []byte) (Value, error)
	// Spent is told what an evaluation has cost, once it is over.
	Spent(cost int)
}

// variable plans a variable of the scope, or returns nil.
func (p *planner) variable(name string) step {
	switch name {
	case "agent":
		p.uses.Agent = true
		return func(e *evaluation) ref.Val { return types.String(e.scope.Agent()) }
	case "client":
		p.uses.Client = true
		return func(e *evaluation) ref.Val { return types.String(e.scope.Client()) }
	case "now":
		p.uses.Now = true
		return func(e *evaluation) ref.Val { return types.Timestamp{Time: e.scope.Now().UTC()} }
	case "input":
		p.uses.Input = true
		return func(e *evaluation) ref.Val {
			if e.input == nil {
				e.input = e.value(e.scope.Input())
			}
			return e.input
		}
	case "properties":
		p.uses.Properties = true
		return func(e *evaluation) ref.Val {
			if e.properties == nil {
				e.properties = e.value(e.scope.Properties())
			}
			return e.properties
		}
	}
	return nil
}

// question plans a call that the scope answers, or returns nil.
func (p *planner) question(call ast.CallExpr) step {
	switch call.FunctionName() {
	case "sharesContext":
		p.uses.SharesContext = true
		return func(e *evaluation) ref.Val { return e.truth(e.scope.SharesContext()) }
	case "member":
		group := note(&p.uses.Groups, p.name(call, 0))
		return func(e *evaluation) ref.Val { return e.truth(e.scope.Member(group)) }
	case "role":
		name := note(&p.uses.Roles, p.name(call, 0))
		return func(e *evaluation) ref.Val { return e.truth(e.scope.Role(name)) }
	case "state":
		name := note(&p.uses.States, p.name(call, 0))
		return func(e *evaluation) ref.Val { return e.truth(e.scope.State(name)) }
	case "property":
		read := note(&p.uses.Reads, Read{p.name(call, 0), p.name(call, 1)})
		return func(e *evaluation) ref.Val { return e.fetched(e.scope.Property(read.Artifact, read.Name)) }
	case "ask":
		read := note(&p.uses.Asks, Read{p.name(call, 0), p.name(call, 1)})
		input := p.plan(call.Args()[2])
		return func(e *evaluation) ref.Val { return e.ask(read, input(e)) }
	}
	return nil
}

// name returns an argument that names something. It has to be a literal, so
// that what a condition reads is known, and can be checked, when it is written.
func (p *planner) name(call ast.CallExpr, position int) string {
	argument := call.Args()[position]
	name, _ := argument.AsLiteral().(types.String)
	if name == "" {
		p.refuse(argument, "argument %d of %s must be a string literal that is not empty", position+1, call.FunctionName())
	}
	return string(name)
}

func note[T comparable](list *[]T, item T) T {
	if !slices.Contains(*list, item) {
		*list = append(*list, item)
	}
	return item
}

func (e *evaluation) ask(action Read, input ref.Val) ref.Val {
	if types.IsError(input) {
		return input
	}
	e.spend(askCost)
	e.weigh(input, convertCost)
	encoded, err := encode(input)
	if err != nil {
		return types.WrapErr(err)
	}
	return e.fetched(e.scope.Ask(action.Artifact, action.Name, encoded))
}

func (e *evaluation) truth(holds bool, err error) ref.Val {
	e.spend(questionCost)
	if err != nil {
		return e.unanswered(err)
	}
	return types.Bool(holds)
}

// fetched is value for what a loop can ask for again and again, getting new JSON each time.
func (e *evaluation) fetched(v Value, err error) ref.Val {
	e.spend(questionCost + decodeCost*v.size())
	return e.value(v, err)
}

func (e *evaluation) value(v Value, err error) ref.Val {
	if err != nil {
		return e.unanswered(err)
	}
	return v.in(e)
}
