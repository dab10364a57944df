package condition

import (
	"errors"

	"cel.dev/cel-go/common/operators"
	"cel.dev/cel-go/common/overloads"
	"cel.dev/cel-go/common/types"
	"cel.dev/cel-go/common/types/ref"
	"cel.dev/cel-go/common/types/traits"
)

// maxCost is what one evaluation may spend. A unit is about a nanosecond of
// work or a byte of memory, and is paid before the work is done.
const maxCost = 1 << 22

// The costs of kinds of work.
const (
	stepCost     = 16      // a node in one round of a loop, or an element of a list or map
	buildCost    = 64      // making a list, a loop or an entry of a map
	sourceCost   = 4       // a byte of the expression
	convertCost  = 3       // a byte that a function converts
	decodeCost   = 3       // a byte of JSON from a property or an action
	matchCost    = 4       // one instruction of a regular expression on one byte
	questionCost = 256     // a call of the scope
	askCost      = 1 << 15 // an action of another artifact
	zoneCost     = 1 << 15 // reading a time zone
)

var errTooCostly = errors.New("the condition takes too much work")

// spend ends the evaluation once the budget is gone. Unlike an error of CEL, `|| true` cannot undo that.
func (e *evaluation) spend(cost int) {
	if e.budget -= cost; e.budget < 0 {
		panic(errTooCostly)
	}
}

func (e *evaluation) spendEach(count, cost int) {
	e.spend(int(min(int64(count)*int64(cost), maxCost+1)))
}

// weigh pays for a pass over all of a value. It pays as it goes, because a
// list that holds another one twice can be far larger than its memory.
func (e *evaluation) weigh(value ref.Val, byteCost int) {
	switch value := value.(type) {
	case traits.Mapper:
		e.spend(buildCost)
		for keys := value.Iterator(); keys.HasNext() == types.True; {
			key := keys.Next()
			e.weigh(key, byteCost)
			e.weigh(value.Get(key), byteCost)
		}
	case traits.Lister:
		e.spend(buildCost)
		for items := value.Iterator(); items.HasNext() == types.True; {
			e.weigh(items.Next(), byteCost)
		}
	case *types.Err:
		// A property that cannot be read. cel-go's comparisons would pass over it.
		panic(value.Unwrap())
	default:
		e.spendEach(stepCost+length(value), byteCost)
	}
}

// length counts the bytes of a string or of bytes, and is zero for anything else.
func length(value ref.Val) int {
	switch value := value.(type) {
	case types.String:
		return len(value)
	case types.Bytes:
		return len(value)
	}
	return 0
}

func count(value ref.Val) int {
	list, ok := value.(traits.Lister)
	if !ok {
		return 0
	}
	size, _ := list.Size().(types.Int)
	return int(size)
}

// price pays for the most that a call can do with its arguments.
type price func(e *evaluation, args []ref.Val)

func priceOf(function string) price {
	switch function {
	case operators.Add:
		return priceOfAdd
	case overloads.StartsWith, overloads.EndsWith:
		return priceOfIndex
	case overloads.Contains:
		// A long needle can make the search fall back on comparing at many places.
		return func(e *evaluation, args []ref.Val) { e.spendEach(length(args[0]), 1+length(args[1])/256) }
	case "indexOf", "lastIndexOf":
		return func(e *evaluation, args []ref.Val) { priceOfProduct(e, args, length(args[0]), args[1]) }
	case "replace":
		return func(e *evaluation, args []ref.Val) {
			priceOfProduct(e, args, length(args[0])/max(length(args[1]), 1)+1, args[2])
		}
	case "split":
		return func(e *evaluation, args []ref.Val) { e.spendEach(length(args[0]), stepCost) }
	case "join":
		return func(e *evaluation, args []ref.Val) {
			e.weigh(args[0], convertCost)
			e.spendEach(count(args[0]), length(args[len(args)-1]))
		}
	case "format":
		return func(e *evaluation, args []ref.Val) {
			e.weigh(args[0], stepCost)
			e.weigh(args[1], stepCost)
		}
	}
	return priceOfText
}

// priceOfText suits a function that is linear in its strings and does not look into lists or maps.
func priceOfText(e *evaluation, args []ref.Val) {
	for _, arg := range args {
		e.spendEach(length(arg), convertCost)
	}
}

func priceOfProduct(e *evaluation, args []ref.Val, times int, text ref.Val) {
	priceOfText(e, args)
	e.spendEach(times, length(text))
}

// priceOfIndex suits a function that reads no more than its second argument.
func priceOfIndex(e *evaluation, args []ref.Val) { e.weigh(args[1], 1) }

func priceOfEquals(e *evaluation, args []ref.Val) { e.compare(args[0], args[1]) }

func (e *evaluation) compare(a, b ref.Val) {
	if _, ok := a.(traits.Iterable); ok {
		if _, ok := b.(traits.Iterable); ok {
			e.weigh(a, 1)
			e.weigh(b, 1)
			return
		}
	}
	e.spend(stepCost + min(length(a), length(b)))
}

func priceOfIn(e *evaluation, args []ref.Val) {
	list, ok := args[1].(traits.Lister)
	if !ok {
		e.spend(length(args[0]))
		return
	}
	for items := list.Iterator(); items.HasNext() == types.True; {
		e.compare(args[0], items.Next())
	}
}

func priceOfAdd(e *evaluation, args []ref.Val) {
	for _, arg := range args {
		// The list that map or filter is building is not copied.
		if _, growing := arg.(traits.MutableLister); !growing {
			e.spend(length(arg))
			e.spendEach(count(arg), stepCost)
		}
	}
}
