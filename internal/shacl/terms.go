package shacl

import (
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/askr-mas/askr/internal/rdf"
)

// This file holds the constraints on which terms the values are, how many, and how they are spelt.

func hasValue(c *compiler, name string, wanted rdf.Term) check {
	c.requireGround(name, wanted)
	c.shape.demanded = append(c.shape.demanded, wanted)
	return allValues(func(r *run, values []rdf.Term) bool { return slices.Contains(values, r.read(wanted)) })
}

func in(c *compiler, name string, list rdf.Term) check {
	allowed := setOf(c.list(list))
	c.requireGround(name, allowed.list...)
	return eachValue(func(r *run, value rdf.Term) bool { return r.lists(allowed, value) })
}

// countBound reads a parameter that is a least or a greatest count, as its name says.
func (c *compiler) countBound(name string, value rdf.Term) (admits func(int) bool) {
	bound := c.count(name, value)
	if strings.Contains(strings.ToLower(name), "min") {
		return func(n int) bool { return n >= bound }
	}
	return func(n int) bool { return n <= bound }
}

func cardinality(c *compiler, name string, bound rdf.Term) check {
	admits := c.countBound(name, bound)
	return allValues(func(_ *run, values []rdf.Term) bool { return admits(len(values)) })
}

func length(c *compiler, name string, bound rdf.Term) check {
	admits := c.countBound(name, bound)
	return eachValue(func(_ *run, value rdf.Term) bool {
		return value.Kind != rdf.KindBlank && admits(utf8.RuneCountInString(value.Value))
	})
}

func class(c *compiler, name string, wanted rdf.Term) check {
	c.requireIRI(name, wanted)
	return eachValue(func(r *run, value rdf.Term) bool { return r.isInstance(value, r.readIRI(wanted.Value)) })
}

func datatype(c *compiler, name string, wanted rdf.Term) check {
	c.requireIRI(name, wanted)
	return eachValue(func(r *run, value rdf.Term) bool {
		return value.Datatype == r.readIRI(wanted.Value).Value && r.wellFormed(value)
	})
}

var nodeKinds = map[rdf.Term][]rdf.Kind{
	sh("IRI"):                {rdf.KindIRI},
	sh("BlankNode"):          {rdf.KindBlank},
	sh("Literal"):            {rdf.KindLiteral},
	sh("BlankNodeOrIRI"):     {rdf.KindBlank, rdf.KindIRI},
	sh("BlankNodeOrLiteral"): {rdf.KindBlank, rdf.KindLiteral},
	sh("IRIOrLiteral"):       {rdf.KindIRI, rdf.KindLiteral},
}

func nodeKind(c *compiler, name string, wanted rdf.Term) check {
	kinds, known := nodeKinds[wanted]
	if !known {
		c.refuse("sh:%s cannot be %.200s", name, wanted)
	}
	return eachValue(func(_ *run, value rdf.Term) bool { return slices.Contains(kinds, value.Kind) })
}

func languageIn(c *compiler, name string, list rdf.Term) check {
	var ranges []string
	for _, member := range c.list(list) {
		ranges = append(ranges, strings.ToLower(c.text(name, member)))
	}
	return eachValue(func(r *run, value rdf.Term) bool {
		return value.Language != "" && r.spend(len(ranges)) && slices.ContainsFunc(ranges, func(wanted string) bool {
			rest, begins := strings.CutPrefix(value.Language, wanted)
			return wanted == "*" || begins && (rest == "" || rest[0] == '-')
		})
	})
}

func uniqueLang(c *compiler, name string, flag rdf.Term) check {
	// The standard's tests demand that 1 is accepted here, and is not true.
	if flag == rdf.Literal("1", rdf.XSDBoolean) || !c.flag(name, flag) {
		return nil
	}
	return func(v *visit) {
		uses := map[string]int{}
		for _, value := range v.values {
			if uses[value.Language]++; value.Language != "" && uses[value.Language] == 2 {
				v.violate(Result{})
			}
		}
	}
}
