// Package expr evaluates SPARQL expressions. The zero term stands for the
// errors of SPARQL, which an expression may recover from. A reason to give up
// the whole query is recorded in the Env.
package expr

import (
	"github.com/askr-mas/askr/internal/rdf"
	"github.com/askr-mas/askr/internal/sparql/algebra"
	"github.com/askr-mas/askr/internal/sparql/internal/xsd"
)

// Func is a compiled expression.
type Func func(*Env) rdf.Term

// Holds reports whether the expression's effective boolean value is true.
func (f Func) Holds(env *Env) bool {
	value, _ := xsd.Truth(f(env))
	return value
}

// Scope supplies the leaves of an expression that depend on the solution.
type Scope interface {
	Variable(name string) Func
	Exists(pattern algebra.Pattern) Func
}

// invalid is the value of an expression in error.
var invalid rdf.Term

// Compile prepares an expression.
func Compile(e algebra.Expr, scope Scope) Func {
	switch e := e.(type) {
	case *algebra.Variable:
		return scope.Variable(e.Name)
	case *algebra.Exists:
		return scope.Exists(e.Pattern)
	case *algebra.Constant:
		return constant(e.Term)
	case *algebra.Call:
		args := make([]Func, len(e.Args))
		for i, arg := range e.Args {
			args[i] = Compile(arg, scope)
		}
		return compileCall(e.Func, args)
	}
	return constant(invalid)
}

func constant(term rdf.Term) Func { return func(*Env) rdf.Term { return term } }

func compileCall(name algebra.Function, args []Func) Func {
	switch name {
	case algebra.Or:
		return connective(true, args)
	case algebra.And:
		return connective(false, args)
	case algebra.In:
		return membership(args[0], args[1:])
	case algebra.If:
		return conditional(args[0], args[1], args[2])
	case algebra.Coalesce:
		return coalesce(args)
	case algebra.Bound:
		return func(env *Env) rdf.Term { return xsd.Boolean(!args[0](env).IsZero()) }
	}
	if f, known := functions[name]; known {
		return strict(f, args)
	}
	if cast := castTo(string(name)); cast != nil && len(args) == 1 {
		return strict(unary(cast), args)
	}
	return constant(invalid) // An unknown function is an error for each solution, not for the query.
}

// function maps arguments, none of which is in error, to a value.
type function func(env *Env, args []rdf.Term) rdf.Term

// strict evaluates the arguments first. They count as memory while the call lasts.
func strict(f function, args []Func) Func {
	return func(env *Env) rdf.Term {
		base, held, ok := len(env.stack), 0, env.Alive()
		for i := 0; ok && i < len(args); i++ {
			value := args[i](env)
			env.stack = append(env.stack, value)
			held += len(value.Value)
			ok = env.Charge(len(value.Value)) && !value.IsZero()
		}
		result := invalid
		if ok {
			result = f(env, env.stack[base:])
		}
		env.stack = env.stack[:base]
		env.Release(held)
		if len(result.Value) > held && !env.AllowString(len(result.Value)) {
			return invalid
		}
		return result
	}
}

// connective is || if true decides it and && if false does. A deciding operand outweighs an error.
func connective(deciding bool, operands []Func) Func {
	return func(env *Env) rdf.Term {
		result := xsd.Boolean(!deciding)
		for _, operand := range operands {
			if value, ok := xsd.Truth(operand(env)); !ok {
				result = invalid
			} else if value == deciding {
				return xsd.Boolean(deciding)
			}
		}
		return result
	}
}

func membership(needle Func, list []Func) Func {
	return func(env *Env) rdf.Term {
		value, result := needle(env), xsd.Boolean(false)
		for _, item := range list {
			switch relation := xsd.Relate(value, item(env)); {
			case !env.Alive():
				return invalid
			case relation == xsd.Equal, relation == xsd.Same:
				return xsd.Boolean(true)
			case relation == xsd.Unknown:
				result = invalid
			}
		}
		return result
	}
}

func conditional(condition, then, otherwise Func) Func {
	return func(env *Env) rdf.Term {
		switch value, ok := xsd.Truth(condition(env)); {
		case !ok:
			return invalid
		case value:
			return then(env)
		}
		return otherwise(env)
	}
}

func coalesce(options []Func) Func {
	return func(env *Env) rdf.Term {
		for _, option := range options {
			if value := option(env); !value.IsZero() {
				return value
			}
		}
		return invalid
	}
}
