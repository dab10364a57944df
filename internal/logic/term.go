// Package logic is a small Prolog for rules that users write. It has no I/O
// and no state, and all its work counts against a limit of steps.
// docs/rules.md describes the language.
package logic

import (
	"cmp"
	"math"
	"reflect"
	"strconv"
)

// Term is an Atom, Int, Float, *Var or *Compound. Terms are immutable, and safe
// to share between goroutines. Those that this package returns have a bounded
// size, so walking them is safe.
type Term interface {
	// String returns text that ParseTerm reads back as a variant of the term.
	String() string
	sealed()
}

// Atom is a name, or any text.
type Atom string

// Int is an integer.
type Int int64

// Float is a finite floating-point number.
type Float float64

// Var is a variable. Its identity is its address; Name only serves printing.
type Var struct{ Name string }

// Compound is a functor with at least one argument.
type Compound struct {
	Functor Atom
	Args    []Term
}

func (Atom) sealed()      {}
func (Int) sealed()       {}
func (Float) sealed()     {}
func (*Var) sealed()      {}
func (*Compound) sealed() {}

// Nil is the empty list. Any other list is '.'(Head, Tail).
const Nil Atom = "[]"

const (
	cons  Atom = "."
	curly Atom = "{}"
	truth Atom = "true"
)

// Indicator names a predicate.
type Indicator struct {
	Name  Atom
	Arity int
}

func (p Indicator) String() string { return p.Name.String() + "/" + strconv.Itoa(p.Arity) }

// Callable takes an atom or a compound apart. It reports false for any other term.
func Callable(t Term) (p Indicator, args []Term, ok bool) {
	if c := compoundOf(t); c != nil {
		return Indicator{c.Functor, len(c.Args)}, c.Args, true
	}
	name, ok := t.(Atom)
	return Indicator{Name: name}, nil, ok
}

// New returns a compound, or the atom if there are no arguments.
func New(functor Atom, args ...Term) Term {
	if len(args) == 0 {
		return functor
	}
	c := newCompound(functor, len(args))
	copy(c.Args, args)
	return c
}

// newCompound leaves the arguments nil. A small compound has them in its own allocation.
func newCompound(functor Atom, arity int) (c *Compound) {
	switch arity {
	case 1:
		block := new(withRoom[[1]Term])
		c, block.Args = &block.Compound, block.room[:]
	case 2:
		block := new(withRoom[[2]Term])
		c, block.Args = &block.Compound, block.room[:]
	case 3:
		block := new(withRoom[[3]Term])
		c, block.Args = &block.Compound, block.room[:]
	default:
		c = &Compound{Args: make([]Term, arity)}
	}
	c.Functor = functor
	return c
}

type withRoom[Room any] struct {
	Compound
	room Room
}

// NewVar returns a variable without a name.
func NewVar() *Var { return &Var{} }

// List returns the list of items.
func List(items ...Term) Term { return listWithTail(items, Nil) }

func listWithTail(items []Term, tail Term) Term {
	cells := make([]withRoom[[2]Term], len(items))
	for i := len(items) - 1; i >= 0; i-- {
		cell := &cells[i]
		cell.room = [2]Term{items[i], tail}
		cell.Compound = Compound{cons, cell.room[:]}
		tail = &cell.Compound
	}
	return tail
}

// Items returns the members of a list, or false if it is not one that ends in [].
func Items(list Term) ([]Term, bool) {
	var items []Term
	for c := compoundOf(list); c.is(cons, 2); c = compoundOf(list) {
		items, list = append(items, c.Args[0]), c.Args[1]
	}
	if list != Nil {
		return nil, false
	}
	return items, true
}

// is may be called on nil.
func (c *Compound) is(functor Atom, arity int) bool {
	return c != nil && len(c.Args) == arity && c.Functor == functor
}

// nesting returns the depth of argument i of a compound at depth. A long list is not a deep one.
func (c *Compound) nesting(i, depth int) int {
	if i == 1 && c.is(cons, 2) && compoundOf(c.Args[1]).is(cons, 2) {
		return depth
	}
	return depth + 1
}

// eachVar visits the occurrences of variables from the left, until visit returns false.
func eachVar(t Term, visit func(*Var) bool) bool {
	for {
		c, ok := t.(*Compound)
		if !ok || len(c.Args) == 0 {
			v, ok := t.(*Var)
			return !ok || visit(v)
		}
		last := len(c.Args) - 1
		for _, arg := range c.Args[:last] {
			if !eachVar(arg, visit) {
				return false
			}
		}
		t = c.Args[last]
	}
}

// Ground reports whether t has no variables.
func Ground(t Term) bool { return eachVar(t, func(*Var) bool { return false }) }

// Equal reports whether a and b are the same term, with the same variables.
func Equal(a, b Term) bool { return Compare(a, b) == 0 }

// Compare gives the standard order: variables, numbers, atoms, then compounds by
// arity, name and arguments. The order among variables is arbitrary but fixed.
func Compare(a, b Term) int {
	for {
		if order := compareTops(a, b); order != 0 {
			return order
		}
		x, y := compoundOf(a), compoundOf(b)
		if x == y || len(x.Args) == 0 {
			return 0
		}
		last := len(x.Args) - 1
		for i := range last {
			if order := Compare(x.Args[i], y.Args[i]); order != 0 {
				return order
			}
		}
		a, b = x.Args[last], y.Args[last]
	}
}

type class uint8

const (
	variableClass class = iota
	numberClass
	atomClass
	compoundClass
)

func classOf(t Term) class {
	switch t.(type) {
	case Int, Float:
		return numberClass
	case Atom:
		return atomClass
	case *Compound, *skeleton:
		return compoundClass
	}
	return variableClass
}

// compareTops compares two terms without their arguments.
func compareTops(a, b Term) int {
	kind := classOf(a)
	if other := classOf(b); kind != other {
		return cmp.Compare(kind, other)
	}
	switch kind {
	case variableClass:
		return cmp.Compare(reflect.ValueOf(a).Pointer(), reflect.ValueOf(b).Pointer())
	case numberClass:
		if order := compareNumbers(a, b); order != 0 {
			return order
		}
		return cmp.Compare(tieBreak(a), tieBreak(b))
	case atomClass:
		return cmp.Compare(a.(Atom), b.(Atom))
	}
	x, y := compoundOf(a), compoundOf(b)
	return cmp.Or(cmp.Compare(len(x.Args), len(y.Args)), cmp.Compare(x.Functor, y.Functor))
}

// tieBreak orders numbers of one value: -0.0, 0.0, 0.
func tieBreak(number Term) int {
	switch f, ok := number.(Float); {
	case !ok:
		return 2
	case math.Signbit(float64(f)):
		return 0
	}
	return 1
}

// compareNumbers compares by exact value, also past the integers that a float can hold.
func compareNumbers(a, b Term) int {
	x, xIsInt := a.(Int)
	y, yIsInt := b.(Int)
	switch {
	case xIsInt && yIsInt:
		return cmp.Compare(x, y)
	case yIsInt:
		return -compareNumbers(b, a)
	case !xIsInt:
		return cmp.Compare(a.(Float), b.(Float))
	}
	f := b.(Float)
	if order := cmp.Compare(Float(x), f); order != 0 {
		return order
	}
	if f >= 1<<63 {
		return -1
	}
	return cmp.Compare(x, Int(f))
}
