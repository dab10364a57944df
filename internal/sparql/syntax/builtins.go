package syntax

import (
	"math"
	"slices"

	"github.com/askr-mas/askr/internal/rdf"
	"github.com/askr-mas/askr/internal/sparql/algebra"
)

type arity struct{ least, most int }

var arities = map[string]arity{
	"NOW": {0, 0}, "RAND": {0, 0}, "UUID": {0, 0}, "STRUUID": {0, 0}, "BNODE": {0, 1},
	"CONCAT": {0, math.MaxInt}, "COALESCE": {0, math.MaxInt}, "IF": {3, 3}, "BOUND": {1, 1},

	"STR": {1, 1}, "LANG": {1, 1}, "DATATYPE": {1, 1}, "IRI": {1, 1}, "URI": {1, 1},
	"ISIRI": {1, 1}, "ISURI": {1, 1}, "ISBLANK": {1, 1}, "ISLITERAL": {1, 1}, "ISNUMERIC": {1, 1},
	"STRLANG": {2, 2}, "STRDT": {2, 2}, "SAMETERM": {2, 2}, "LANGMATCHES": {2, 2},

	"STRLEN": {1, 1}, "UCASE": {1, 1}, "LCASE": {1, 1}, "ENCODE_FOR_URI": {1, 1},
	"CONTAINS": {2, 2}, "STRSTARTS": {2, 2}, "STRENDS": {2, 2}, "STRBEFORE": {2, 2}, "STRAFTER": {2, 2},
	"SUBSTR": {2, 3}, "REGEX": {2, 3}, "REPLACE": {3, 4},

	"ABS": {1, 1}, "CEIL": {1, 1}, "FLOOR": {1, 1}, "ROUND": {1, 1},
	"YEAR": {1, 1}, "MONTH": {1, 1}, "DAY": {1, 1}, "HOURS": {1, 1}, "MINUTES": {1, 1}, "SECONDS": {1, 1},
	"TIMEZONE": {1, 1}, "TZ": {1, 1},
	"MD5": {1, 1}, "SHA1": {1, 1}, "SHA256": {1, 1}, "SHA384": {1, 1}, "SHA512": {1, 1},
}

var setFunctions = []algebra.SetFunction{
	algebra.Count, algebra.Sum, algebra.Avg, algebra.Min, algebra.Max, algebra.Sample, algebra.GroupConcat,
}

func (p *parser) atBuiltIn() bool {
	_, function := arities[p.token.text]
	return p.token.kind == tokenKeyword && (function || p.atAggregate() || p.at("EXISTS") || p.at("NOT"))
}

func (p *parser) atAggregate() bool {
	return slices.Contains(setFunctions, algebra.SetFunction(p.token.text))
}

func (p *parser) builtIn() algebra.Expr {
	switch {
	case p.atAggregate():
		return p.aggregate()
	case p.accept("EXISTS"):
		return &algebra.Exists{Pattern: p.group()}
	case p.accept("NOT"):
		p.expect("EXISTS")
		return call(algebra.Not, &algebra.Exists{Pattern: p.group()})
	case p.accept("BOUND"):
		p.expect("(")
		variable := &algebra.Variable{Name: p.variable()}
		p.expect(")")
		return call(algebra.Bound, variable)
	}
	name := p.advance()
	args := p.arguments()
	if want := arities[name.text]; len(args) < want.least || len(args) > want.most {
		p.failAt(name.start, "%s cannot take %d arguments", name.text, len(args))
	}
	switch name.text {
	case "IRI", "URI":
		return call(algebra.IRI, args[0], &algebra.Constant{Term: rdf.String(p.base)})
	case "ISURI":
		return call("ISIRI", args...)
	}
	return call(algebra.Function(name.text), args...)
}

// aggregate records an aggregate with its query level, and returns the variable that will hold its value.
func (p *parser) aggregate() algebra.Expr {
	level := p.aggregates
	if level == nil {
		p.fail("%s may stand only in SELECT, HAVING or ORDER BY, and not inside another aggregate", p.token.text)
	}
	p.countPattern()
	p.aggregates = nil
	a := algebra.Aggregate{Var: p.hiddenVariable(), Func: algebra.SetFunction(p.advance().text)}
	p.open("(")
	a.Distinct = p.accept("DISTINCT")
	if a.Func != algebra.Count || !p.accept("*") {
		a.Expr = p.expression()
	}
	if a.Func == algebra.GroupConcat {
		a.Separator = p.separator()
	}
	p.close(")")
	p.aggregates = level
	*level = append(*level, a)
	return &algebra.Variable{Name: a.Var}
}

func (p *parser) separator() string {
	if !p.accept(";") {
		return " "
	}
	p.expect("SEPARATOR")
	p.expect("=")
	if p.token.kind != tokenString {
		p.expected("a string")
	}
	return p.advance().text
}
