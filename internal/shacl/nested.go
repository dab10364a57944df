package shacl

import (
	"slices"

	"github.com/askr-mas/askr/internal/rdf"
)

// This file holds the constraints that are made of other shapes.

// property passes on the results of its shape, and has none of its own.
func property(c *compiler, name string, value rdf.Term) check {
	if !c.holds(value, sh("path"), anything) {
		c.refuse("a value of sh:%s needs sh:path", name)
	}
	s := c.reference(value)
	c.shape.implied = append(c.shape.implied, s)
	return func(v *visit) {
		for _, value := range v.values {
			if !v.settled() && !v.visit(s, value, v.reporting) {
				v.violated = true
			}
		}
	}
}

func node(c *compiler, name string, value rdf.Term) check {
	if c.holds(value, sh("path"), anything) {
		c.refuse("a value of sh:%s cannot have sh:path", name)
	}
	return c.conjunction([]*shape{c.reference(value)})
}

func and(c *compiler, _ string, list rdf.Term) check { return c.conjunction(c.references(list)) }

func (c *compiler) conjunction(shapes []*shape) check {
	c.shape.implied = append(c.shape.implied, shapes...)
	return eachValue(func(r *run, value rdf.Term) bool {
		return !slices.ContainsFunc(shapes, func(s *shape) bool { return !r.conforms(s, value) })
	})
}

func not(c *compiler, _ string, value rdf.Term) check {
	s := c.reference(value)
	return eachValue(func(r *run, value rdf.Term) bool { return !r.conforms(s, value) })
}

func or(c *compiler, _ string, list rdf.Term) check {
	shapes := c.references(list)
	return eachValue(func(r *run, value rdf.Term) bool { return r.conformsToAny(shapes, value) })
}

func xone(c *compiler, _ string, list rdf.Term) check {
	shapes := c.references(list)
	return eachValue(func(r *run, value rdf.Term) bool {
		first := slices.IndexFunc(shapes, func(s *shape) bool { return r.conforms(s, value) })
		return first >= 0 && !r.conformsToAny(shapes[first+1:], value)
	})
}

func (r *run) conformsToAny(shapes []*shape, node rdf.Term) bool {
	return slices.ContainsFunc(shapes, func(s *shape) bool { return r.conforms(s, node) })
}

func (c *compiler) references(list rdf.Term) []*shape {
	var shapes []*shape
	for _, member := range c.list(list) {
		shapes = append(shapes, c.reference(member))
	}
	return shapes
}

// qualifiedShape leaves the checking to the counts.
func qualifiedShape(c *compiler, name string, _ rdf.Term) check {
	if !c.holds(c.shape.node, sh("qualifiedMinCount"), anything) && !c.holds(c.shape.node, sh("qualifiedMaxCount"), anything) {
		c.refuse("sh:%s needs sh:qualifiedMinCount or sh:qualifiedMaxCount", name)
	}
	return nil
}

func qualifiedCount(c *compiler, name string, bound rdf.Term) check {
	admits := c.countBound(name, bound)
	qualifier := c.one(c.shape.node, sh("qualifiedValueShape"))
	if qualifier.IsZero() {
		if c.shape.path != nil { // The standard's tests demand that a node shape with such a count is accepted.
			c.refuse("sh:%s needs sh:qualifiedValueShape", name)
		}
		return nil
	}
	s, siblings := c.reference(qualifier), c.siblings(qualifier)
	return allValues(func(r *run, values []rdf.Term) bool {
		qualified := 0
		for _, value := range values {
			if r.conforms(s, value) && !r.conformsToAny(siblings, value) {
				qualified++
			}
		}
		return admits(qualified)
	})
}

// siblings returns the shapes to which a value must not conform if it is to count for qualifier.
func (c *compiler) siblings(qualifier rdf.Term) []*shape {
	const name = "qualifiedValueShapesDisjoint"
	if !c.flag(name, c.one(c.shape.node, sh(name))) {
		return nil
	}
	var siblings []*shape
	for _, parent := range c.subjects(sh("property"), c.shape.node) {
		for _, child := range c.objects(parent, sh("property")) {
			if other := c.one(child, sh("qualifiedValueShape")); !other.IsZero() && other != qualifier {
				siblings = append(siblings, c.reference(other))
			}
		}
	}
	return siblings
}
