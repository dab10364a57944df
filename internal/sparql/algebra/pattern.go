package algebra

import "github.com/askr-mas/askr/internal/rdf"

// Pattern is an operator that yields solutions.
type Pattern interface {
	// Inputs returns the patterns directly below this one, without those inside EXISTS.
	Inputs() []Pattern
}

// BGP is a basic graph pattern. Without triples it has one, empty, solution.
// Its blank nodes have become hidden variables.
type BGP struct{ Triples []Triple }

// PathPattern matches a property path that cannot be written as triple patterns.
type PathPattern struct {
	S    Node
	Path Path
	O    Node
}

// Join combines the compatible solutions of two or more patterns.
type Join struct{ Patterns []Pattern }

// Union yields the solutions of each of two or more patterns.
type Union struct{ Patterns []Pattern }

// LeftJoin is OPTIONAL. Condition may be nil.
type LeftJoin struct {
	Left, Right Pattern
	Condition   Expr
}

// Minus drops the solutions of Left that share a variable, and agree, with one of Right.
type Minus struct{ Left, Right Pattern }

// Filter keeps the solutions for which Condition is true. The filters of a group are joined by And.
type Filter struct {
	Input     Pattern
	Condition Expr
}

// Extend is BIND, or an expression in SELECT or GROUP BY. An error leaves Var unbound.
type Extend struct {
	Input Pattern
	Var   string
	Expr  Expr
}

// Graph matches Input in a named graph.
type Graph struct {
	Name  Node
	Input Pattern
}

// Window matches Input in the window that one of the query's Windows declares.
type Window struct {
	Name  string
	Input Pattern
}

// Values is a table of solutions. The zero term stands for UNDEF.
type Values struct {
	Vars []string
	Rows [][]rdf.Term
}

// Group yields one solution for each value of Keys, which binds those and the aggregates.
type Group struct {
	Input      Pattern
	Keys       []string
	Aggregates []Aggregate
}

// OrderBy sorts solutions.
type OrderBy struct {
	Input Pattern
	Keys  []OrderKey
}

// OrderKey is one condition of ORDER BY.
type OrderKey struct {
	Expr       Expr
	Descending bool
}

// Project keeps Vars. Its other variables are unrelated to those of the same name outside.
type Project struct {
	Input Pattern
	Vars  []string
}

// Distinct drops repeated solutions. It also stands for REDUCED.
type Distinct struct{ Input Pattern }

// NoLimit is the Limit of a Slice that has only an OFFSET.
const NoLimit = -1

// Slice is OFFSET and LIMIT.
type Slice struct {
	Input         Pattern
	Offset, Limit int
}

// Inputs implements Pattern.
func (*BGP) Inputs() []Pattern { return nil }

// Inputs implements Pattern.
func (*PathPattern) Inputs() []Pattern { return nil }

// Inputs implements Pattern.
func (*Values) Inputs() []Pattern { return nil }

// Inputs implements Pattern.
func (p *Join) Inputs() []Pattern { return p.Patterns }

// Inputs implements Pattern.
func (p *Union) Inputs() []Pattern { return p.Patterns }

// Inputs implements Pattern.
func (p *LeftJoin) Inputs() []Pattern { return []Pattern{p.Left, p.Right} }

// Inputs implements Pattern.
func (p *Minus) Inputs() []Pattern { return []Pattern{p.Left, p.Right} }

// Inputs implements Pattern.
func (p *Filter) Inputs() []Pattern { return []Pattern{p.Input} }

// Inputs implements Pattern.
func (p *Extend) Inputs() []Pattern { return []Pattern{p.Input} }

// Inputs implements Pattern.
func (p *Graph) Inputs() []Pattern { return []Pattern{p.Input} }

// Inputs implements Pattern.
func (p *Window) Inputs() []Pattern { return []Pattern{p.Input} }

// Inputs implements Pattern.
func (p *Group) Inputs() []Pattern { return []Pattern{p.Input} }

// Inputs implements Pattern.
func (p *OrderBy) Inputs() []Pattern { return []Pattern{p.Input} }

// Inputs implements Pattern.
func (p *Project) Inputs() []Pattern { return []Pattern{p.Input} }

// Inputs implements Pattern.
func (p *Distinct) Inputs() []Pattern { return []Pattern{p.Input} }

// Inputs implements Pattern.
func (p *Slice) Inputs() []Pattern { return []Pattern{p.Input} }
