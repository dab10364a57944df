package logic

import (
	"slices"
	"strings"
)

// safety follows which variables are bound, from left to right through a body.
type safety struct {
	bound  map[*Var]bool
	trail  []*Var
	unsafe *Var
}

func (s *safety) bind(t Term) {
	eachVar(t, func(v *Var) bool {
		if !s.bound[v] {
			s.bound[v], s.trail = true, append(s.trail, v)
		}
		return true
	})
}

// aside checks goals whose bindings do not last, and returns those.
func (s *safety) aside(goals ...Term) []*Var {
	height := len(s.trail)
	for _, goal := range goals {
		s.check(goal)
	}
	made := slices.Clone(s.trail[height:])
	for _, v := range made {
		delete(s.bound, v)
	}
	s.trail = s.trail[:height]
	return made
}

func (s *safety) check(goal Term) {
	switch name, args, _ := Callable(goal); name {
	case Indicator{",", 2}, Indicator{"->", 2}, Indicator{"once", 1}:
		for _, arg := range args {
			s.check(arg)
		}
	case Indicator{";", 2}:
		s.checkBranches(args[0], args[1])
	case Indicator{`\+`, 1}, Indicator{"not", 1}:
		eachVar(args[0], func(v *Var) bool {
			if s.unsafe == nil && !s.bound[v] && v.Name != "" && !strings.HasPrefix(v.Name, "_") {
				s.unsafe = v
			}
			return s.unsafe == nil
		})
	case Indicator{"forall", 2}:
		s.aside(args...)
	case Indicator{"findall", 3}:
		s.aside(args[1])
		s.bind(args[2])
	case Indicator{"=", 2}:
		isBound := func(v *Var) bool { return s.bound[v] }
		if eachVar(args[0], isBound) || eachVar(args[1], isBound) {
			s.bind(goal)
		}
	default:
		if called, isCall := calledBy(goal); isCall {
			s.check(called)
		} else if tests[name] == nil {
			s.bind(goal)
		}
	}
}

// checkBranches keeps the bindings that both branches make.
func (s *safety) checkBranches(left, right Term) {
	onLeft := map[*Var]bool{}
	for _, v := range s.aside(left) {
		onLeft[v] = true
	}
	for _, v := range s.aside(right) {
		if onLeft[v] {
			s.bind(v)
		}
	}
}
