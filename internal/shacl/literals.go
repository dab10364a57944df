package shacl

import (
	"context"
	"slices"
	"strings"
	"time"

	"github.com/askr-mas/askr/internal/fault"
	"github.com/askr-mas/askr/internal/rdf"
	"github.com/askr-mas/askr/internal/sparql"
	"github.com/askr-mas/askr/internal/sparql/algebra"
)

// This file holds the constraints that the standard defines by SPARQL's operators.

var (
	varA algebra.Expr = &algebra.Variable{Name: "a"}
	varB algebra.Expr = &algebra.Variable{Name: "b"}

	less        = operator(algebra.Less, varA, varB)
	lessOrEqual = operator(algebra.LessOrEqual, varA, varB)
	isNumeric   = operator("ISNUMERIC", varA)
	toDateTime  = operator(rdf.XSDDateTime, varA)
	timeZone    = operator("TZ", varA)
)

// operator returns a call that is ready for apply.
func operator(f algebra.Function, args ...algebra.Expr) *sparql.Expression {
	e, _ := sparql.Compile(&algebra.Call{Func: f, Args: args}) // Only EXISTS is refused.
	return e
}

// apply evaluates an operator with ?a and, if it has one, ?b.
func (r *run) apply(e *sparql.Expression, args ...rdf.Term) rdf.Term {
	a, b := args[0], args[len(args)-1]
	value, err := e.Eval(r.ctx, func(variable string) rdf.Term {
		if variable == "a" {
			return a
		}
		return b
	}, r.Now)
	r.fail(err)
	return value
}

var numericTypes = []string{
	"integer", "decimal", "float", "double", "long", "int", "short", "byte",
	"nonPositiveInteger", "negativeInteger", "nonNegativeInteger", "positiveInteger",
	"unsignedLong", "unsignedInt", "unsignedShort", "unsignedByte",
}

// wellFormed reports whether a literal has a value. One of a type that SPARQL does not know is taken to.
func (r *run) wellFormed(literal rdf.Term) bool {
	switch name, builtIn := strings.CutPrefix(literal.Datatype, rdf.XSD); {
	case !builtIn:
		return true
	case name == "boolean":
		return slices.Contains([]string{"true", "false", "1", "0"}, literal.Value)
	case name == "dateTime", name == "date":
		return !r.apply(toDateTime, literal).IsZero()
	case slices.Contains(numericTypes, name):
		return sparql.IsTrue(r.apply(isNumeric, literal))
	}
	return true
}

// widestZone is how far from UTC a time without a zone might be.
const widestZone = 14 * time.Hour

// ordered reports whether a is certainly less than b, or less or equal, as order says.
func (r *run) ordered(order *sparql.Expression, a, b rdf.Term) bool {
	if !r.spend(stepsFor(a, b)) || !sparql.IsTrue(r.apply(order, a, b)) {
		return false
	}
	// Queries read a missing zone as UTC, while SHACL follows XML Schema and leaves it open.
	early, isTime := sparql.Time(a)
	late, _ := sparql.Time(b)
	return !isTime || late.Sub(early) > widestZone || (r.apply(timeZone, a).Value == "") == (r.apply(timeZone, b).Value == "")
}

func valueRange(c *compiler, name string, bound rdf.Term) check {
	if bound.Kind != rdf.KindLiteral || !c.wellFormed(bound) {
		c.refuse("sh:%s needs a well-formed literal, not %.200s", name, bound)
	}
	order := less
	if strings.HasSuffix(name, "Inclusive") {
		order = lessOrEqual
	}
	if strings.HasPrefix(name, "min") {
		return eachValue(func(r *run, value rdf.Term) bool { return r.ordered(order, r.read(bound), value) })
	}
	return eachValue(func(r *run, value rdf.Term) bool { return r.ordered(order, value, r.read(bound)) })
}

func pattern(c *compiler, name string, source rdf.Term) check {
	flags := c.one(c.shape.node, sh("flags"))
	if flags.IsZero() {
		flags = rdf.String("")
	}
	matches := c.regex(name, source, flags)
	return eachValue(func(r *run, value rdf.Term) bool {
		return value.Kind != rdf.KindBlank && sparql.IsTrue(r.apply(matches, rdf.String(value.Value)))
	})
}

// regex returns the operator that matches ?a, having tried it once.
func (c *compiler) regex(name string, source, flags rdf.Term) *sparql.Expression {
	if c.regexes++; c.regexes == MaxRegexes+1 {
		c.fail(c.shape.fault(fault.TooLarge, "the shapes have more than %d regular expressions", MaxRegexes))
	}
	if c.err != nil {
		return nil
	}
	matches := operator("REGEX", varA, &algebra.Constant{Term: source}, &algebra.Constant{Term: flags})
	outcome, err := matches.Eval(context.Background(), func(string) rdf.Term { return rdf.String("") }, time.Time{})
	if err != nil {
		c.refuseFor(name, err)
	} else if outcome.IsZero() {
		c.refuse("sh:%s: %.200s with flags %.20s is not a regular expression", name, source, flags)
	}
	return matches
}
