package shacl

import (
	"context"

	"github.com/askr-mas/askr/internal/fault"
	"github.com/askr-mas/askr/internal/rdf"
)

// run is one bounded reading of a graph. It remembers its first error; from then
// on its look-ups find nothing, and whatever it has concluded must be thrown away.
type run struct {
	Options
	ctx          context.Context
	graph        *Graph
	spent, limit int
	err          error

	open    []goal
	results []Result
}

func newRun(ctx context.Context, graph *Graph, o Options, limit int) *run {
	r := &run{Options: o, ctx: ctx, graph: graph, limit: limit, err: ctx.Err()}
	for from, to := range o.Substitute {
		if to.IsZero() {
			r.fail(fault.New(fault.Invalid, "nothing is given to stand for %.200s", from))
		}
	}
	return r
}

// fail ends the run, unless err is nil.
func (r *run) fail(err error) {
	if r.err == nil {
		r.err = err
	}
}

// spend accounts for work, and reports whether to go on.
func (r *run) spend(steps int) bool {
	r.fail(r.ctx.Err())
	if r.spent += steps; r.spent > r.limit && r.err == nil {
		r.err = fault.New(fault.TooLarge, "the shapes take more than %d steps", r.limit)
	}
	return r.err == nil
}

// stepsFor is the cost of handling terms once.
func stepsFor(terms ...rdf.Term) int {
	steps := len(terms)
	for _, t := range terms {
		steps += (len(t.Value) + len(t.Datatype) + len(t.Language)) / bytesPerStep
	}
	return steps
}

// read returns what a term of the shapes stands for.
func (r *run) read(term rdf.Term) rdf.Term {
	if other, replaced := r.Substitute[term]; replaced {
		return other
	}
	return term
}

// readIRI is read for a place where any other sort of term would match nothing, and so break no constraint.
func (r *run) readIRI(iri string) rdf.Term {
	term := r.read(rdf.IRI(iri))
	if term.Kind != rdf.KindIRI {
		r.fail(fault.New(fault.Invalid, "only an IRI can stand for <%.200s>", iri))
	}
	return term
}

// lists reports whether a set from the shapes holds a term of the data.
func (r *run) lists(set *termSet, term rdf.Term) bool {
	for from, to := range r.Substitute {
		if to == term && set.has(from) {
			return true
		}
	}
	return r.read(term) == term && set.has(term)
}

// The places of a triple.
const (
	subject = iota
	predicate
	object
)

// find returns what stands at one place of each triple that matches. The zero term matches any.
func (r *run) find(place int, s, p, o rdf.Term) []rdf.Term {
	pattern, possible := r.pattern(s, p, o)
	if !possible {
		return nil
	}
	var found []rdf.Term
	r.graph.scan(pattern, func(match row) bool {
		term := r.graph.term(match[place])
		found = append(found, term)
		return r.spend(stepsFor(term))
	})
	if r.err != nil {
		return nil
	}
	return found
}

// holds reports whether any triple matches.
func (r *run) holds(s, p, o rdf.Term) bool {
	pattern, possible := r.pattern(s, p, o)
	return possible && r.graph.count(pattern) > 0
}

func (r *run) pattern(s, p, o rdf.Term) (pattern row, possible bool) {
	possible = r.spend(1)
	for i, term := range [...]rdf.Term{s, p, o} {
		if possible && !term.IsZero() && r.spend(stepsFor(term)-1) {
			pattern[i], possible = r.graph.lookup(term)
		}
	}
	return pattern, possible && r.err == nil
}

// anything matches every term in a look-up.
var anything rdf.Term

func (r *run) objects(s, p rdf.Term) []rdf.Term  { return r.find(object, s, p, anything) }
func (r *run) subjects(p, o rdf.Term) []rdf.Term { return r.find(subject, anything, p, o) }
