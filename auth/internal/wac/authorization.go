package wac

import (
	"strings"

	"github.com/askr-mas/askr/internal/baseurl"
	"github.com/askr-mas/askr/internal/fault"
	"github.com/askr-mas/askr/internal/rdf"
	"github.com/askr-mas/askr/internal/shacl"
)

// maxIgnored bounds the explanations, each of which costs a pass over the source.
const maxIgnored = 10

// authorization collects what a document says of one subject.
type authorization struct {
	subject rdf.Term
	offset  int

	meant          bool // it uses the ACL vocabulary
	typed          bool
	conditional    bool
	own, inherited bool
	modes          Mode

	agents, classes, groups, origins []string

	conditions []rdf.Term
	condition  *Condition
}

// flaw says why the authorization cannot grant anything.
func (a *authorization) flaw() string {
	switch {
	case !a.typed:
		return "it lacks the type acl:Authorization"
	case a.conditional:
		// Skipping just the condition would grant more than the author meant.
		return "it has an acl:condition, which is not read here"
	case !a.own && !a.inherited:
		return "neither acl:accessTo nor acl:default names this resource"
	case a.modes == 0:
		return "it has no known acl:mode"
	case a.conditions != nil && len(a.classes)+len(a.groups)+len(a.origins) > 0:
		return "beside cashmere:hasAccessCondition it may name only agents"
	case a.conditions == nil && len(a.agents)+len(a.classes)+len(a.groups)+len(a.origins) == 0:
		return "it names no agent, class, group or origin"
	}
	return ""
}

type compiler struct {
	source   string
	base     *baseurl.Base
	path     string
	document string
	ignored  []*fault.Error

	triples []rdf.Triple
	// shapes and objects are made when the first condition is met.
	shapes    *shacl.Shapes
	objects   map[[2]rdf.Term][]rdf.Term
	shapeUses int
}

func (c *compiler) read(rule *authorization, triple rdf.Triple, offset int) {
	if triple.P.Value == rdf.Type && (triple.O == rdf.IRI(NS+"Authorization") || triple.O == rdf.IRI(Cashmere+"ContextBasedAuthorization")) {
		rule.typed, rule.meant = true, true
	}
	if triple.P.Value == Cashmere+"hasAccessCondition" {
		rule.conditions = append(rule.conditions, triple.O)
		return
	}
	if triple.P.Value == NS+"condition" || strings.HasSuffix(triple.P.Value, "#hasAccessCondition") {
		rule.conditional = true
		return
	}
	term, ok := strings.CutPrefix(triple.P.Value, NS)
	if !ok {
		return
	}
	rule.meant = true
	if triple.O.Kind != rdf.KindIRI {
		c.ignore(offset, "the value of acl:%s must be an IRI", term)
		return
	}
	switch iri := triple.O.Value; term {
	case "accessTo":
		rule.own = rule.own || c.namesResource(iri)
	case "default":
		rule.inherited = rule.inherited || c.namesResource(iri)
	case "mode":
		if modeOf(iri) == 0 {
			c.ignore(offset, "<%s> is not a mode", iri)
		}
		rule.modes |= modeOf(iri)
	case "agent":
		if isClass(iri) {
			c.ignore(offset, "<%s> is a class: name it with acl:agentClass", iri)
			return
		}
		rule.agents = append(rule.agents, c.base.Normalize(iri))
	case "agentClass":
		if !isClass(iri) {
			c.ignore(offset, "<%s> is none of foaf:Agent, acl:AuthenticatedAgent and askr:SharesContext", iri)
			return
		}
		rule.classes = append(rule.classes, iri)
	case "agentGroup":
		rule.groups = append(rule.groups, GroupKey(c.base, iri))
	case "origin":
		rule.origins = append(rule.origins, baseurl.Origin(iri))
	default:
		c.ignore(offset, "acl:%s has no meaning here", term)
	}
}

func isClass(iri string) bool { return iri == Everyone || iri == Authenticated || iri == SharesContext }

func (c *compiler) namesResource(iri string) bool {
	path, own := c.base.Path(iri)
	return own && path == c.path
}

func (c *compiler) name(rule *authorization) string {
	if rule.subject.Kind != rdf.KindIRI {
		return ""
	}
	return strings.Clone(strings.TrimPrefix(c.base.Normalize(rule.subject.Value), c.document))
}

func (c *compiler) ignore(offset int, format string, args ...any) {
	if len(c.ignored) < maxIgnored {
		c.ignored = append(c.ignored, fault.At(c.source, offset, format, args...))
	}
}
