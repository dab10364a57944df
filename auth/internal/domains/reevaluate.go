package domains

import (
	"context"

	"github.com/askr-mas/askr/internal/rdf"
	"github.com/askr-mas/askr/internal/sparql"
	"github.com/askr-mas/askr/internal/sparql/algebra"
	"github.com/askr-mas/askr/internal/sparql/index"
	"github.com/askr-mas/askr/internal/sparql/results"
)

// reevaluate runs the rule from scratch. Its members last until it is next due, and no longer.
func (g *group) reevaluate() {
	e := g.engine
	at, due, whole := e.now, g.rule.nextStep(e.now), g.wholeFrom()
	if g.stepped {
		at = g.rule.lastStep(e.now)
	} else {
		for _, w := range g.rule.windows {
			due = min(due, e.streams[w.stream].steadyUntil(w.span))
		}
		if whole > at {
			due = min(due, whole)
		}
	}
	e.groupAlarms.set(g, due)
	g.resetMembers()
	g.budget = budget{}
	// That an event is absent from part of a window proves nothing.
	if g.status.Complete = whole <= at; !g.status.Complete && !g.rule.monotonic {
		return
	}
	result, err := g.query(at)
	if err != nil {
		g.budget.fail(err)
		return
	}
	for _, row := range result.Rows {
		g.output.yieldTerms(row, interval{at, due})
	}
	for _, t := range result.Triples {
		n := e.terms.acquire(t.O)
		g.derived(tuple{n}, interval{at, due})
		e.terms.release(n)
	}
}

// query returns the rule's result at an instant: rows for a derivation, and triples for a group.
func (g *group) query(at instant) (*results.Result, error) {
	e, rule := g.engine, g.rule
	ctx, cancel := context.WithTimeout(context.Background(), maxEvaluationTime)
	defer cancel()
	data := &dataset{terms: e.terms, ended: ctx.Err}
	defer data.close()
	for _, name := range storedGraphs {
		data.add(rule.graphIRIs[name], namedGraph{table: e.graph(name)})
	}
	for _, w := range rule.windows {
		if s := e.streams[w.stream]; s.output != nil {
			data.add(w.name, namedGraph{table: s.triples})
		} else {
			data.add(w.name, namedGraph{table: s.triples, stream: s, after: at.before(w.span), upTo: at})
		}
	}
	result, err := sparql.Evaluate(ctx, rule.query, data, sparql.Options{
		Now:     at.time(),
		Dataset: &algebra.Dataset{Default: rule.irisOf(rule.defaultGraphs), Named: rule.irisOf(rule.namedGraphs)},
	})
	if ctx.Err() != nil {
		return nil, errTooSlow
	}
	return result, err
}

// dataset shows the query engine the stored graphs and a rule's windows, without copying them.
type dataset struct {
	terms  *dictionary
	graphs []namedGraph
	// ended stops a scan that yields nothing, which the query engine has no chance to do.
	ended func() error
}

type namedGraph struct {
	name  id
	table *table
	// A window on sensed events has a stream, and holds its events in (after, upTo].
	stream      *stream
	after, upTo instant
}

func (d *dataset) add(iri string, g namedGraph) {
	g.name = d.terms.acquire(rdf.IRI(iri))
	d.graphs = append(d.graphs, g)
}

func (d *dataset) close() {
	for _, g := range d.graphs {
		d.terms.release(g.name)
	}
}

func (g *namedGraph) is(name id) bool { return name == g.name || name == index.Any }

// Lookup implements index.Source.
func (d *dataset) Lookup(term rdf.Term) (index.ID, bool) {
	n := d.terms.lookup(term)
	return n, n != 0
}

// Term implements index.Source.
func (d *dataset) Term(n index.ID) rdf.Term { return d.terms.term(n) }

// Scan implements index.Source.
func (d *dataset) Scan(quad index.Quad, yield func(index.Quad) bool) bool {
	pattern := tuple{quad.S, quad.P, quad.O}
	for _, g := range d.graphs {
		if !g.is(quad.G) {
			continue
		}
		c := g.table.candidates(pattern)
		for at := c.next(); at != 0; at = c.next() {
			t := g.table.rows[at].tuple
			if !t.matches(pattern) || g.stream != nil && !g.stream.carriedIn(at, g.after, g.upTo) {
				if d.ended() != nil {
					return false
				}
				continue
			}
			if !yield(index.Quad{S: t[0], P: t[1], O: t[2], G: g.name}) {
				return false
			}
		}
	}
	return true
}

// Graphs implements index.Source.
func (d *dataset) Graphs(name index.ID, yield func(index.ID) bool) bool {
	for _, g := range d.graphs {
		if g.is(name) && !yield(g.name) {
			return false
		}
	}
	return true
}

// Estimate implements index.Source.
func (d *dataset) Estimate(quad index.Quad) int {
	total := 0
	for _, g := range d.graphs {
		if g.is(quad.G) {
			total += g.table.candidates(tuple{quad.S, quad.P, quad.O}).left
		}
	}
	return total
}
