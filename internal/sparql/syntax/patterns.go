package syntax

import (
	"slices"

	"github.com/askr-mas/askr/internal/rdf"
	"github.com/askr-mas/askr/internal/sparql/algebra"
)

// group collects the elements between a pair of braces.
type group struct {
	joined  []algebra.Pattern
	pending triples // the run being read, which a FILTER does not end
	filters []algebra.Expr
}

func (g *group) endRun() {
	if len(g.pending.plain) > 0 {
		g.joined = append(g.joined, &algebra.BGP{Triples: g.pending.plain})
	}
	g.joined = append(g.joined, g.pending.paths...)
	g.pending.plain, g.pending.paths = nil, nil
}

func (g *group) join(pattern algebra.Pattern) {
	g.endRun()
	g.joined = append(g.joined, pattern)
}

// take removes the elements so far and returns their join.
func (g *group) take() algebra.Pattern {
	g.endRun()
	joined := g.joined
	g.joined = nil
	switch len(joined) {
	case 0:
		return &algebra.BGP{}
	case 1:
		return joined[0]
	}
	return &algebra.Join{Patterns: joined}
}

func (p *parser) group() algebra.Pattern { return filtered(p.groupAndFilters()) }

func filtered(pattern algebra.Pattern, conditions []algebra.Expr) algebra.Pattern {
	if len(conditions) == 0 {
		return pattern
	}
	return &algebra.Filter{Input: pattern, Condition: connect(algebra.And, conditions)}
}

// groupAndFilters keeps a group's own filters apart, because OPTIONAL makes them its condition.
func (p *parser) groupAndFilters() (algebra.Pattern, []algebra.Expr) {
	outerBlock, outerAggregates := p.block, p.aggregates
	p.aggregates = nil
	p.startBlock()
	p.countPattern()
	p.open("{")
	g := group{pending: triples{allowPaths: true}}
	if p.at("SELECT") {
		g.join(p.subquery())
	} else {
		for p.triplesBlock(&g.pending); !p.at("}"); p.triplesBlock(&g.pending) {
			p.element(&g)
			p.accept(".")
		}
	}
	p.close("}")
	p.block, p.aggregates = outerBlock, outerAggregates
	return g.take(), g.filters
}

func (p *parser) startBlock() {
	p.blocks++
	p.block = p.blocks
}

// element reads one part of a group other than triples.
func (p *parser) element(g *group) {
	p.countPattern()
	switch {
	case p.accept("FILTER"):
		g.filters = append(g.filters, p.constraint())
		return
	case p.accept("OPTIONAL"):
		right, conditions := p.groupAndFilters()
		g.join(&algebra.LeftJoin{Left: g.take(), Right: right, Condition: connect(algebra.And, conditions)})
	case p.accept("MINUS"):
		g.join(&algebra.Minus{Left: g.take(), Right: p.group()})
	case p.accept("BIND"):
		p.open("(")
		value := p.expression()
		p.expect("AS")
		at := p.token.start
		g.join(p.extend(g.take(), p.variable(), value, at))
		p.close(")")
	case p.accept("GRAPH"):
		g.join(&algebra.Graph{Name: p.variableOrIRI(), Input: p.group()})
	case p.accept("VALUES"):
		g.join(p.values())
	case p.at("{"):
		g.join(p.union())
	case p.at("WINDOW"):
		g.join(p.window())
	case p.at("SERVICE"):
		p.fail("SERVICE is refused: a query reads only this server's data")
	default:
		p.expected("a pattern or '}'")
	}
	p.startBlock()
}

func (p *parser) extend(input algebra.Pattern, variable string, value algebra.Expr, at int) algebra.Pattern {
	if slices.Contains(algebra.InScope(input), variable) {
		p.failAt(at, "?%.40s is already in use, so AS cannot assign it", variable)
	}
	return &algebra.Extend{Input: input, Var: variable, Expr: value}
}

func (p *parser) union() algebra.Pattern {
	branches := []algebra.Pattern{p.group()}
	for p.accept("UNION") {
		branches = append(branches, p.group())
	}
	if len(branches) == 1 {
		return branches[0]
	}
	return &algebra.Union{Patterns: branches}
}

func (p *parser) values() algebra.Pattern {
	table := &algebra.Values{}
	bracketed := p.accept("(")
	for bracketed && !p.accept(")") {
		at, variable := p.token.start, p.variable()
		if slices.Contains(table.Vars, variable) {
			p.failAt(at, "VALUES names ?%.40s twice", variable)
		}
		table.Vars = append(table.Vars, variable)
	}
	if !bracketed {
		table.Vars = []string{p.variable()}
	}
	for p.expect("{"); !p.accept("}"); {
		if bracketed {
			table.Rows = append(table.Rows, p.valuesRow(len(table.Vars)))
		} else {
			table.Rows = append(table.Rows, []rdf.Term{p.dataValue()})
		}
	}
	return table
}

func (p *parser) valuesRow(width int) []rdf.Term {
	at := p.token.start
	var row []rdf.Term
	for p.expect("("); !p.accept(")"); {
		row = append(row, p.dataValue())
	}
	if len(row) != width {
		p.failAt(at, "this row has %d values for %d variables", len(row), width)
	}
	return row
}

func (p *parser) dataValue() rdf.Term {
	if p.accept("UNDEF") {
		return rdf.Term{}
	}
	return p.constant("an IRI, a literal or UNDEF")
}
