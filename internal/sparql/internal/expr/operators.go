package expr

import (
	"math/rand/v2"

	"github.com/askr-mas/askr/internal/rdf"
	"github.com/askr-mas/askr/internal/sparql/internal/xsd"
)

func not(term rdf.Term) rdf.Term {
	value, ok := xsd.Truth(term)
	return when(ok, xsd.Boolean(!value))
}

func equality(wanted bool) function {
	return func(_ *Env, args []rdf.Term) rdf.Term {
		relation := xsd.Relate(args[0], args[1])
		equal := relation == xsd.Equal || relation == xsd.Same
		return when(relation != xsd.Unknown, xsd.Boolean(equal == wanted))
	}
}

// ordering is the operator that holds for either of two relations.
func ordering(either, or xsd.Relation) function {
	return func(_ *Env, args []rdf.Term) rdf.Term {
		relation := xsd.Relate(args[0], args[1])
		defined := relation != xsd.Unknown && relation != xsd.Same && relation != xsd.Different
		return when(defined, xsd.Boolean(relation == either || relation == or))
	}
}

func number(n xsd.Number, ok bool) rdf.Term {
	if !ok {
		return invalid
	}
	return n.Term()
}

func integer(value int) rdf.Term { return xsd.Int(int64(value)).Term() }

func numeric(f func(xsd.Number) (xsd.Number, bool)) function {
	return func(_ *Env, args []rdf.Term) rdf.Term {
		n, ok := xsd.NumberOf(args[0])
		if !ok {
			return invalid
		}
		return number(f(n))
	}
}

func arithmetic(f func(a, b xsd.Number) (xsd.Number, bool)) function {
	return func(_ *Env, args []rdf.Term) rdf.Term {
		a, okA := xsd.NumberOf(args[0])
		b, okB := xsd.NumberOf(args[1])
		if !okA || !okB {
			return invalid
		}
		return number(f(a, b))
	}
}

// signOr is an operator that is a sign before one operand, and arithmetic between two.
func signOr(sign func(xsd.Number) (xsd.Number, bool), between func(a, b xsd.Number) (xsd.Number, bool)) function {
	one, two := numeric(sign), arithmetic(between)
	return func(env *Env, args []rdf.Term) rdf.Term {
		if len(args) == 1 {
			return one(env, args)
		}
		return two(env, args)
	}
}

func random(*Env, []rdf.Term) rdf.Term { return xsd.Floating(rand.Float64(), xsd.Double).Term() }
