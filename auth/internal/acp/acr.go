// Package acp compiles documents in Solid's Access Control Policy language, and matches requests against them.
package acp

import (
	"strings"

	"github.com/askr-mas/askr/auth/internal/wac"
	"github.com/askr-mas/askr/internal/baseurl"
	"github.com/askr-mas/askr/internal/fault"
	"github.com/askr-mas/askr/internal/rdf"
)

// NS is the namespace of the ACP vocabulary.
const NS = "http://www.w3.org/ns/solid/acp#"

// maxComparisons bounds the work of one decision on one document. Policies can
// share matchers, so the document's size alone does not.
const maxComparisons = 1 << 16

// ACR is a compiled access control resource. It is never changed.
type ACR struct {
	// Own holds for the document's resource, by acp:accessControl.
	Own []Policy
	// Members holds for all that is below it, by acp:memberAccessControl.
	Members []Policy
}

// DocumentPath returns the path of a resource's ACR.
func DocumentPath(resource string) string { return strings.TrimSuffix(resource, "/") + "/acr" }

// Compile reads the ACR of the resource at path. What can have no effect is
// explained in ignored. What is not understood is refused wherever passing
// over it could widen an allow or narrow a deny.
func Compile(source string, base *baseurl.Base, path string) (acr *ACR, ignored []*fault.Error, err error) {
	d, err := parse(source, base, base.URL(DocumentPath(path)))
	if err != nil {
		return nil, nil, err
	}
	c := compiler{document: d, path: path, policies: map[*subject]*Policy{}, matchers: map[*subject]*matcher{}}
	var own, members []statement
	for _, s := range d.inOrder {
		for _, inverse := range s.values("accessControlResource") {
			c.requireResource(s.term, inverse.offset)
			s.used = true
		}
		if len(s.values("resource"))+len(s.values("accessControl"))+len(s.values("memberAccessControl")) == 0 {
			continue
		}
		c.use(s, "an access control resource", "resource", "accessControlResource", "accessControl", "memberAccessControl")
		for _, resource := range s.values("resource") {
			c.requireResource(resource.object, resource.offset)
		}
		own = append(own, s.values("accessControl")...)
		members = append(members, s.values("memberAccessControl")...)
	}
	acr = &ACR{Own: c.applied(own), Members: c.applied(members)}
	c.explainUnused()
	if c.refusal != nil {
		return nil, nil, c.refusal
	}
	return acr, c.ignored, nil
}

type compiler struct {
	*document
	path string
	// A policy is nil if it can have no effect.
	policies    map[*subject]*Policy
	matchers    map[*subject]*matcher
	comparisons int
}

func (c *compiler) requireResource(named rdf.Term, offset int) {
	if path, own := c.base.Path(named.Value); named.Kind != rdf.KindIRI || !own || path != c.path {
		c.refuse(offset, "this document can control only <%s>", c.base.URL(c.path))
	}
}

// applied returns the policies of some access controls, each once.
func (c *compiler) applied(controls []statement) (policies []Policy) {
	var links []statement
	for _, control := range c.follow(controls) {
		c.use(control, "an access control", "apply")
		links = append(links, control.values("apply")...)
	}
	for _, s := range c.follow(links) {
		if _, known := c.policies[s]; !known {
			c.policies[s] = c.policy(s)
		}
		if policy := c.policies[s]; policy != nil {
			policies = append(policies, *policy)
		}
	}
	return policies
}

func (c *compiler) policy(s *subject) *Policy {
	c.use(s, "a policy", "allow", "deny", "allOf", "anyOf", "noneOf")
	p := &Policy{
		Rule:   c.name(s),
		Allow:  c.modes(s.values("allow"), c.ignore).Implied(),
		Deny:   c.modes(s.values("deny"), c.refuse),
		allOf:  c.linked(s.values("allOf")),
		anyOf:  c.linked(s.values("anyOf")),
		noneOf: c.linked(s.values("noneOf")),
	}
	if p.Deny&wac.Append != 0 {
		p.Deny |= wac.Write
	}
	switch {
	case len(p.allOf)+len(p.anyOf) == 0:
		c.ignore(s.offset, "this policy is never satisfied: it has neither acp:allOf nor acp:anyOf")
	case p.Allow|p.Deny == 0:
		c.ignore(s.offset, "this policy neither allows nor denies a mode")
	default:
		return p
	}
	return nil
}

func (c *compiler) modes(values []statement, unknown func(offset int, format string, args ...any)) (modes wac.Mode) {
	for _, value := range values {
		mode := wac.ModeNamed(value.object.Value)
		if mode == 0 || value.object.Kind != rdf.KindIRI {
			unknown(value.offset, "%q is not the IRI of a mode", value.object.Value)
			continue
		}
		modes |= mode
	}
	return modes
}

func (c *compiler) linked(links []statement) (matchers []*matcher) {
	for _, s := range c.follow(links) {
		m := c.matchers[s]
		if m == nil {
			m = c.matcher(s)
			c.matchers[s] = m
		}
		if c.comparisons += 1 + len(m.agent.iris) + len(m.client.iris) + len(m.issuer.iris); c.comparisons > maxComparisons {
			c.refuse(links[0].offset, "the policies of a document may have at most %d matchers and values between them", maxComparisons)
		}
		matchers = append(matchers, m)
	}
	return matchers
}

func (c *compiler) matcher(s *subject) *matcher {
	c.use(s, "a matcher", "agent", "client", "issuer", "vc")
	m := &matcher{agent: c.attribute(s, "agent"), client: c.attribute(s, "client"), issuer: c.attribute(s, "issuer")}
	if credentials := s.values("vc"); len(credentials) > 0 {
		m.never = true
		c.ignore(credentials[0].offset, "this matcher never matches: no request carries a verifiable credential")
	} else if m.agent.absent() && m.client.absent() && m.issuer.absent() {
		m.never = true
		c.ignore(s.offset, "this matcher never matches: it has no acp:agent, acp:client or acp:issuer")
	}
	return m
}

// individuals are the values that stand for a class, by attribute.
var individuals = map[string]map[string]class{
	"agent": {
		NS + "PublicAgent": public, NS + "AuthenticatedAgent": authenticated,
		NS + "CreatorAgent": creator, NS + "OwnerAgent": owner,
	},
	"client": {NS + "PublicClient": public, NS + "AuthenticatedClient": authenticated},
	"issuer": {NS + "PublicIssuer": public, NS + "AuthenticatedIssuer": authenticated},
}

func (c *compiler) attribute(s *subject, term string) (a attribute) {
	for _, value := range s.values(term) {
		switch iri := value.object.Value; {
		case value.object.Kind != rdf.KindIRI:
			c.refuse(value.offset, "the value of acp:%s must be an IRI", term)
		case individuals[term][iri] != 0:
			a.classes |= individuals[term][iri]
		case strings.HasPrefix(iri, NS), strings.HasPrefix(iri, wac.NS), iri == wac.Everyone, iri == wac.SharesContext:
			// Taken as somebody's name, it would match nobody.
			c.refuse(value.offset, "<%s> has no meaning as a value of acp:%s", iri, term)
		default:
			a.iris = append(a.iris, strings.Clone(c.base.Normalize(iri)))
		}
	}
	return a
}
