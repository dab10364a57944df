package condition

import (
	"errors"
	"fmt"
	"slices"
	"sync"

	"cel.dev/cel-go/common/types"
	"cel.dev/cel-go/common/types/ref"
)

// maxScopeErrors bounds the different errors of a Scope that one result carries.
const maxScopeErrors = 64

// evaluation is the state of one run of a Program.
type evaluation struct {
	scope  Scope
	budget int
	// stack holds the variables of comprehensions, and above them the arguments of calls.
	stack []ref.Val
	// input and properties are nil until they are asked for.
	input, properties ref.Val
	// met is every error that the scope gave, also those that did not matter.
	met   scopeErrors
	spare spare
}

var evaluations = sync.Pool{New: func() any { return new(evaluation) }}

// Eval gives the program's result in a scope. If errors of the scope leave it
// open, errors.Is and errors.As find those in the error, and no others. If the
// run is cut short at its cost limit, they find all that the scope has given,
// since an answer in their place might have spared the work.
func (p *Program) Eval(s Scope) (holds bool, err error) {
	e := evaluations.Get().(*evaluation)
	e.scope, e.budget = s, maxCost
	e.stack = slices.Grow(e.stack, p.locals)[:p.locals]
	defer func() {
		if cause := recover(); cause != nil {
			holds, err = false, errors.Join(stopped(cause), e.met.join())
		}
		s.Spent(p.leastCost + maxCost - e.budget)
		clear(e.stack)
		clear(e.met)
		*e = evaluation{stack: e.stack[:0], met: e.met[:0]}
		evaluations.Put(e)
	}()

	switch result := p.root(e).(type) {
	case types.Bool:
		return bool(result), nil
	case *types.Err:
		if open := scopeErrorsOf(result); open != nil {
			return false, open.join()
		}
		return false, result.Unwrap()
	default:
		return false, notBool(result)
	}
}

// stopped explains a panic: spend's, or one in a function of cel-go, whose own interpreter recovers too.
func stopped(cause any) error {
	if err, ok := cause.(error); ok {
		return err
	}
	return fmt.Errorf("the condition failed: %v", cause)
}

func notBool(value ref.Val) error {
	return fmt.Errorf("a value of type %s is neither true nor false", value.Type().TypeName())
}

// scopeErrors are errors from a Scope on their way through CEL.
type scopeErrors []error

func (s scopeErrors) Error() string { return s.join().Error() }

func (s scopeErrors) join() error {
	if len(s) == 1 {
		return s[0]
	}
	return errors.Join(s...)
}

func (s scopeErrors) with(err error) scopeErrors {
	if len(s) == maxScopeErrors || slices.ContainsFunc(s, func(known error) bool { return errors.Is(known, err) }) {
		return s
	}
	return append(s, err)
}

func scopeErrorsOf(err *types.Err) scopeErrors {
	open, _ := errors.AsType[scopeErrors](err.Unwrap())
	return open
}

// unanswered makes an error of the scope a value of CEL.
func (e *evaluation) unanswered(err error) ref.Val {
	e.met = e.met.with(err)
	return types.WrapErr(scopeErrors{err})
}

// undecided is the result of && or || when neither side settles it. A side is
// nil if it gave a bool. An error of the scope wins, as an answer may yet settle it.
func (e *evaluation) undecided(left, right *types.Err) *types.Err {
	if left == nil {
		return right
	}
	if right == nil {
		return left
	}
	open, more := scopeErrorsOf(left), scopeErrorsOf(right)
	if more == nil {
		return left
	}
	e.spend(stepCost * len(open) * len(more))
	open = slices.Clip(open)
	for _, err := range more {
		open = open.with(err)
	}
	return types.WrapErr(open).(*types.Err)
}
