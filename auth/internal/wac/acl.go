// Package wac compiles Web Access Control documents into tables that a decision looks up.
package wac

import (
	"slices"
	"strings"

	"github.com/askr-mas/askr/internal/baseurl"
	"github.com/askr-mas/askr/internal/fault"
	"github.com/askr-mas/askr/internal/rdf"
)

// Agent classes.
const (
	Everyone      = "http://xmlns.com/foaf/0.1/Agent"
	Authenticated = NS + "AuthenticatedAgent"
	SharesContext = Askr + "SharesContext"
)

// ACL is a compiled document. It is never changed.
type ACL struct {
	// Own holds for the document's resource, by acl:accessTo.
	Own Grants
	// Inherited holds for what is below it and has no ACL, by acl:default.
	Inherited Grants
}

// Grants are the authorizations of an ACL, by whom they name.
type Grants struct {
	Everyone, Authenticated, SharesContext []Grant

	Agents  map[string][]Grant
	Groups  []GroupGrant
	Origins map[string]Mode
	// Conditional are the CASHMERE prototype's authorizations.
	Conditional []ConditionalGrant
}

// Grant is what one authorization gives.
type Grant struct {
	Modes Mode
	// Rule is the authorization's IRI, relative to its document; empty for a blank node.
	Rule string
}

// GroupGrant is a Grant to the members of a group.
type GroupGrant struct {
	Grant
	// Group is the key that GroupKey gives.
	Group string
}

// GroupKey gives a group's document and its thing the same name.
func GroupKey(base *baseurl.Base, iri string) string {
	if path, own := base.Path(iri); own {
		return path
	}
	return iri
}

// DocumentPath returns the path of a resource's ACL.
func DocumentPath(resource string) string { return strings.TrimSuffix(resource, "/") + "/acl" }

// Compile reads the ACL of the resource at path. What can have no effect is
// left out, as the standard asks, and explained in ignored.
func Compile(source string, base *baseurl.Base, path string) (acl *ACL, ignored []*fault.Error, err error) {
	document := base.URL(DocumentPath(path))
	triples, offsets, err := rdf.ParseTurtleAt(source, document)
	if err != nil {
		return nil, nil, err
	}
	c := compiler{source: source, base: base, path: path, document: document, triples: triples}
	bySubject := map[rdf.Term]*authorization{}
	var inOrder []*authorization
	for i, triple := range triples {
		rule := bySubject[triple.S]
		if rule == nil {
			rule = &authorization{subject: triple.S, offset: offsets[i]}
			bySubject[triple.S] = rule
			inOrder = append(inOrder, rule)
		}
		c.read(rule, triple, offsets[i])
	}

	acl = &ACL{}
	for _, rule := range inOrder {
		if flaw := rule.flaw(); flaw != "" {
			if rule.meant {
				c.ignore(rule.offset, "this authorization grants nothing: %s", flaw)
			}
			continue
		}
		if rule.conditions != nil {
			if rule.condition, err = c.condition(rule); err != nil {
				return nil, nil, err
			} else if rule.condition == nil {
				continue
			}
		}
		if rule.own {
			acl.Own.add(rule, c.name(rule))
		}
		if rule.inherited {
			acl.Inherited.add(rule, c.name(rule))
		}
	}
	return acl, c.ignored, nil
}

func (g *Grants) add(rule *authorization, name string) {
	grant := Grant{Modes: rule.modes, Rule: name}
	if rule.condition != nil {
		if slices.Contains(rule.agents, Requester) {
			rule.agents = nil
		}
		g.Conditional = append(g.Conditional, ConditionalGrant{grant, rule.agents, rule.condition})
		return
	}
	if slices.Contains(rule.classes, Everyone) {
		g.Everyone = append(g.Everyone, grant)
	}
	if slices.Contains(rule.classes, Authenticated) {
		g.Authenticated = append(g.Authenticated, grant)
	}
	if slices.Contains(rule.classes, SharesContext) {
		g.SharesContext = append(g.SharesContext, grant)
	}
	for _, agent := range rule.agents {
		if g.Agents == nil {
			g.Agents = map[string][]Grant{}
		}
		g.Agents[agent] = append(g.Agents[agent], grant)
	}
	for _, group := range rule.groups {
		g.Groups = append(g.Groups, GroupGrant{grant, group})
	}
	for _, origin := range rule.origins {
		if g.Origins == nil {
			g.Origins = map[string]Mode{}
		}
		g.Origins[origin] |= rule.modes
	}
}
