package domains

import (
	"github.com/askr-mas/askr/internal/rdf"
	"github.com/askr-mas/askr/internal/sparql/algebra"
)

// template is the triples that a derivation makes of each solution.
type template struct {
	variables []string
	blanks    int
	constants []rdf.Term
	triples   [][3]position
}

// position is a place in a template's triple: an index into its variables, its blank nodes or its constants.
type position struct {
	kind  positionKind
	index int
}

type positionKind uint8

const (
	variablePosition positionKind = iota
	blankPosition
	constantPosition
)

func newTemplate(triples []algebra.Triple) *template {
	t := &template{}
	known := map[algebra.Node]position{}
	positionOf := func(node algebra.Node) position {
		p, ok := known[node]
		switch {
		case ok:
		case node.IsVar():
			p, t.variables = position{variablePosition, len(t.variables)}, append(t.variables, node.Var)
		case node.Term.Kind == rdf.KindBlank:
			p, t.blanks = position{blankPosition, t.blanks}, t.blanks+1
		default:
			p, t.constants = position{constantPosition, len(t.constants)}, append(t.constants, node.Term)
		}
		known[node] = p
		return p
	}
	for _, triple := range triples {
		t.triples = append(t.triples, [3]position{positionOf(triple.S), positionOf(triple.P), positionOf(triple.O)})
	}
	return t
}

// selection returns the query for the template's solutions. It stops at the first that is too many.
func (t *template) selection(query *algebra.Query) *algebra.Query {
	solutions := &algebra.Distinct{Input: &algebra.Project{Input: query.Pattern, Vars: t.variables}}
	return &algebra.Query{
		Form: algebra.Select, Variables: t.variables, Windows: query.Windows,
		Pattern: &algebra.Slice{Input: solutions, Limit: maxDerivedTriples/len(t.triples) + 1},
	}
}
