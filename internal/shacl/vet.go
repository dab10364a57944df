package shacl

import (
	"slices"
	"strings"

	"github.com/askr-mas/askr/internal/rdf"
	"github.com/askr-mas/askr/internal/sparql/algebra"
)

// The variables to which SHACL gives a meaning in a query.
const (
	thisVariable = "this"
	pathVariable = "PATH"
)

// vet refuses what the standard rules out with pre-binding, and what could never
// match here: a query that finds nothing lets every node conform.
func (c *compiler) vet(q *algebra.Query) {
	if q.Form != algebra.Select {
		c.refuse("sh:select needs a SELECT query")
	}
	if q.Dataset != nil {
		c.refuse("sh:select cannot use FROM: there is only the data graph")
	}
	for p := range algebra.Walk(q.Pattern) {
		c.vetPattern(p)
		for _, root := range algebra.Expressions(p) {
			for e := range algebra.WalkExpr(root) {
				switch e := e.(type) {
				case *algebra.Variable:
					c.vetVariables(e.Name)
				case *algebra.Call:
					c.vetCall(e)
				}
			}
		}
	}
}

func (c *compiler) vetPattern(p algebra.Pattern) {
	switch p := p.(type) {
	case *algebra.BGP:
		for _, t := range p.Triples {
			c.vetVariables(t.S.Var, t.O.Var)
			if t.P.Var != pathVariable || c.shape.path == nil {
				c.vetVariables(t.P.Var)
			}
		}
	case *algebra.PathPattern:
		c.vetVariables(p.S.Var, p.O.Var)
	case *algebra.Project:
		if !slices.Contains(p.Vars, thisVariable) {
			c.refuse("each SELECT in sh:select must return $this")
		}
	case *algebra.Extend:
		if c.vetVariables(p.Var); p.Var == thisVariable {
			c.refuse("sh:select cannot assign $this")
		}
	case *algebra.Minus:
		c.refuse("sh:select cannot use MINUS; use FILTER NOT EXISTS")
	case *algebra.Values:
		c.refuse("sh:select cannot use VALUES; use IN")
	case *algebra.Graph:
		c.refuse("sh:select cannot use GRAPH: there is only the data graph")
	case *algebra.Join, *algebra.LeftJoin, *algebra.Union, *algebra.Filter,
		*algebra.Group, *algebra.OrderBy, *algebra.Distinct, *algebra.Slice:
	default:
		c.refuse("sh:select uses an operator in which $this cannot be bound")
	}
}

func (c *compiler) vetVariables(names ...string) {
	for _, name := range names {
		switch name {
		case pathVariable:
			c.refuse("$PATH can stand only as a predicate, and in a property shape")
		case "shapesGraph", "currentShape":
			c.refuse("sh:select cannot use $%s: there is only the data graph", name)
		}
	}
}

// casts are the only functions with an IRI that queries can call.
var casts = []string{rdf.XSDString, rdf.XSDBoolean, rdf.XSDDateTime, rdf.XSDInteger, rdf.XSDDecimal, rdf.XSDDouble, rdf.XSD + "float"}

func (c *compiler) vetCall(call *algebra.Call) {
	switch name := string(call.Func); {
	case name == "REGEX":
		c.vetRegex(call.Args[1], call.Args[2:])
	case name == "REPLACE":
		c.vetRegex(call.Args[1], call.Args[3:])
	case strings.Contains(name, ":") && (!slices.Contains(casts, name) || len(call.Args) != 1):
		c.refuse("sh:select calls <%.200s> with %d arguments, and there is no such function", name, len(call.Args))
	}
}

// vetRegex tries a regular expression that is written out.
func (c *compiler) vetRegex(pattern algebra.Expr, optionalFlags []algebra.Expr) {
	flags, flagsKnown := &algebra.Constant{Term: rdf.String("")}, true
	if len(optionalFlags) > 0 {
		flags, flagsKnown = optionalFlags[0].(*algebra.Constant)
	}
	if source, known := pattern.(*algebra.Constant); known && flagsKnown {
		c.regex("select", source.Term, flags.Term)
	}
}
