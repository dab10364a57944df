package sparql

import (
	"context"
	"errors"
	"time"

	"github.com/askr-mas/askr/internal/rdf"
	"github.com/askr-mas/askr/internal/sparql/algebra"
)

// Expression is an expression made ready to evaluate on its own. It is safe for concurrent use.
type Expression struct{}

// Bindings returns the value of a variable, or the zero term if it has none.
type Bindings func(variable string) rdf.Term

// Compile prepares an expression. It refuses EXISTS, which needs a dataset.
func Compile(e algebra.Expr) (*Expression, error) { return nil, errors.ErrUnsupported }

// Eval returns the expression's value, or the zero term for what SPARQL calls an
// error, such as an unbound variable. It fails only past a limit or when ctx ends.
func (e *Expression) Eval(ctx context.Context, bindings Bindings, now time.Time) (rdf.Term, error) {
	return rdf.Term{}, errors.ErrUnsupported
}

// IsTrue reports whether a term's effective boolean value is true, which is when a FILTER passes.
func IsTrue(term rdf.Term) bool { return false }

// Time reads an xsd:dateTime as comparisons do: one without a time zone is in UTC.
func Time(term rdf.Term) (time.Time, bool) { return time.Time{}, false }
