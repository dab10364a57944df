package engine

import (
	"slices"
	"strings"

	"github.com/askr-mas/askr/internal/rdf"
	"github.com/askr-mas/askr/internal/sparql/algebra"
	"github.com/askr-mas/askr/internal/sparql/index"
	"github.com/askr-mas/askr/internal/sparql/internal/expr"
	"github.com/askr-mas/askr/internal/sparql/internal/xsd"
)

type aggregate struct {
	*evaluation
	algebra.Aggregate
	value func() index.ID
	// solution holds the variables by which COUNT(DISTINCT *) tells solutions apart.
	solution []slot
	// reorder is set if the values must be taken in the canonical order, rather than as they come.
	reorder bool
}

// accumulator is the state of one aggregate for one group.
type accumulator struct {
	count  int
	chosen index.ID
	values []index.ID
	// failed records a value in error, which only COUNT and SAMPLE pass over.
	failed bool
}

func (b builder) aggregate(p algebra.Aggregate, input algebra.Pattern, in binding) aggregate {
	a := aggregate{evaluation: b.evaluation, Aggregate: p, reorder: b.canonical && !isOrdered(input)}
	if p.Expr != nil {
		a.value = b.identifier(p.Expr, in)
		return a
	}
	a.value = func() index.ID { return firstLocal } // COUNT(*) needs only that it is bound.
	if p.Distinct {
		a.solution = b.variables(algebra.InScope(input))
	}
	return a
}

func (a *aggregate) add(into *accumulator, value index.ID, memory *account) {
	if value == unbound {
		into.failed = true
		return
	}
	into.count++
	switch a.Func {
	case algebra.Count:
	case algebra.Min, algebra.Max, algebra.Sample:
		if into.chosen == unbound || value != into.chosen && a.prefers(value, into.chosen) {
			into.chosen = value
		}
	case algebra.Sum, algebra.Avg, algebra.GroupConcat:
		into.values = append(into.values, value)
		memory.hold(idBytes)
	}
}

func (a *aggregate) prefers(candidate, chosen index.ID) bool {
	if a.Func != algebra.Sample {
		x, y := xsd.KeyOf(a.term(candidate)), xsd.KeyOf(a.term(chosen))
		if order := x.Compare(&y); order != 0 {
			return (order < 0) == (a.Func == algebra.Min)
		}
	}
	return a.reorder && a.compareTerms(candidate, chosen) < 0
}

func (a *aggregate) result(of *accumulator) index.ID {
	if a.reorder {
		slices.SortFunc(of.values, a.compareTerms)
	}
	switch {
	case a.Func == algebra.Count:
		return a.intern(xsd.Int(int64(of.count)).Term())
	case of.failed && a.Func != algebra.Sample:
		return unbound
	case a.Func == algebra.Sum, a.Func == algebra.Avg:
		return a.intern(a.total(of.values))
	case a.Func == algebra.GroupConcat:
		return a.intern(a.concatenate(of.values))
	}
	return of.chosen
}

// total is the sum, or for AVG the mean.
func (a *aggregate) total(values []index.ID) rdf.Term {
	var sum xsd.Number
	ok := true
	for i := 0; ok && i < len(values); i++ {
		var n xsd.Number
		if n, ok = xsd.NumberOf(a.term(values[i])); ok {
			sum, ok = sum.Add(n)
		}
		ok = ok && a.Alive()
	}
	if ok && a.Func == algebra.Avg && len(values) > 0 {
		sum, ok = sum.Divide(xsd.Int(int64(len(values))))
	}
	if !ok {
		return rdf.Term{}
	}
	return sum.Term()
}

func (a *aggregate) concatenate(values []index.ID) rdf.Term {
	var joined strings.Builder
	for i, value := range values {
		if i > 0 {
			joined.WriteString(a.Separator)
		}
		text := expr.Str(a.term(value))
		if text.IsZero() || !a.AllowString(joined.Len()+len(text.Value)) {
			return rdf.Term{}
		}
		joined.WriteString(text.Value)
	}
	return rdf.String(joined.String())
}
