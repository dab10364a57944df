package syntax

import (
	"slices"
	"strconv"
	"strings"

	"github.com/askr-mas/askr/internal/sparql/algebra"
)

// selection is a SELECT clause. Without columns it is SELECT *.
type selection struct {
	at         int
	distinct   bool
	columns    []column
	aggregates []algebra.Aggregate
}

type column struct {
	at       int
	variable string
	value    algebra.Expr // nil for a plain variable
}

func (p *parser) selectClause() *selection {
	p.expect("SELECT")
	s := &selection{distinct: p.accept("DISTINCT") || p.accept("REDUCED")}
	s.at = p.token.start
	if p.accept("*") {
		return s
	}
	p.aggregates = &s.aggregates
	for p.token.kind == tokenVariable || p.at("(") {
		c := column{at: p.token.start}
		if p.at("(") {
			p.countPattern()
			p.open("(")
			c.value = p.expression()
			p.expect("AS")
			c.variable = p.variable()
			p.close(")")
		} else {
			c.variable = p.variable()
		}
		s.columns = append(s.columns, c)
	}
	p.aggregates = nil
	if len(s.columns) == 0 {
		p.expected("'*', a variable or an expression in brackets")
	}
	return s
}

// modifiers reads what follows a WHERE clause, and applies it in the order of
// section 18.2.4. Forms other than SELECT have no selection, and get no columns.
func (p *parser) modifiers(where algebra.Pattern, s *selection) (pattern algebra.Pattern, columns []string) {
	group := p.groupClause(where)
	if s != nil {
		group.Aggregates = s.aggregates
	}
	p.aggregates = &group.Aggregates
	having, order := p.havingClause(), p.orderClause()
	p.aggregates = nil
	slice := p.sliceClauses()

	pattern = where
	grouped := len(group.Keys)+len(group.Aggregates) > 0
	if grouped {
		pattern = group
	}
	pattern = filtered(pattern, having)
	if p.accept("VALUES") {
		pattern = &algebra.Join{Patterns: []algebra.Pattern{pattern, p.values()}}
	}
	if s != nil {
		pattern, columns = p.applySelection(pattern, s, grouped)
	}
	if grouped {
		sampleUngrouped(group, algebra.InScope(pattern), having, order)
	}
	if len(order) > 0 {
		pattern = &algebra.OrderBy{Input: pattern, Keys: order}
	}
	if s != nil {
		pattern = &algebra.Project{Input: pattern, Vars: columns}
		if s.distinct {
			pattern = &algebra.Distinct{Input: pattern}
		}
	}
	if slice != nil {
		slice.Input = pattern
		pattern = slice
	}
	return pattern, columns
}

func (p *parser) applySelection(pattern algebra.Pattern, s *selection, grouped bool) (algebra.Pattern, []string) {
	inScope := algebra.InScope(pattern)
	if len(s.columns) == 0 {
		if grouped {
			p.failAt(s.at, "SELECT * cannot be used with GROUP BY or an aggregate")
		}
		return pattern, inScope
	}
	var columns []string
	for _, c := range s.columns {
		if grouped {
			p.checkGrouped(c, inScope)
		}
		repeated := slices.Contains(columns, c.variable)
		if c.value != nil {
			if repeated {
				p.failAt(c.at, "?%.40s is already selected, so AS cannot assign it", c.variable)
			}
			pattern = p.extend(pattern, c.variable, c.value, c.at)
			inScope = append(inScope, c.variable)
		}
		if !repeated {
			columns = append(columns, c.variable)
		}
	}
	return pattern, columns
}

func (p *parser) checkGrouped(c column, inScope []string) {
	used := []string{c.variable}
	if c.value != nil {
		used = variablesOf(c.value)
	}
	for _, variable := range used {
		if !slices.Contains(inScope, variable) {
			p.failAt(c.at, "?%.40s must be in GROUP BY or inside an aggregate", variable)
		}
	}
}

