package terms

import (
	"strings"

	"github.com/askr-mas/askr/internal/fault"
	"github.com/askr-mas/askr/td/internal/jsontree"
)

// Limits on the contexts that a document declares.
const (
	// MaxContexts bounds the entries of @context that are in force at one place.
	MaxContexts = 64
	// MaxTermLength bounds the IRI of a term, in bytes, and so what one use of it can cost.
	MaxTermLength = 1024
	// maxTermChain bounds definitions that rest on one another.
	maxTermChain = 32
)

// With returns the context after the value of an @context member.
// A remote context that is not in the table changes nothing.
func (c *Context) With(declaration *jsontree.Value) (*Context, error) {
	for _, entry := range declaration.Each() {
		if c.declared == MaxContexts {
			return nil, fault.New(fault.TooLarge, "@context has more than %d entries", MaxContexts)
		}
		c = &Context{outer: c, declared: c.declared + 1}
		switch entry.Kind {
		case jsontree.String:
			c.scope = remoteScopes[entry.Text]
		case jsontree.Null:
			c.outer = nil
		case jsontree.Object:
			if err := c.declare(entry.Items); err != nil {
				return nil, err
			}
		default:
			return nil, fault.New(fault.Invalid, "an entry of @context must be a URL or an object")
		}
	}
	return c, nil
}

// declarations are the members of one inline context, which may use each other in any order.
type declarations struct {
	context *Context
	waiting map[string]*jsontree.Value
}

func (c *Context) declare(members []jsontree.Value) error {
	c.scope = make(scope, len(members))
	d := declarations{c, make(map[string]*jsontree.Value, len(members))}
	for i := range members {
		d.waiting[members[i].Key] = &members[i]
	}
	if err := d.define("@vocab", 0); err != nil {
		return err
	}
	for _, member := range members {
		if err := d.define(member.Key, 0); err != nil {
			return err
		}
	}
	return nil
}

func (d declarations) define(name string, depth int) error {
	value, ok := d.waiting[name]
	if !ok {
		return nil
	}
	if depth > maxTermChain {
		return fault.New(fault.TooLarge, "@context defines %.60q through more than %d other terms", name, maxTermChain)
	}
	delete(d.waiting, name)
	term := &Term{}
	switch value.Kind {
	case jsontree.Object:
		term = shapeOf(value)
	case jsontree.String:
		term.IRI = value.Text
	}
	if name != "@base" && name != "@language" {
		for _, iri := range []*string{&term.IRI, &term.Type} {
			if err := d.expand(iri, depth); err != nil {
				return err
			}
		}
	}
	if len(term.IRI) > MaxTermLength || len(term.Type) > MaxTermLength {
		return fault.New(fault.TooLarge, "@context gives %.60q a value of more than %d bytes", name, MaxTermLength)
	}
	if value.Kind == jsontree.String && term.IRI != "" {
		term.Prefix = strings.ContainsAny(term.IRI[len(term.IRI)-1:], ":/?#[]@")
	}
	d.context.scope[name] = term
	return nil
}

// expand replaces a name by its IRI, once the term or prefix that it uses is defined.
func (d declarations) expand(name *string, depth int) error {
	if *name == "" {
		return nil
	}
	first, _, _ := strings.Cut(*name, ":")
	if err := d.define(first, depth+1); err != nil {
		return err
	}
	*name = d.context.Expand(*name)
	return nil
}

var containers = map[string]Container{"@list": List, "@language": ByLanguage, "@index": ByName}

// shapeOf reads an expanded term definition, and leaves its IRIs as they are written.
func shapeOf(definition *jsontree.Value) *Term {
	term := &Term{IRI: definition.Key, Type: definition.StringAt("@type"), Container: containers[definition.StringAt("@container")]}
	if definition.Get("@id") != nil || definition.Get("@reverse") != nil {
		term.IRI = definition.StringAt("@id")
	}
	if definition.Get("@language") != nil {
		term.Language = new(definition.StringAt("@language"))
	}
	if prefix := definition.Get("@prefix"); prefix != nil {
		term.Prefix = prefix.Text == "true"
	}
	return term
}
