package algebra

import "iter"

// Walk yields a pattern and all below it, parents first, those inside EXISTS included.
func Walk(root Pattern) iter.Seq[Pattern] {
	return func(yield func(Pattern) bool) { walk(root, yield) }
}

func walk(p Pattern, yield func(Pattern) bool) bool {
	if !yield(p) {
		return false
	}
	for _, input := range p.Inputs() {
		if !walk(input, yield) {
			return false
		}
	}
	for _, root := range Expressions(p) {
		for e := range WalkExpr(root) {
			if exists, ok := e.(*Exists); ok && !walk(exists.Pattern, yield) {
				return false
			}
		}
	}
	return true
}

// WalkExpr yields an expression and all below it, parents first. It does not enter the pattern of an EXISTS.
func WalkExpr(root Expr) iter.Seq[Expr] {
	return func(yield func(Expr) bool) { walkExpr(root, yield) }
}

func walkExpr(e Expr, yield func(Expr) bool) bool {
	if !yield(e) {
		return false
	}
	if call, ok := e.(*Call); ok {
		for _, arg := range call.Args {
			if !walkExpr(arg, yield) {
				return false
			}
		}
	}
	return true
}

// Expressions returns the expressions that the operator p itself evaluates.
func Expressions(p Pattern) []Expr {
	var all []Expr
	switch p := p.(type) {
	case *Filter:
		all = append(all, p.Condition)
	case *Extend:
		all = append(all, p.Expr)
	case *LeftJoin:
		if p.Condition != nil {
			all = append(all, p.Condition)
		}
	case *OrderBy:
		for _, key := range p.Keys {
			all = append(all, key.Expr)
		}
	case *Group:
		for _, aggregate := range p.Aggregates {
			if aggregate.Expr != nil {
				all = append(all, aggregate.Expr)
			}
		}
	}
	return all
}

// Conjuncts splits a condition at its outermost && operators. A nil condition has none.
func Conjuncts(condition Expr) []Expr {
	if condition == nil {
		return nil
	}
	call, ok := condition.(*Call)
	if !ok || call.Func != And {
		return []Expr{condition}
	}
	var all []Expr
	for _, arg := range call.Args {
		all = append(all, Conjuncts(arg)...)
	}
	return all
}

// InScope returns the variables that a solution of p may bind, in order of
// first appearance and without the hidden ones.
func InScope(p Pattern) []string {
	s := scope{seen: map[string]bool{}}
	s.collect(p)
	return s.names
}

type scope struct {
	names []string
	seen  map[string]bool
}

func (s *scope) add(names ...string) {
	for _, name := range names {
		if name != "" && !IsHidden(name) && !s.seen[name] {
			s.seen[name] = true
			s.names = append(s.names, name)
		}
	}
}

func (s *scope) collect(p Pattern) {
	switch p := p.(type) {
	case *BGP:
		for _, t := range p.Triples {
			s.add(t.S.Var, t.P.Var, t.O.Var)
		}
	case *PathPattern:
		s.add(p.S.Var, p.O.Var)
	case *Values:
		s.add(p.Vars...)
	case *Project:
		s.add(p.Vars...)
	case *Group:
		s.add(p.Keys...)
	case *Minus:
		s.collect(p.Left)
	case *Graph:
		s.add(p.Name.Var)
		s.collect(p.Input)
	case *Extend:
		s.collect(p.Input)
		s.add(p.Var)
	default:
		for _, input := range p.Inputs() {
			s.collect(input)
		}
	}
}