func variablesOf(root algebra.Expr) []string {
	var names []string
	for e := range algebra.WalkExpr(root) {
		if v, ok := e.(*algebra.Variable); ok && !algebra.IsHidden(v.Name) {
			names = append(names, v.Name)
		}
	}
	return names
}

// sampleUngrouped makes a variable that HAVING or ORDER BY reads, but that grouping would lose, a SAMPLE of itself.
func sampleUngrouped(group *algebra.Group, kept []string, having []algebra.Expr, order []algebra.OrderKey) {
	readers := slices.Clone(having)
	for _, key := range order {
		readers = append(readers, key.Expr)
	}
	for _, reader := range readers {
		for _, name := range variablesOf(reader) {
			if !slices.Contains(kept, name) {
				kept = append(kept, name)
				sample := algebra.Aggregate{Var: name, Func: algebra.Sample, Expr: &algebra.Variable{Name: name}}
				group.Aggregates = append(group.Aggregates, sample)
			}
		}
	}
}

func (p *parser) groupClause(where algebra.Pattern) *algebra.Group {
	group := &algebra.Group{Input: where}
	if !p.accept("GROUP") {
		return group
	}
	p.expect("BY")
	for more := true; more; more = p.token.kind == tokenVariable || p.atConstraint() {
		p.countPattern()
		key := p.groupCondition()
		if plain, ok := key.value.(*algebra.Variable); ok && key.variable == "" {
			key.variable = plain.Name
		} else {
			if key.variable == "" {
				key.variable = p.hiddenVariable()
			}
			group.Input = p.extend(group.Input, key.variable, key.value, key.at)
		}
		if !slices.Contains(group.Keys, key.variable) {
			group.Keys = append(group.Keys, key.variable)
		}
	}
	return group
}

func (p *parser) groupCondition() column {
	c := column{at: p.token.start}
	if !p.at("(") {
		c.value = p.variableOrConstraint()
		return c
	}
	p.open("(")
	c.value = p.expression()
	if p.accept("AS") {
		c.variable = p.variable()
	}
	p.close(")")
	return c
}

func (p *parser) variableOrConstraint() algebra.Expr {
	if p.token.kind == tokenVariable {
		return p.primary()
	}
	return p.constraint()
}

func (p *parser) havingClause() []algebra.Expr {
	var conditions []algebra.Expr
	for more := p.accept("HAVING"); more; more = p.atConstraint() {
		p.countPattern()
		conditions = append(conditions, p.constraint())
	}
	return conditions
}

func (p *parser) orderClause() []algebra.OrderKey {
	if !p.accept("ORDER") {
		return nil
	}
	p.expect("BY")
	var keys []algebra.OrderKey
	for more := true; more; more = p.at("ASC") || p.at("DESC") || p.token.kind == tokenVariable || p.atConstraint() {
		p.countPattern()
		if descending := p.accept("DESC"); descending || p.accept("ASC") {
			keys = append(keys, algebra.OrderKey{Expr: p.bracketed(), Descending: descending})
		} else {
			keys = append(keys, algebra.OrderKey{Expr: p.variableOrConstraint()})
		}
	}
	return keys
}

func (p *parser) sliceClauses() *algebra.Slice {
	if !p.at("LIMIT") && !p.at("OFFSET") {
		return nil
	}
	slice := &algebra.Slice{Limit: algebra.NoLimit}
	limitFirst := p.accept("LIMIT")
	if limitFirst {
		slice.Limit = p.count()
	}
	if p.accept("OFFSET") {
		slice.Offset = p.count()
	}
	if !limitFirst && p.accept("LIMIT") {
		slice.Limit = p.count()
	}
	return slice
}

// maxCount stands for any larger LIMIT or OFFSET, so that their sum cannot overflow.
const maxCount = 1<<30 - 1

func (p *parser) count() int {
	if p.token.kind != tokenNumber || strings.ContainsAny(p.token.text, "+-.eE") {
		p.expected("a whole number")
	}
	n, err := strconv.Atoi(p.advance().text)
	if err != nil {
		return maxCount
	}
	return min(n, maxCount)
}
