// Package condition compiles and evaluates the CEL conditions of policies.
//
// Parsing, type checking, values and functions are cel-go's. The walk over the
// checked expression is this package's, because cel-go's interpreter charges for
// a call only after making it, and keeps just the first of several errors.
package condition

import (
	"runtime"
	"strings"
	"sync"
	"weak"

	"github.com/askr-mas/askr/internal/fault"
)

// Program is a type-checked boolean expression. It is never changed, and may be shared between goroutines.
type Program struct {
	root   step
	locals int
	uses   Uses
	// leastCost stands for the steps outside loops, which are not counted as they are taken.
	leastCost int
}

// Uses is all that a Program can ask of its Scope. Each list is in the order
// of the source, without repeats.
type Uses struct {
	Agent, Client, Input, Now, Properties, SharesContext bool

	Groups, Roles, States []string
	Reads                 []Read
	Asks                  []Read
}

// Read names a property or an action of an artifact.
type Read struct{ Artifact, Name string }

// Uses says what the program can ask for. The caller must not change it.
func (p *Program) Uses() *Uses { return &p.uses }

// alive lets the many policies that have one source share one Program.
var alive sync.Map // from source to weak.Pointer[Program]

// Compile checks an expression. Its error is a *fault.Error with a place.
func Compile(source string) (*Program, error) {
	if len(source) > maxSourceBytes {
		tooLong := fault.At(source, maxSourceBytes, "a condition may have at most %d bytes", maxSourceBytes)
		tooLong.Kind = fault.TooLarge
		return nil, tooLong
	}
	if known, ok := alive.Load(source); ok {
		if program := known.(weak.Pointer[Program]).Value(); program != nil {
			return program, nil
		}
	}
	checked, err := check(source)
	if err != nil {
		return nil, err
	}
	program, err := plan(checked)
	if err != nil {
		return nil, err
	}
	program.leastCost = sourceCost * len(source)
	key, pointer := strings.Clone(source), weak.Make(program)
	alive.Store(key, pointer)
	runtime.AddCleanup(program, func(key string) { alive.CompareAndDelete(key, pointer) }, key)
	return program, nil
}
