package algebra

import "github.com/askr-mas/askr/internal/rdf"

// Expr is an expression.
type Expr interface{ expr() }

// Variable is the value of a variable.
type Variable struct{ Name string }

// Constant is an IRI or a literal.
type Constant struct{ Term rdf.Term }

// Call applies an operator or a function.
type Call struct {
	Func Function
	Args []Expr
}

// Exists is EXISTS. NOT EXISTS is a Call of Not around it.
type Exists struct{ Pattern Pattern }

func (*Variable) expr() {}
func (*Constant) expr() {}
func (*Call) expr()     {}
func (*Exists) expr()   {}

// Function is an operator below, the keyword of a built-in function in upper
// case, such as "STRLEN", or the IRI of a cast or an extension function.
type Function string

// The operators, and the functions that are more than a mapping of their arguments.
const (
	Or             Function = "||" // two or more arguments
	And            Function = "&&" // two or more arguments
	Not            Function = "!"
	Equal          Function = "="
	NotEqual       Function = "!="
	Less           Function = "<"
	LessOrEqual    Function = "<="
	Greater        Function = ">"
	GreaterOrEqual Function = ">="
	Add            Function = "+" // with one argument, the sign
	Subtract       Function = "-" // with one argument, the sign
	Multiply       Function = "*"
	Divide         Function = "/"
	In             Function = "IN" // the value, then the list; NOT IN is Not around it

	Bound    Function = "BOUND"
	If       Function = "IF"
	Coalesce Function = "COALESCE"
	SameTerm Function = "SAMETERM"
	IRI      Function = "IRI" // also URI; the parser adds the base IRI as a second argument
	Now      Function = "NOW"
	BNode    Function = "BNODE"
	Rand     Function = "RAND"
	UUID     Function = "UUID"
	StrUUID  Function = "STRUUID"
)

// Volatile reports whether two calls with the same arguments, in one query, may differ.
func (f Function) Volatile() bool { return f == BNode || f == Rand || f == UUID || f == StrUUID }

// SetFunction is the keyword of an aggregate.
type SetFunction string

// The set functions.
const (
	Count       SetFunction = "COUNT"
	Sum         SetFunction = "SUM"
	Avg         SetFunction = "AVG"
	Min         SetFunction = "MIN"
	Max         SetFunction = "MAX"
	Sample      SetFunction = "SAMPLE"
	GroupConcat SetFunction = "GROUP_CONCAT"
)

// Aggregate binds Var to a set function of a group. Expressions refer to it by that variable.
type Aggregate struct {
	Var      string
	Func     SetFunction
	Distinct bool
	// Expr is nil for COUNT(*).
	Expr      Expr
	Separator string
}
