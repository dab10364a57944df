package syntax

import (
	"slices"

	"github.com/askr-mas/askr/internal/sparql/algebra"
)

var updateKeywords = []string{"INSERT", "DELETE", "WITH", "LOAD", "CLEAR", "DROP", "CREATE", "ADD", "MOVE", "COPY"}

func (p *parser) query() *algebra.Query {
	q := &algebra.Query{}
	p.prologue()
	if p.at("REGISTER") {
		p.register(q)
		p.prologue()
	}
	switch {
	case p.at("SELECT"):
		q.Form = algebra.Select
		selection := p.selectClause()
		p.datasetClauses(q)
		q.Pattern, q.Variables = p.modifiers(p.whereClause(), selection)
	case p.accept("CONSTRUCT"):
		p.construct(q)
	case p.accept("ASK"):
		q.Form = algebra.Ask
		p.datasetClauses(q)
		q.Pattern, _ = p.modifiers(p.whereClause(), nil)
	case p.accept("DESCRIBE"):
		p.describe(q)
	case slices.ContainsFunc(updateKeywords, p.at):
		p.fail("%s is SPARQL Update, which is refused: a query only reads", p.token.text)
	default:
		p.expected("SELECT, CONSTRUCT, ASK or DESCRIBE")
	}
	if p.token.kind != tokenEnd {
		p.expected("the end of the query")
	}
	p.checkWindowUses(q)
	return q
}

func (p *parser) subquery() algebra.Pattern {
	selection := p.selectClause()
	pattern, _ := p.modifiers(p.whereClause(), selection)
	return pattern
}

func (p *parser) whereClause() algebra.Pattern {
	p.accept("WHERE")
	return p.group()
}

func (p *parser) construct(q *algebra.Query) {
	q.Form = algebra.Construct
	p.streamOperator(q)
	var where algebra.Pattern
	if p.at("{") {
		_, q.Template = p.template()
		p.datasetClauses(q)
		where = p.whereClause()
	} else {
		p.datasetClauses(q)
		p.expect("WHERE")
		where, q.Template = p.template()
	}
	q.Pattern, _ = p.modifiers(where, nil)
}

func (p *parser) describe(q *algebra.Query) {
	q.Form = algebra.Describe
	all := p.accept("*")
	for more := !all; more; more = p.token.kind == tokenVariable || p.atIRIOrName() {
		p.countPattern()
		q.Resources = append(q.Resources, p.variableOrIRI())
	}
	p.datasetClauses(q)
	var where algebra.Pattern = &algebra.BGP{}
	if p.at("WHERE") || p.at("{") {
		where = p.whereClause()
	}
	q.Pattern, _ = p.modifiers(where, nil)
	if all {
		for _, variable := range algebra.InScope(q.Pattern) {
			q.Resources = append(q.Resources, algebra.Node{Var: variable})
		}
	}
}

func (p *parser) datasetClauses(q *algebra.Query) {
	for p.accept("FROM") {
		p.countPattern()
		named := p.accept("NAMED")
		if named && p.at("WINDOW") {
			p.windowClause(q)
			continue
		}
		if q.Dataset == nil {
			q.Dataset = &algebra.Dataset{}
		}
		if named {
			q.Dataset.Named = append(q.Dataset.Named, p.iri())
		} else {
			q.Dataset.Default = append(q.Dataset.Default, p.iri())
		}
	}
}
