package logic

import (
	"slices"

	"github.com/askr-mas/askr/internal/fault"
)

// callSite is a goal in a body.
type callSite struct {
	callee  Indicator
	unknown bool // the goal is a variable
	under   Atom // the innermost construct that needs the goal's failure or all its answers, if any
}

// eachCall visits the goals of a body, inside control constructs too.
func eachCall(goal Term, under Atom, visit func(callSite)) {
	name, args, ok := Callable(goal)
	switch name {
	case Indicator{",", 2}, Indicator{";", 2}, Indicator{"once", 1}:
		for _, arg := range args {
			eachCall(arg, under, visit)
		}
	case Indicator{"->", 2}:
		eachCall(args[0], "->", visit)
		eachCall(args[1], under, visit)
	case Indicator{`\+`, 1}, Indicator{"not", 1}, Indicator{"forall", 2}:
		for _, arg := range args {
			eachCall(arg, name.Name, visit)
		}
	case Indicator{"findall", 3}:
		eachCall(args[1], name.Name, visit)
	default:
		if called, isCall := calledBy(goal); isCall {
			eachCall(called, under, visit)
		} else {
			visit(callSite{name, !ok, under})
		}
	}
}

// calledBy returns the goal that a call/N runs.
func calledBy(goal Term) (Term, bool) {
	name, args, _ := Callable(goal)
	if name.Name != "call" || name.Arity == 0 || name.Arity > maxCallArity {
		return nil, false
	}
	if inner, first, ok := Callable(args[0]); ok && len(args) > 1 {
		return New(inner.Name, slices.Concat(first, args[1:])...), true
	}
	return args[0], true
}

func (c Clause) fault(format string, args ...any) error {
	e := fault.New(fault.Invalid, format, args...)
	e.Line, e.Column = c.Line, c.Column
	return e
}

// Undefined returns a fault for each predicate that is called but neither
// defined, built in nor provided, at the first clause that calls it. At run
// time such a call fails. Those in mayBeAbsent are not reported.
func (p *Program) Undefined(mayBeAbsent ...Indicator) []error {
	var faults []error
	reported := map[Indicator]bool{}
	for _, c := range p.source {
		eachCall(c.Body, "", func(site callSite) {
			name := site.callee
			if !site.unknown && p.procedures[name] == nil && !reported[name] && !slices.Contains(mayBeAbsent, name) {
				reported[name] = true
				faults = append(faults, c.fault("%s is not defined", name))
			}
		})
	}
	return faults
}
