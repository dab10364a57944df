package cooperative

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/askr-mas/askr/internal/logic"
)

const (
	// A list ends at this many options, or once they have this many slices together.
	maxOptions = 100
	maxSlices  = 4_000
	// maxTrials bounds how often a supplier is considered for the rest of a request.
	maxTrials = 200_000
)

// Mode says how a supplier acts.
type Mode string

// The modes.
const (
	Alone   Mode = "i"
	Jointly Mode = "c"
)

// conditions must all hold for a supplier to act in a mode.
var conditions = map[Mode][]logic.Indicator{
	Alone:   {predicate("i_intent", 3), predicate("i_empowered", 3), predicate("i_authorized", 3)},
	Jointly: {predicate("c_intent", 3), predicate("c_empowered", 3), predicate("c_authorized", 3)},
}

// Order is what a client asks for.
type Order struct {
	Action   string
	Resource *logic.Compound
}

// Quantity is how much is asked for.
func (o Order) Quantity() int64 { return quantityOf(o.Resource) }

// Slice is one supplier's part in an option.
type Slice struct {
	// Supplier is a path or, in an answer, an IRI.
	Supplier string `json:"supplier"`
	Mode     Mode   `json:"mode"`
	Quantity int64  `json:"quantity"`
}

// permits takes an error for no, and keeps it from the client, to whom it would tell of the supplier's rules.
func (q *Inquiry) permits(supplier *Party, level string, o Order, mode Mode, quantity int64) bool {
	resource := withQuantity(o.Resource, quantity)
	for _, condition := range conditions[mode] {
		goal := logic.New(condition.Name, logic.Atom(level), logic.Atom(o.Action), resource)
		if answer, err := q.first(supplier, goal, logic.DefaultSteps); answer == nil || err != nil {
			return false
		}
	}
	return true
}

func (q *Inquiry) servesAlone(supplier *Party, level string, o Order) bool {
	return supplier.Stock.of(o.Resource) >= o.Quantity() && q.permits(supplier, level, o, Alone, o.Quantity())
}

// Holds reports whether the rules still permit an option, at one of the client's levels, and its
// leader would not serve it alone. suppliers are those of its slices, and are known to have the stock.
func (q *Inquiry) Holds(o Order, option []Slice, suppliers []*Party, held []string) bool {
	return slices.ContainsFunc(held, func(level string) bool {
		for i, slice := range option {
			if !q.permits(suppliers[i], level, o, slice.Mode, slice.Quantity) {
				return false
			}
		}
		return len(option) == 1 || !q.servesAlone(suppliers[0], level, o)
	})
}

// Options lists the ways to serve an order at any of the client's levels, those with the fewest suppliers first.
// cut says that there may be more.
func (q *Inquiry) Options(o Order, suppliers []*Party, held []string) (options [][]Slice, cut bool) {
	s := search{Inquiry: q, order: o}
	for _, supplier := range suppliers {
		if slices.ContainsFunc(held, func(level string) bool { return q.servesAlone(supplier, level, o) }) {
			s.add([]Slice{{supplier.Path, Alone, o.Quantity()}})
		}
		cooperates := !slices.ContainsFunc(conditions[Jointly], func(name logic.Indicator) bool { return !supplier.Rules.program.Defines(name) })
		if stock := supplier.Stock.of(o.Resource); stock > 0 && cooperates {
			s.helpers = append(s.helpers, &helper{Party: supplier, stock: stock})
		}
	}
	// With the largest first, the search comes to an option by the shortest way.
	slices.SortStableFunc(s.helpers, func(a, b *helper) int { return cmp.Compare(b.stock, a.stock) })
	for _, level := range held {
		s.begin(level)
		s.extend(0, o.Quantity())
	}
	slices.SortStableFunc(s.options, func(a, b []Slice) int { return len(a) - len(b) })
	return s.options, s.cut || q.spent() || q.Courier.exhausted
}

// search finds joint options. Each is a set of suppliers that give all they have, and one more that takes the rest.
type search struct {
	*Inquiry
	order   Order
	helpers []*helper
	options [][]Slice
	found   map[string]bool
	slices  int
	trials  int
	cut     bool

	level  string
	chosen []Slice
}

type helper struct {
	*Party
	stock int64
	// These are for the level in hand.
	willing  map[int64]bool // by quantity
	givesAll bool
	onward   int64 // what this one and the later ones give together, if each gives all
	chosen   bool
}

func (s *search) begin(level string) {
	s.level = level
	var onward int64
	for _, h := range slices.Backward(s.helpers) {
		h.willing = map[int64]bool{}
		if h.givesAll = h.stock < s.order.Quantity() && s.takes(h, h.stock); h.givesAll {
			onward += h.stock
		}
		h.onward = onward
	}
}

func (s *search) takes(h *helper, quantity int64) bool {
	willing, known := h.willing[quantity]
	if !known {
		willing = s.permits(h.Party, s.level, s.order, Jointly, quantity)
		h.willing[quantity] = willing
	}
	return willing
}

// extend completes the chosen slices in every way, adding to those that give all only from an index on.
func (s *search) extend(from int, rest int64) {
	if s.trials += len(s.helpers); s.trials > maxTrials || s.spent() {
		s.cut = true
	}
	var largest int64
	for i, h := range s.helpers {
		if h.chosen || s.cut {
			continue
		}
		largest = max(largest, h.stock)
		// Where the last one gives all too, only one order of the same suppliers is taken.
		if fits := h.stock > rest || (h.stock == rest && i >= from); fits && len(s.chosen) > 0 && s.takes(h, rest) {
			s.add(append(slices.Clone(s.chosen), Slice{h.Path, Jointly, rest}))
		}
	}
	for i := from; i < len(s.helpers) && !s.cut && s.helpers[i].onward+largest >= rest; i++ {
		if h := s.helpers[i]; h.givesAll && h.stock < rest {
			h.chosen, s.chosen = true, append(s.chosen, Slice{h.Path, Jointly, h.stock})
			s.extend(i+1, rest-h.stock)
			h.chosen, s.chosen = false, s.chosen[:len(s.chosen)-1]
		}
	}
}

// add leaves out a joint option that another level has given.
func (s *search) add(option []Slice) {
	if len(option) > 1 {
		key := fmt.Sprint(option)
		if s.found[key] {
			return
		}
		if s.found == nil {
			s.found = map[string]bool{}
		}
		s.found[key] = true
	}
	if len(s.options) == maxOptions || s.slices >= maxSlices {
		s.cut = true
		return
	}
	s.options, s.slices = append(s.options, option), s.slices+len(option)
}
