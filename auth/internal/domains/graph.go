package domains

import (
	"slices"

	"github.com/askr-mas/askr/internal/rdf"
)

// The names of the stored graphs.
const (
	StaticGraph   = "static"
	ProfiledGraph = "profiled"
)

// graph returns the triples of a stored graph, which all rules share.
func (e *Engine) graph(name string) *table {
	if e.graphs[name] == nil {
		e.graphs[name] = newTripleTable(e.terms)
	}
	return e.graphs[name]
}

// editGraph adds triples to a graph and, if replacing, removes all others.
func (e *Engine) editGraph(name string, triples []rdf.Triple, replacing bool) {
	t := e.graph(name)
	acquire := func(term rdf.Term) id {
		if term.Kind == rdf.KindBlank {
			term.Value = name + ":" + term.Value
		}
		return e.terms.acquire(term)
	}
	var added []tuple
	var kept []bool
	if replacing {
		kept = make([]bool, len(t.rows))
	}
	for _, triple := range triples {
		values := tuple{acquire(triple.S), acquire(triple.P), acquire(triple.O)}
		if at := t.find(values); at != 0 {
			if replacing {
				kept[at] = true
			}
			e.terms.release(values[:]...)
		} else {
			added = append(added, values)
		}
	}
	var removed []ref
	if replacing {
		for at := range t.all() {
			if !kept[at] {
				removed = append(removed, at)
			}
		}
	}
	if changes := len(added) + len(removed); changes > 0 {
		e.warnReaders(name, changes)
		e.forgetAnswers()
	}
	e.editing = true
	defer func() { e.editing = false }()
	for _, at := range removed {
		t.lower(at, longAgo)
	}
	for _, values := range added {
		if t.find(values) == 0 {
			t.raise(0, values, forever)
		}
		e.terms.release(values[:]...)
	}
}

// fewChanges is a number of changes to a graph that an incremental rule always follows one by one.
const fewChanges = 32

// warnReaders has the rules that read a graph start afresh, where that is less work than to follow each change.
func (e *Engine) warnReaders(name string, changes int) {
	warn := func(g *group) {
		switch {
		case !slices.Contains(g.rule.graphs, name):
		case !g.incremental():
			g.inputChanged()
		case changes > fewChanges && changes > g.breadth():
			g.stop()
			g.inputChanged()
		}
	}
	for _, g := range e.groups {
		warn(g)
	}
	for _, s := range e.streams {
		if s.output != nil {
			warn(s.output.group)
		}
	}
}
