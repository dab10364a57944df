package shacl

import (
	"maps"
	"slices"

	"github.com/askr-mas/askr/internal/fault"
	"github.com/askr-mas/askr/internal/rdf"
	"github.com/askr-mas/askr/internal/sparql"
	"github.com/askr-mas/askr/internal/sparql/algebra"
	"github.com/askr-mas/askr/internal/sparql/index"
	"github.com/askr-mas/askr/internal/sparql/syntax"
)

// query is a sh:sparql constraint. Each of its solutions is a violation.
type query struct {
	node     rdf.Term
	parsed   *algebra.Query
	messages []rdf.Term
}

// iriBytesPerStep charges for prefixes, which make a short query long.
const iriBytesPerStep = 16

func selectConstraint(c *compiler, _ string, node rdf.Term) check {
	for _, name := range c.vocabularyOf(node) {
		if node != c.shape.node && !slices.Contains(queryNames, name) && !slices.Contains(noteNames, name) {
			c.refuse("sh:%.200s has no effect on a value of sh:sparql", name)
		}
	}
	source, prefixes := c.text("select", c.one(node, sh("select"))), c.prefixesFor(node)
	if !c.spend(len(source)) {
		return nil
	}
	parsed, err := syntax.Parse(source, syntax.Options{Prefixes: prefixes, MapIRI: func(iri string) string {
		c.spend(len(iri) / iriBytesPerStep)
		return iri
	}})
	if err != nil {
		c.refuseFor("select", err)
		return nil
	}
	c.vet(parsed)
	q := &query{node: node, parsed: parsed, messages: c.messages(node)}
	if c.flag("deactivated", c.one(node, sh("deactivated"))) {
		return nil
	}
	return q.check
}

// declarationPath leads from a SPARQL constraint to its prefixes.
var declarationPath = &algebra.Sequence{Paths: []algebra.Path{
	&algebra.Link{IRI: NS + "prefixes"},
	&algebra.Repeat{Path: &algebra.Link{IRI: owlImports}, Zero: true, Many: true},
	&algebra.Link{IRI: NS + "declare"},
}}

func (c *compiler) prefixesFor(node rdf.Term) map[string]string {
	declared := map[string]string{}
	for _, declaration := range c.follow(declarationPath, node, forwards) {
		prefix, namespace := c.text("prefix", c.one(declaration, sh("prefix"))), c.one(declaration, sh("namespace"))
		if namespace.Kind != rdf.KindLiteral || !rdf.ValidIRI(namespace.Value) {
			c.refuse("the sh:namespace of prefix %.200q needs a literal that holds an IRI", prefix)
		}
		if earlier, repeated := declared[prefix]; repeated && earlier != namespace.Value {
			c.refuse("prefix %.200q is declared with two namespaces", prefix)
		}
		declared[prefix] = namespace.Value
	}
	if len(declared) == 0 || !c.spend(len(c.prefixes)) {
		return c.prefixes
	}
	all := map[string]string{}
	maps.Copy(all, c.prefixes)
	maps.Copy(all, declared)
	return all
}

func (q *query) check(v *visit) {
	bound := *q.parsed
	bound.Pattern = binder{v}.pattern(bound.Pattern)
	if v.err != nil {
		return
	}
	result, err := sparql.Evaluate(v.ctx, &bound, source{v.run}, sparql.Options{Now: v.Now, MaxMemory: MaxQueryMemory})
	if err != nil {
		if kind := fault.KindOf(err); kind != 0 {
			err = v.shape.fault(kind, "sh:select: %v", err)
		}
		v.fail(err)
		return
	}
	for _, row := range result.Rows {
		if !v.spend(1) {
			return
		}
		q.violate(v, row)
	}
}

func (q *query) violate(v *visit, row []rdf.Term) {
	column := func(name string) rdf.Term {
		if i := slices.Index(q.parsed.Variables, name); i >= 0 {
			return row[i]
		}
		return rdf.Term{}
	}
	if sparql.IsTrue(column("failure")) {
		v.fail(v.shape.fault(fault.Failed, "its query reports a failure"))
	}
	result := Result{Constraint: q.node, Value: column("value"), Messages: q.messages}
	if result.Value.IsZero() && v.shape.path == nil {
		result.Value = v.focus
	}
	if path := column("path"); path.Kind == rdf.KindIRI {
		result.Path = path
	}
	if message := column("message"); !message.IsZero() {
		result.Messages = []rdf.Term{message}
	}
	v.violate(result)
}

// source shows the data as a default graph, and charges the run for what a query reads.
// A scan that is cut short has failed the run, so what the query makes of it does not matter.
type source struct{ run *run }

func (s source) Lookup(term rdf.Term) (index.ID, bool) { return s.run.graph.lookup(term) }
func (s source) Term(id index.ID) rdf.Term             { return s.run.graph.term(id) }
func (s source) Estimate(q index.Quad) int             { return s.run.graph.count(row{q.S, q.P, q.O}) }

func (source) Graphs(index.ID, func(index.ID) bool) bool { return true }

func (s source) Scan(q index.Quad, yield func(index.Quad) bool) bool {
	return q.G != index.DefaultGraph || s.run.spend(1) && s.run.graph.scan(row{q.S, q.P, q.O}, func(match row) bool {
		return s.run.spend(1) && yield(index.Quad{S: match[subject], P: match[predicate], O: match[object], G: q.G})
	})
}
