package engine

import (
	"slices"
	"strconv"

	"github.com/askr-mas/askr/internal/rdf"
	"github.com/askr-mas/askr/internal/sparql/algebra"
	"github.com/askr-mas/askr/internal/sparql/index"
	"github.com/askr-mas/askr/internal/sparql/results"
)

// solver runs a step for each solution of the query.
type solver func(each step) bool

// output returns a term for the answer. Its text is charged each time, which bounds the written answer too.
func (e *evaluation) output(id index.ID) rdf.Term {
	term := e.term(id)
	e.Charge(termBytes + len(term.Value) + len(term.Language) + len(term.Datatype))
	return term
}

func (b builder) rows(variables []string, solve solver) [][]rdf.Term {
	const sliceBytes = 24
	found := b.newTable(b.variables(variables))
	solve(found.addCurrentRow)
	if !b.Charge(found.rows*sliceBytes + len(found.cells)*termBytes) {
		return nil
	}
	b.Release(len(found.cells) * termBytes) // That only asked whether they fit.
	terms, rows := make([]rdf.Term, len(found.cells)), make([][]rdf.Term, found.rows)
	for i := 0; i < len(terms) && b.Alive(); i++ {
		terms[i] = b.output(found.cells[i])
	}
	for i := range rows {
		rows[i] = slices.Clip(terms[i*len(variables):][:len(variables)])
	}
	return rows
}

func (b builder) construct(template []algebra.Triple, solve solver) []rdf.Triple {
	blanks := map[rdf.Term]slot{}
	var fresh []slot
	place := func(n algebra.Node) slot {
		if n.Term.Kind != rdf.KindBlank {
			return b.place(n)
		}
		if _, known := blanks[n.Term]; !known {
			blanks[n.Term] = b.newSlot(unbound)
			fresh = append(fresh, blanks[n.Term])
		}
		return blanks[n.Term]
	}
	var shapes [][]slot
	for _, t := range template {
		shapes = append(shapes, []slot{place(t.S), place(t.P), place(t.O)})
	}

	var (
		triples []rdf.Triple
		seen    tupleSet
		ids     []index.ID
	)
	memory := &account{evaluation: b.evaluation}
	solve(func() bool {
		for _, s := range fresh {
			b.row[s] = b.intern(b.NewBlank())
		}
		for _, shape := range shapes {
			ids = b.read(shape, ids)
			if slices.Contains(ids, unbound) || b.term(ids[0]).Kind == rdf.KindLiteral || b.term(ids[1]).Kind != rdf.KindIRI {
				continue
			}
			if _, isNew := seen.add(memory, ids); isNew {
				triples = append(triples, rdf.Triple{S: b.output(ids[0]), P: b.output(ids[1]), O: b.output(ids[2])})
			}
		}
		return b.Alive()
	})
	return triples
}

// describe returns what the default graph says of each resource, and of the blank nodes that this leads to.
func (b builder) describe(resources []algebra.Node, solve solver) []rdf.Triple {
	subjects := newNodeSet(b.evaluation)
	var variables []slot
	for _, resource := range resources {
		if resource.IsVar() {
			variables = append(variables, b.variable(resource.Var))
		} else {
			subjects.add(b.intern(resource.Term))
		}
	}
	solve(func() bool {
		for _, s := range variables {
			if b.row[s] != unbound {
				subjects.add(b.row[s])
			}
		}
		return true
	})
	var quads []index.Quad
	for i := 0; i < len(subjects.inOrder) && b.Alive(); i++ {
		b.scan(b.dataset, index.Quad{S: subjects.inOrder[i], G: index.DefaultGraph}, func(q index.Quad) bool {
			if quads = append(quads, q); b.term(q.O).Kind == rdf.KindBlank {
				subjects.add(q.O)
			}
			return b.Charge(4 * idBytes)
		})
	}
	if b.canonical {
		slices.SortFunc(quads, b.compareQuads)
	}
	var triples []rdf.Triple
	for i := 0; i < len(quads) && b.Alive(); i++ {
		triples = append(triples, rdf.Triple{S: b.output(quads[i].S), P: b.output(quads[i].P), O: b.output(quads[i].O)})
	}
	return triples
}

// relabel names the blank nodes of a result in order of appearance.
func relabel(result *results.Result) {
	labels := map[string]string{}
	rename := func(term *rdf.Term) {
		if term.Kind != rdf.KindBlank {
			return
		}
		if labels[term.Value] == "" {
			labels[term.Value] = "b" + strconv.Itoa(len(labels))
		}
		term.Value = labels[term.Value]
	}
	for _, row := range result.Rows {
		for i := range row {
			rename(&row[i])
		}
	}
	for i := range result.Triples {
		rename(&result.Triples[i].S)
		rename(&result.Triples[i].O)
	}
}
