package logic

import "math"

const (
	fewClauses       = 4 // trying so many costs less than a look-up
	indexedArguments = 6
)

// indexKey is the top of a term. Terms with different keys do not unify.
type indexKey struct {
	name   Atom
	number uint64 // an arity, or the bits of a number
}

func keyOf(t Term) indexKey {
	switch t := t.(type) {
	case Int:
		return indexKey{number: uint64(t)}
	case Float:
		return indexKey{number: math.Float64bits(float64(t))}
	}
	p, _, _ := Callable(t)
	return indexKey{p.Name, uint64(p.Arity)}
}

// argumentIndex sorts a procedure's clauses by one argument of their heads, or by an argument of that.
type argumentIndex struct {
	argument int
	inner    int // or whole
	keyed    map[indexKey][]*clause
	open     []*clause // with a variable there
}

const whole = -1

func (p *procedure) index(arity int) {
	if len(p.clauses) <= fewClauses {
		return
	}
	var crowded []int // the arguments at which many clauses have the same functor
	for argument := range min(arity, indexedArguments) {
		for _, alike := range p.addIndex(argument, whole) {
			if len(alike) > fewClauses && compoundOf(compoundOf(alike[0].head).Args[argument]) != nil {
				crowded = append(crowded, argument)
				break
			}
		}
	}
	for _, argument := range crowded {
		for inner := range indexedArguments {
			p.addIndex(argument, inner)
		}
	}
}

func (p *procedure) addIndex(argument, inner int) map[indexKey][]*clause {
	index := argumentIndex{argument: argument, inner: inner, keyed: map[indexKey][]*clause{}}
	for _, c := range p.clauses {
		t := compoundOf(c.head).Args[argument]
		if inner != whole && classOf(t) != variableClass {
			if !hasArgument(t, inner) {
				continue // it cannot unify with a goal that has one
			}
			t = compoundOf(t).Args[inner]
		}
		if classOf(t) == variableClass {
			index.open = append(index.open, c)
		} else {
			key := keyOf(t)
			index.keyed[key] = append(index.keyed[key], c)
		}
	}
	if len(index.keyed) > 0 {
		p.indexes = append(p.indexes, index)
	}
	return index.keyed
}

func hasArgument(t Term, i int) bool {
	c := compoundOf(t)
	return c != nil && i < len(c.Args)
}

// candidates are clauses still to try. The two lists are merged as they are
// read, so that an index need not repeat the open clauses under every key.
type candidates struct{ keyed, open []*clause }

func (c *candidates) len() int { return len(c.keyed) + len(c.open) }

func (c *candidates) take() (next *clause) {
	if len(c.open) == 0 || (len(c.keyed) > 0 && c.keyed[0].position < c.open[0].position) {
		next, c.keyed = c.keyed[0], c.keyed[1:]
	} else {
		next, c.open = c.open[0], c.open[1:]
	}
	return next
}

// candidates uses the bound argument of goal that leaves the fewest clauses.
func (m *machine) candidates(p *procedure, goal value) candidates {
	best := candidates{open: p.clauses}
	for _, index := range p.indexes {
		if best.len() <= fewClauses {
			break
		}
		arg := m.deref(goal.arg(index.argument))
		if index.inner != whole {
			if !hasArgument(arg.term, index.inner) {
				continue
			}
			arg = m.deref(arg.arg(index.inner))
		}
		if !arg.unbound() {
			key := keyOf(arg.term)
			m.spendOn(key.name)
			if found := (candidates{index.keyed[key], index.open}); found.len() < best.len() {
				best = found
			}
		}
	}
	return best
}
