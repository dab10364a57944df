package shacl

import (
	"github.com/askr-mas/askr/internal/fault"
	"github.com/askr-mas/askr/internal/rdf"
	"github.com/askr-mas/askr/internal/sparql/algebra"
)

// binder copies the tree of a vetted query for one visit, with $this, $PATH and
// the substitutions put in. No term ever passes through the query's text.
type binder struct{ *visit }

func mapped[T any](items []T, f func(T) T) []T {
	out := make([]T, len(items))
	for i, item := range items {
		out[i] = f(item)
	}
	return out
}

func (b binder) pattern(p algebra.Pattern) algebra.Pattern {
	b.spend(1)
	switch p := p.(type) {
	case *algebra.BGP:
		return b.triples(p.Triples)
	case *algebra.PathPattern:
		return b.withThis(&algebra.PathPattern{S: b.node(p.S), Path: b.path(p.Path), O: b.node(p.O)})
	case *algebra.Join:
		return &algebra.Join{Patterns: mapped(p.Patterns, b.pattern)}
	case *algebra.Union:
		return &algebra.Union{Patterns: mapped(p.Patterns, b.pattern)}
	case *algebra.LeftJoin:
		return &algebra.LeftJoin{Left: b.pattern(p.Left), Right: b.pattern(p.Right), Condition: b.expr(p.Condition)}
	case *algebra.Filter:
		return &algebra.Filter{Input: b.pattern(p.Input), Condition: b.expr(p.Condition)}
	case *algebra.Extend:
		return &algebra.Extend{Input: b.pattern(p.Input), Var: p.Var, Expr: b.expr(p.Expr)}
	case *algebra.Group:
		return &algebra.Group{Input: b.pattern(p.Input), Keys: p.Keys, Aggregates: mapped(p.Aggregates, b.aggregate)}
	case *algebra.OrderBy:
		return &algebra.OrderBy{Input: b.pattern(p.Input), Keys: mapped(p.Keys, b.orderKey)}
	case *algebra.Project:
		return &algebra.Project{Input: b.pattern(p.Input), Vars: p.Vars}
	case *algebra.Distinct:
		return &algebra.Distinct{Input: b.pattern(p.Input)}
	case *algebra.Slice:
		return &algebra.Slice{Input: b.pattern(p.Input), Offset: p.Offset, Limit: p.Limit}
	}
	return p
}

// withThis joins the leaves of a query with the binding of $this, which is how the standard defines pre-binding.
func (b binder) withThis(leaves ...algebra.Pattern) algebra.Pattern {
	this := &algebra.Values{Vars: []string{thisVariable}, Rows: [][]rdf.Term{{b.focus}}}
	if len(leaves) == 0 {
		return this
	}
	return &algebra.Join{Patterns: append(leaves, this)}
}

func (b binder) triples(triples []algebra.Triple) algebra.Pattern {
	var leaves []algebra.Pattern
	for _, t := range triples {
		s, p, o := b.node(t.S), t.P, b.node(t.O)
		switch {
		case p.Var == pathVariable:
			leaves = append(leaves, b.alongPath(s, o))
			continue
		case p.IsVar():
			p = b.node(p)
		default:
			p.Term = b.readIRI(p.Term.Value)
		}
		leaves = append(leaves, &algebra.BGP{Triples: []algebra.Triple{{S: s, P: p, O: o}}})
	}
	return b.withThis(leaves...)
}

func (b binder) alongPath(s, o algebra.Node) algebra.Pattern {
	path := b.path(b.shape.path)
	if link, plain := path.(*algebra.Link); plain {
		return &algebra.BGP{Triples: []algebra.Triple{{S: s, P: algebra.Node{Term: rdf.IRI(link.IRI)}, O: o}}}
	}
	return &algebra.PathPattern{S: s, Path: path, O: o}
}

// node writes the focus node in for $this. A path of length zero then leads to
// it even if the data does not mention it, as it does for the Core constraints.
func (b binder) node(n algebra.Node) algebra.Node {
	b.spend(1)
	switch {
	case n.Var == thisVariable:
		return algebra.Node{Term: b.focus}
	case n.IsVar():
		return n
	}
	return algebra.Node{Term: b.read(n.Term)}
}

func (b binder) path(p algebra.Path) algebra.Path {
	b.spend(1)
	switch p := p.(type) {
	case *algebra.Link:
		return &algebra.Link{IRI: b.iri(p.IRI)}
	case *algebra.Negated:
		return &algebra.Negated{IRIs: mapped(p.IRIs, b.iri)}
	case *algebra.Inverse:
		return &algebra.Inverse{Path: b.path(p.Path)}
	case *algebra.Repeat:
		return &algebra.Repeat{Path: b.path(p.Path), Zero: p.Zero, Many: p.Many}
	case *algebra.Sequence:
		return &algebra.Sequence{Paths: mapped(p.Paths, b.path)}
	case *algebra.Alternative:
		return &algebra.Alternative{Paths: mapped(p.Paths, b.path)}
	}
	return p
}

func (b binder) iri(iri string) string { return b.readIRI(iri).Value }

func (b binder) expr(e algebra.Expr) algebra.Expr {
	b.spend(1)
	switch e := e.(type) {
	case *algebra.Constant:
		return &algebra.Constant{Term: b.read(e.Term)}
	case *algebra.Exists:
		return &algebra.Exists{Pattern: b.pattern(e.Pattern)}
	case *algebra.Call:
		if e.Func == algebra.Now && b.Now.IsZero() { // In the year 1 nothing has expired.
			b.fail(b.shape.fault(fault.Invalid, "its query calls NOW(), and no time is given"))
		}
		return &algebra.Call{Func: e.Func, Args: mapped(e.Args, b.expr)}
	}
	return e
}

func (b binder) aggregate(a algebra.Aggregate) algebra.Aggregate {
	a.Expr = b.expr(a.Expr)
	return a
}

func (b binder) orderKey(key algebra.OrderKey) algebra.OrderKey {
	key.Expr = b.expr(key.Expr)
	return key
}
