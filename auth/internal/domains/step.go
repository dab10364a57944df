package domains

import (
	"context"
	"time"

	"github.com/askr-mas/askr/internal/rdf"
	"github.com/askr-mas/askr/internal/sparql"
	"github.com/askr-mas/askr/internal/sparql/algebra"
)

type stepKind uint8

const (
	filterStep stepKind = iota // the expression must be true
	bindStep                   // the target takes the expression's value, if it has one
	unifyStep                  // a value from BIND, if there is one, must agree with a pattern's variable
	clockStep                  // NOW() must stand in a relation to the expression
)

// step is what a join does with a solution besides matching rows.
type step struct {
	kind       stepKind
	expression *expression
	inputs     map[string]slot  // the expression's variables that are in scope
	target     slot             // of bindStep and unifyStep
	relation   algebra.Function // of clockStep, with NOW() on the left

	// variable is the slot that the expression reads, if isVariable says that it does no more.
	variable   slot
	isVariable bool

	needs []slot // the inputs that patterns bind
	after uint64 // a bit for each step that computes an input
}

// expression is one whose value depends on its variables alone.
type expression struct {
	tree     algebra.Expr
	compiled *sparql.Expression
	size     int
	// calls is set if it does more than compare, so that its size says little of its cost.
	calls bool
}

// compileExpression fails for an expression that depends on the time, on chance or on the dataset.
func compileExpression(tree algebra.Expr) (*expression, bool) {
	e := &expression{tree: tree}
	for node := range algebra.WalkExpr(tree) {
		e.size++
		call, ok := node.(*algebra.Call)
		if !ok {
			continue
		}
		if call.Func == algebra.Now || call.Func.Volatile() {
			return nil, false
		}
		switch call.Func {
		case algebra.And, algebra.Or, algebra.Not, algebra.In, algebra.Bound, algebra.SameTerm, algebra.NotEqual,
			algebra.Equal, algebra.Less, algebra.LessOrEqual, algebra.Greater, algebra.GreaterOrEqual:
		default:
			e.calls = true
		}
	}
	var err error
	e.compiled, err = sparql.Compile(tree)
	return e, err == nil
}

// apply takes a step and, if the solution survives it, searches on.
func (j *join) apply(s *step, p progress) {
	value := j.evaluate(s)
	if !j.budget.spend(1 + len(value.Value)/bytesPerWork) {
		return
	}
	switch s.kind {
	case filterStep:
		if sparql.IsTrue(value) {
			j.search(p)
		}
	case clockStep:
		if t, ok := sparql.Time(value); ok {
			if p.valid = narrow(p.valid, s.relation, instantOf(t)); j.possible(p.valid) {
				j.search(p)
			}
		}
	case bindStep, unifyStep:
		if !value.IsZero() {
			n := j.engine.terms.acquire(value)
			j.searchWith([]slot{s.target}, tuple{n}, p)
			j.engine.terms.release(n)
		} else if s.kind == unifyStep || j.values[s.target] == 0 {
			j.search(p)
		}
	}
}

// narrow cuts an interval down to the instants that stand in a relation to t.
func narrow(valid interval, relation algebra.Function, t instant) interval {
	allowed, next := always, t.after(time.Nanosecond)
	switch relation {
	case algebra.Less:
		allowed.until = t
	case algebra.LessOrEqual:
		allowed.until = next
	case algebra.Greater:
		allowed.from = next
	default:
		allowed.from = t
	}
	return valid.overlap(allowed)
}

// evaluate returns the value of a step's expression, or the zero term.
func (j *join) evaluate(s *step) rdf.Term {
	if s.isVariable {
		return j.engine.terms.term(j.values[s.variable])
	}
	j.budget.spent += s.expression.size
	ctx := context.Background()
	if s.expression.calls {
		// This measures the machine's effort, so it is not the engine's clock.
		started := time.Now()
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeout(ctx, j.budget.time)
		defer func() {
			cancel()
			if j.budget.time += timePerCall - time.Since(started); j.budget.time <= 0 {
				j.budget.fail(errTooSlow)
			}
		}()
	}
	value, err := s.expression.compiled.Eval(ctx, func(name string) rdf.Term {
		at, inScope := s.inputs[name]
		if !inScope {
			return rdf.Term{}
		}
		term := j.engine.terms.term(j.values[at])
		j.budget.spent += len(term.Value) / bytesPerWork
		return term
	}, time.Time{})
	if err != nil {
		if ctx.Err() != nil {
			err = errTooSlow
		}
		j.budget.fail(err)
	}
	return value
}
