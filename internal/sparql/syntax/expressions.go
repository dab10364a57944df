package syntax

import (
	"slices"
	"strings"

	"github.com/askr-mas/askr/internal/sparql/algebra"
)

func call(f algebra.Function, args ...algebra.Expr) algebra.Expr {
	return &algebra.Call{Func: f, Args: args}
}

// connect joins any number of operands by And or Or.
func connect(operator algebra.Function, operands []algebra.Expr) algebra.Expr {
	switch len(operands) {
	case 0:
		return nil
	case 1:
		return operands[0]
	}
	return call(operator, operands...)
}

func (p *parser) expression() algebra.Expr {
	operands := []algebra.Expr{p.conjunction()}
	for p.accept("||") {
		operands = append(operands, p.conjunction())
	}
	return connect(algebra.Or, operands)
}

func (p *parser) conjunction() algebra.Expr {
	operands := []algebra.Expr{p.comparison()}
	for p.accept("&&") {
		p.countPattern() // The planner places each conjunct on its own.
		operands = append(operands, p.comparison())
	}
	return connect(algebra.And, operands)
}

var comparators = []string{"=", "!=", "<", "<=", ">", ">="}

func (p *parser) comparison() algebra.Expr {
	left := p.sum()
	switch {
	case slices.ContainsFunc(comparators, p.at):
		operator := algebra.Function(p.advance().text)
		return call(operator, left, p.sum())
	case p.accept("IN"):
		return p.membership(left)
	case p.accept("NOT"):
		p.expect("IN")
		return call(algebra.Not, p.membership(left))
	}
	return left
}

func (p *parser) membership(value algebra.Expr) algebra.Expr {
	return call(algebra.In, append([]algebra.Expr{value}, p.arguments()...)...)
}

func (p *parser) sum() algebra.Expr {
	left, depth := p.product(), p.depth
	// The lexer reads the -1 of "?x -1" as one token.
	for p.at("+") || p.at("-") || p.token.kind == tokenNumber && strings.ContainsAny(p.token.text[:1], "+-") {
		p.enter()
		operator := algebra.Function(p.token.text[:1])
		if p.token.kind == tokenNumber {
			p.token.text = p.token.text[1:]
		} else {
			p.advance()
		}
		left = call(operator, left, p.product())
	}
	p.depth = depth
	return left
}

func (p *parser) product() algebra.Expr {
	left, depth := p.unary(), p.depth
	for p.at("*") || p.at("/") {
		p.enter()
		operator := algebra.Function(p.advance().text)
		left = call(operator, left, p.unary())
	}
	p.depth = depth
	return left
}

func (p *parser) unary() algebra.Expr {
	if p.at("!") || p.at("+") || p.at("-") {
		operator := algebra.Function(p.advance().text)
		return call(operator, p.primary())
	}
	return p.primary()
}

func (p *parser) primary() algebra.Expr {
	switch {
	case p.at("("):
		return p.bracketed()
	case p.token.kind == tokenVariable:
		return &algebra.Variable{Name: p.variable()}
	case p.atBuiltIn():
		return p.builtIn()
	}
	named := p.atIRIOrName()
	term := p.constant("an expression")
	if named && p.at("(") {
		return call(algebra.Function(term.Value), p.arguments()...)
	}
	return &algebra.Constant{Term: term}
}

func (p *parser) bracketed() algebra.Expr {
	p.open("(")
	e := p.expression()
	p.close(")")
	return e
}

func (p *parser) arguments() []algebra.Expr {
	p.open("(")
	if p.at("DISTINCT") {
		p.fail("DISTINCT is for the built-in aggregates only")
	}
	var args []algebra.Expr
	for more := !p.at(")"); more; more = p.accept(",") {
		args = append(args, p.expression())
	}
	p.close(")")
	return args
}

func (p *parser) atConstraint() bool { return p.at("(") || p.atBuiltIn() || p.atIRIOrName() }

func (p *parser) constraint() algebra.Expr {
	if !p.atConstraint() {
		p.expected("an expression in brackets or a function call")
	}
	if p.atIRIOrName() {
		name := algebra.Function(p.iri())
		return call(name, p.arguments()...)
	}
	return p.primary()
}
