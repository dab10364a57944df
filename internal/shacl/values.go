package shacl

import (
	"strconv"
	"strings"

	"github.com/askr-mas/askr/internal/rdf"
)

// one returns the value of a property that may have no second, or the zero term.
func (c *compiler) one(node, property rdf.Term) rdf.Term {
	values := c.objects(node, property)
	if len(values) > 1 {
		c.refuse("%.200s can have only one value", strings.Replace(property.Value, NS, "sh:", 1))
	}
	if len(values) != 1 {
		return rdf.Term{}
	}
	return values[0]
}

func (c *compiler) list(head rdf.Term) []rdf.Term {
	var members []rdf.Term
	var cells termSet
	for cell := head; cell != rdf.IRI(rdf.Nil); {
		first, rest := c.objects(cell, rdf.IRI(rdf.First)), c.objects(cell, rdf.IRI(rdf.Rest))
		if len(first) != 1 || len(rest) != 1 || cells.has(cell) {
			c.refuse("%.200s is not a well-formed list", head)
			return nil
		}
		cells.add(cell)
		members, cell = append(members, first[0]), rest[0]
	}
	return members
}

func (c *compiler) requireIRI(name string, value rdf.Term) {
	if value.Kind != rdf.KindIRI {
		c.refuse("sh:%s needs an IRI, not %.200s", name, value)
	}
}

// requireGround refuses blank nodes, which would match whatever has the same label in the data.
func (c *compiler) requireGround(name string, values ...rdf.Term) {
	for _, value := range values {
		if value.Kind == rdf.KindBlank {
			c.refuse("sh:%s needs an IRI or a literal, not a blank node", name)
		}
	}
}

func (c *compiler) text(name string, value rdf.Term) string {
	if value.Datatype != rdf.XSDString {
		c.refuse("sh:%s needs a string", name)
	}
	return value.Value
}

func (c *compiler) count(name string, value rdf.Term) int {
	n, err := strconv.Atoi(value.Value)
	if err != nil || n < 0 || value.Datatype != rdf.XSDInteger {
		c.refuse("sh:%s needs a count, not %.200s", name, value)
	}
	return n
}

// flag reads a boolean, which is false if absent. The standard gives no meaning to one spelt 1.
func (c *compiler) flag(name string, value rdf.Term) bool {
	if !value.IsZero() && (value.Datatype != rdf.XSDBoolean || value.Value != "true" && value.Value != "false") {
		c.refuse("sh:%s needs true or false, not %.200s", name, value)
	}
	return value.Value == "true"
}

func (c *compiler) messages(node rdf.Term) []rdf.Term {
	messages := c.objects(node, sh("message"))
	for _, message := range messages {
		if message.Language == "" {
			c.text("message", message)
		}
	}
	return messages
}
