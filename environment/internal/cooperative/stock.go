package cooperative

import (
	"fmt"
	"slices"

	"github.com/askr-mas/askr/internal/baseurl"
	"github.com/askr-mas/askr/internal/fault"
	"github.com/askr-mas/askr/internal/logic"
)

const (
	stockFunctor = "stock"
	// MaxStockFacts bounds a supplier's stock, which each sale writes whole.
	MaxStockFacts = 5_000
	// maxQuantity leaves room to add up the stock of all members, and stays exact in any JSON reader.
	maxQuantity = 1_000_000_000_000_000
)

// Stock is a supplier's stock/N facts. It is never changed in place, and is nil only for a party that is no supplier.
type Stock []*logic.Compound

// IsStock reports whether a goal asks for stock.
func IsStock(goal logic.Term) bool {
	name, _, _ := logic.Callable(goal)
	return name.Name == stockFunctor
}

// ParseStock reads facts such as stock(widget,green,200).
func ParseStock(texts []string, base *baseurl.Base) (Stock, error) {
	stock, listed := make(Stock, len(texts)), map[string]bool{}
	for i, text := range texts {
		what := fmt.Sprint("item ", i+1, " of the stock")
		term, err := ParseTerm(text, what, base)
		if err != nil {
			return nil, err
		}
		if stock[i] = quantified(term, 0); stock[i] == nil || !IsStock(term) {
			return nil, fault.New(fault.Invalid, "%s must be like stock(widget,green,200): no variables, and last a whole number from 0 to 10^15", what)
		}
		goods := withQuantity(stock[i], 0).String()
		if listed[goods] {
			return nil, fault.New(fault.Invalid, "%s lists the same goods as an earlier one", what)
		}
		listed[goods] = true
	}
	return stock, nil
}

// ParseResource reads what a client asks for, such as part(widget,green,250).
func ParseResource(text string, base *baseurl.Base) (*logic.Compound, error) {
	term, err := ParseTerm(text, "the resource", base)
	if err != nil {
		return nil, err
	}
	if resource := quantified(term, 1); resource != nil {
		return resource, nil
	}
	return nil, fault.New(fault.Invalid, "the resource must be like part(widget,green,250): no variables, and last a whole number from 1 to 10^15")
}

// quantified returns nil unless a term is ground and ends in a quantity.
func quantified(t logic.Term, least logic.Int) *logic.Compound {
	if c, ok := t.(*logic.Compound); ok && logic.Ground(c) {
		if n, whole := c.Args[len(c.Args)-1].(logic.Int); whole && n >= least && n <= maxQuantity {
			return c
		}
	}
	return nil
}

func quantityOf(c *logic.Compound) int64 {
	n, _ := c.Args[len(c.Args)-1].(logic.Int)
	return int64(n)
}

func goodsOf(c *logic.Compound) []logic.Term { return c.Args[: len(c.Args)-1 : len(c.Args)-1] }

func withQuantity(c *logic.Compound, quantity int64) *logic.Compound {
	return &logic.Compound{Functor: c.Functor, Args: append(goodsOf(c), logic.Int(quantity))}
}

func (s Stock) index(resource *logic.Compound) int {
	return slices.IndexFunc(s, func(fact *logic.Compound) bool {
		return slices.EqualFunc(goodsOf(fact), goodsOf(resource), logic.Equal)
	})
}

// of says how much there is of a resource's goods.
func (s Stock) of(resource *logic.Compound) int64 {
	if at := s.index(resource); at >= 0 {
		return quantityOf(s[at])
	}
	return 0
}

// Less returns the stock without a quantity of a resource's goods, if there is that much.
func (s Stock) Less(resource *logic.Compound, quantity int64) (_ Stock, enough bool) {
	if s.of(resource) < quantity {
		return nil, false
	}
	at, rest := s.index(resource), slices.Clone(s)
	rest[at] = withQuantity(s[at], quantityOf(s[at])-quantity)
	return rest, true
}

// Texts returns the facts as they are shown and stored.
func (s Stock) Texts() []string {
	texts := make([]string, len(s))
	for i, fact := range s {
		texts[i] = fact.String()
	}
	return texts
}

// each offers the facts that may match, and returns the steps that looking took.
func (s Stock) each(args []logic.Term, yield func(...logic.Term) bool) int {
	for i, fact := range s {
		if slices.EqualFunc(args, fact.Args, mayUnify) && !yield(fact.Args...) {
			return i
		}
	}
	return len(s)
}

// mayUnify spares the engine the answers that plainly do not match.
func mayUnify(pattern, ground logic.Term) bool {
	switch pattern.(type) {
	case *logic.Var, *logic.Compound:
		return true
	}
	return pattern == ground
}
