package sparql

import (
	"context"
	"crypto/rand"
	"sync"
	"time"

	"github.com/askr-mas/askr/internal/fault"
	"github.com/askr-mas/askr/internal/rdf"
	"github.com/askr-mas/askr/internal/sparql/algebra"
	"github.com/askr-mas/askr/internal/sparql/internal/expr"
	"github.com/askr-mas/askr/internal/sparql/internal/xsd"
)

// Expression is an expression made ready to evaluate on its own. It is safe for concurrent use.
type Expression struct {
	value expr.Func
	// idle keeps each finished *expr.Env, so that evaluating allocates nothing and compiles no pattern twice.
	idle sync.Pool
}

// Bindings returns the value of a variable, or the zero term if it has none.
type Bindings func(variable string) rdf.Term

// Compile prepares an expression. It refuses EXISTS, which needs a dataset.
func Compile(e algebra.Expr) (*Expression, error) {
	var scope boundScope
	value := expr.Compile(e, &scope)
	if scope.needsDataset {
		return nil, fault.New(fault.Invalid, "EXISTS cannot be evaluated without a dataset")
	}
	return &Expression{value: value}, nil
}

// Eval returns the expression's value, or the zero term for what SPARQL calls an
// error, such as an unbound variable. It fails only past a limit or when ctx ends.
func (e *Expression) Eval(ctx context.Context, bindings Bindings, now time.Time) (rdf.Term, error) {
	env, reused := e.idle.Get().(*expr.Env)
	if reused {
		env.Restart(ctx, now)
	} else {
		env = expr.NewEnv(ctx, now, DefaultMaxMemory)
	}
	env.Bindings = bindings
	value := e.value(env)
	if !env.Alive() {
		return rdf.Term{}, env.Err()
	}
	e.idle.Put(env)
	if expr.IsFresh(value) {
		return rdf.Blank(rand.Text()), nil // Its label was unique only within env.
	}
	return value, nil
}

// boundScope reads variables from the Bindings of each evaluation.
type boundScope struct{ needsDataset bool }

func (*boundScope) Variable(name string) expr.Func {
	return func(env *expr.Env) rdf.Term { return env.Bindings(name) }
}

func (s *boundScope) Exists(algebra.Pattern) expr.Func {
	s.needsDataset = true
	return nil
}

// IsTrue reports whether a term's effective boolean value is true, which is when a FILTER passes.
func IsTrue(term rdf.Term) bool {
	value, _ := xsd.Truth(term)
	return value
}

// Time reads an xsd:dateTime as comparisons do: one without a time zone is in UTC.
func Time(term rdf.Term) (time.Time, bool) {
	m, ok := xsd.MomentOf(term)
	if !ok || m.IsDate {
		return time.Time{}, false
	}
	return m.Instant(), true
}
