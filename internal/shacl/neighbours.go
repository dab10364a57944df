package shacl

import (
	"github.com/askr-mas/askr/internal/rdf"
)

// This file holds the constraints that look at a node's other properties.

// pair is a check of the values against those that the focus node has for another property.
func (c *compiler) pair(name string, other rdf.Term, compare func(v *visit, others []rdf.Term)) check {
	c.requireIRI(name, other)
	return func(v *visit) { compare(v, v.objects(v.focus, v.readIRI(other.Value))) }
}

// requireMembership makes a violation of each value whose being among others is not as wanted.
func (v *visit) requireMembership(values, others []rdf.Term, wanted bool) {
	set := setOf(others)
	for _, value := range values {
		if !v.settled() && set.has(value) != wanted {
			v.violate(Result{Value: value})
		}
	}
}

func equals(c *compiler, name string, other rdf.Term) check {
	return c.pair(name, other, func(v *visit, others []rdf.Term) {
		v.requireMembership(v.values, others, true)
		v.requireMembership(others, v.values, true)
	})
}

func disjoint(c *compiler, name string, other rdf.Term) check {
	return c.pair(name, other, func(v *visit, others []rdf.Term) { v.requireMembership(v.values, others, false) })
}

func lessThan(c *compiler, name string, other rdf.Term) check {
	order := less
	if name == "lessThanOrEquals" {
		order = lessOrEqual
	}
	return c.pair(name, other, func(v *visit, others []rdf.Term) {
		for _, value := range v.values {
			for i := 0; i < len(others) && !v.settled(); i++ {
				if !v.ordered(order, value, others[i]) {
					v.violate(Result{Value: value})
				}
			}
		}
	})
}

func closed(c *compiler, name string, flag rdf.Term) check {
	var allowed termSet
	if list := c.one(c.shape.node, sh("ignoredProperties")); !list.IsZero() {
		for _, p := range c.list(list) {
			c.requireIRI("ignoredProperties", p)
			allowed.add(p)
		}
	}
	if !c.flag(name, flag) {
		return nil
	}
	for _, child := range c.objects(c.shape.node, sh("property")) {
		allowed.add(c.objects(child, sh("path"))...)
	}
	return func(v *visit) {
		for _, value := range v.values {
			for _, p := range setOf(v.find(predicate, value, anything, anything)).list {
				if v.settled() || v.lists(&allowed, p) {
					continue
				}
				for _, o := range v.objects(value, p) {
					v.violate(Result{Path: p, Value: o})
				}
			}
		}
	}
}
