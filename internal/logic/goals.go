package logic

// IsBuiltIn reports whether every program can call a predicate, as a built-in or from the library.
func IsBuiltIn(name Indicator) bool { return system[name] != nil }

// MapGoals returns a body with each goal replaced, inside control constructs too.
// A goal is negated if something rests on its failure, or on all of its answers.
func MapGoals(body Term, negated bool, replace func(goal Term, negated bool) Term) Term {
	name, args, _ := Callable(body)
	part := func(i int, negates bool) Term { return MapGoals(args[i], negated || negates, replace) }
	switch name {
	case Indicator{",", 2}, Indicator{";", 2}:
		return New(name.Name, part(0, false), part(1, false))
	case Indicator{"->", 2}:
		return New(name.Name, part(0, true), part(1, false))
	case Indicator{"forall", 2}:
		return New(name.Name, part(0, true), part(1, true))
	case Indicator{"once", 1}, Indicator{`\+`, 1}, Indicator{"not", 1}:
		return New(name.Name, part(0, name.Name != "once"))
	case Indicator{"findall", 3}:
		return New(name.Name, args[0], part(1, true), args[2])
	}
	if called, isCall := calledBy(body); isCall {
		return New("call", MapGoals(called, negated, replace))
	}
	return replace(body, negated)
}
