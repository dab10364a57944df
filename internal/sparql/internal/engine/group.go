package engine

import (
	"slices"

	"github.com/askr-mas/askr/internal/sparql/algebra"
	"github.com/askr-mas/askr/internal/sparql/index"
)

const accumulatorBytes = 80

// group is GROUP BY with its aggregates. It runs isolated.
type group struct {
	*evaluation
	binding
	input      node
	keys       []slot
	aggregates []aggregate
	// outputs are the keys, and then the slots of the aggregates.
	outputs []slot
}

func (b builder) group(p *algebra.Group) node {
	g := &group{evaluation: b.evaluation, input: b.build(p.Input), keys: b.variables(p.Keys)}
	g.outputs = slices.Clone(g.keys)
	for _, a := range p.Aggregates {
		g.aggregates = append(g.aggregates, b.aggregate(a, p.Input, g.input.binds()))
		g.outputs = append(g.outputs, b.variable(a.Var))
	}
	g.binding = binding{certain: g.input.binds().certain.intersect(setOf(g.keys...)), possible: setOf(g.outputs...)}
	return g
}

func (g *group) estimate(bound slotSet) float64 {
	if len(g.keys) == 0 {
		return 1
	}
	return g.input.estimate(bound)
}

func (g *group) compile(in binding, conditions []condition, next step) step {
	r := &groupRun{group: g, memory: account{evaluation: g.evaluation}, next: g.check(conditions, next)}
	r.feed = g.input.compile(in, nil, r.receive)
	return r.run
}

// groupRun is the state of a group while it runs.
type groupRun struct {
	*group
	feed, next step
	memory     account
	tuple      []index.ID

	groups tupleSet
	// keyValues and accumulators hold those of each group, one after another.
	keyValues    []index.ID
	accumulators []accumulator
	// counted holds, for the DISTINCT aggregates, the accumulator and the values that it has had.
	counted tupleSet
}

func (r *groupRun) run() bool {
	if len(r.keys) == 0 {
		r.currentGroup() // Without GROUP BY there is one group, even of no solutions.
	}
	more := r.feed()
	for number := 0; more && number < len(r.groups.numbers); number++ {
		r.tuple = append(r.tuple[:0], r.keyValues[number*len(r.keys):][:len(r.keys)]...)
		for i, a := range r.aggregates {
			r.tuple = append(r.tuple, a.result(&r.accumulators[number*len(r.aggregates)+i]))
		}
		more = r.emit(r.outputs, r.tuple, r.next)
	}
	r.groups, r.counted, r.keyValues, r.accumulators = tupleSet{}, tupleSet{}, nil, nil
	r.memory.free()
	return more
}

func (r *groupRun) currentGroup() int {
	r.tuple = r.read(r.keys, r.tuple)
	number, isNew := r.groups.add(&r.memory, r.tuple)
	if isNew {
		r.keyValues = append(r.keyValues, r.tuple...)
		r.accumulators = append(r.accumulators, make([]accumulator, len(r.aggregates))...)
		r.memory.hold(len(r.keys)*idBytes + len(r.aggregates)*accumulatorBytes)
	}
	return number
}

func (r *groupRun) receive() bool {
	first := r.currentGroup() * len(r.aggregates)
	for i := range r.aggregates {
		a := &r.aggregates[i]
		value := a.value()
		if a.Distinct {
			r.tuple = append(r.read(a.solution, r.tuple), value, index.ID(first+i))
			if _, isNew := r.counted.add(&r.memory, r.tuple); !isNew {
				continue
			}
		}
		a.add(&r.accumulators[first+i], value, &r.memory)
	}
	return r.Alive()
}
