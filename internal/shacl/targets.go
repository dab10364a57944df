package shacl

import (
	"slices"

	"github.com/askr-mas/askr/internal/rdf"
)

// targets select the focus nodes of a shape.
type targets struct {
	nodes                          termSet
	classes, subjectsOf, objectsOf []rdf.Term
}

func (c *compiler) targets(node rdf.Term) targets {
	iris := func(name string) []rdf.Term {
		values := c.objects(node, sh(name))
		for _, value := range values {
			c.requireIRI(name, value)
		}
		return values
	}
	t := targets{classes: iris("targetClass"), subjectsOf: iris("targetSubjectsOf"), objectsOf: iris("targetObjectsOf")}
	t.nodes.add(c.objects(node, sh("targetNode"))...)
	c.requireGround("targetNode", t.nodes.list...)
	if c.isInstance(node, rdf.IRI(rdf.RDFS+"Class")) {
		if node.Kind != rdf.KindIRI {
			c.refuse("a shape that is a class needs an IRI")
		}
		t.classes = append(t.classes, node)
	}
	return t
}

func (t *targets) declared() bool {
	return len(t.nodes.list)+len(t.classes)+len(t.subjectsOf)+len(t.objectsOf) > 0
}

func (t *targets) all(r *run) []rdf.Term {
	var focus termSet
	for _, node := range t.nodes.list {
		if !r.spend(stepsFor(node)) {
			return nil
		}
		focus.add(r.read(node))
	}
	for _, class := range t.classes {
		focus.add(r.follow(typePath, r.readIRI(class.Value), backwards)...)
	}
	for _, p := range t.subjectsOf {
		focus.add(r.subjects(r.readIRI(p.Value), anything)...)
	}
	for _, p := range t.objectsOf {
		focus.add(r.objects(anything, r.readIRI(p.Value))...)
	}
	return focus.list
}

func (t *targets) include(r *run, node rdf.Term) bool {
	return r.lists(&t.nodes, node) ||
		slices.ContainsFunc(t.classes, func(class rdf.Term) bool { return r.isInstance(node, r.readIRI(class.Value)) }) ||
		slices.ContainsFunc(t.subjectsOf, func(p rdf.Term) bool { return r.holds(node, r.readIRI(p.Value), anything) }) ||
		slices.ContainsFunc(t.objectsOf, func(p rdf.Term) bool { return r.holds(anything, r.readIRI(p.Value), node) })
}
