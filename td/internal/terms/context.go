package terms

import (
	"slices"
	"strings"

	"github.com/askr-mas/askr/internal/rdf"
	"github.com/askr-mas/askr/td/internal/vocab"
)

// Context is a stack of scopes, in which the innermost definition of a name holds. It never changes.
type Context struct {
	scope scope
	outer *Context
	// declared counts the layers that documents added.
	declared int
}

var (
	// Standard is the TD context.
	Standard = &Context{scope: thingScope}
	// Server is the context of the descriptions that the server writes.
	Server = &Context{scope: serverScope(), outer: Standard}

	serverSchemas = Server.Enter(thingScope["input"])
)

func serverScope() scope {
	s := scope{}
	for _, p := range vocab.Prefixes {
		s.prefix(p.Name, p.IRI)
	}
	return s
}

// Term returns the definition of a name, or nil.
func (c *Context) Term(name string) *Term {
	for ; c != nil; c = c.outer {
		if term, ok := c.scope[name]; ok {
			return term
		}
	}
	return nil
}

// Setting returns the value of "@vocab", "@base" or "@language".
func (c *Context) Setting(keyword string) string {
	if term := c.Term(keyword); term != nil {
		return term.IRI
	}
	return ""
}

// Enter returns the context for the values of a term.
func (c *Context) Enter(term *Term) *Context {
	if term.scope == nil {
		return c
	}
	return &Context{scope: term.scope, outer: c, declared: c.declared}
}

// Expand returns the IRI or keyword that a key or a type stands for.
func (c *Context) Expand(name string) string {
	if strings.HasPrefix(name, "@") {
		return name
	}
	if term := c.Term(name); term != nil {
		return term.IRI
	}
	if iri := c.ExpandPrefix(name); vocab.Absolute(iri) || strings.HasPrefix(iri, "_:") {
		return iri
	}
	return c.Setting("@vocab") + name
}

// ExpandPrefix replaces the prefix of a compact IRI, and returns anything else as it is.
func (c *Context) ExpandPrefix(name string) string {
	if prefix, local, ok := strings.Cut(name, ":"); ok && prefix != "_" && !strings.HasPrefix(local, "//") {
		if term := c.Term(prefix); term != nil && term.Prefix {
			return term.IRI + local
		}
	}
	return name
}

// Vocabulary returns the IRI that a name stands for. A name that makes none, such as "%", stays text.
func (c *Context) Vocabulary(name string) rdf.Term {
	if iri := c.Expand(name); vocab.IsIRI(iri) {
		return rdf.IRI(iri)
	}
	return rdf.String(name)
}

// Unit returns what the unit of a data schema stands for in the server's descriptions.
func Unit(name string) rdf.Term { return serverSchemas.Vocabulary(name) }

// namesOf lists, for each IRI, the names that the TD scopes have for it.
var namesOf = func() map[string][]string {
	names := map[string][]string{}
	for _, s := range []scope{thingScope, thingScope["input"].scope, thingScope["forms"].scope, thingScope["securityDefinitions"].scope} {
		for name, term := range s {
			if name != "@vocab" && !term.Prefix && !slices.Contains(names[term.IRI], name) {
				names[term.IRI] = append(names[term.IRI], name)
			}
		}
	}
	return names
}()

// Find returns the TD term for an IRI, if there is one in this context.
func (c *Context) Find(iri string) (name string, term *Term) {
	for _, name := range namesOf[iri] {
		if term := c.Term(name); term != nil && term.IRI == iri {
			return name, term
		}
	}
	return "", nil
}

// Compact returns a name for an IRI that is not a term, and so says nothing about the values.
func (c *Context) Compact(iri string) string {
	local, ok := strings.CutPrefix(iri, c.Setting("@vocab"))
	if ok && local != "" && !strings.ContainsAny(local, ":@/") && c.Term(local) == nil {
		return local
	}
	return vocab.Shorten(iri)
}
