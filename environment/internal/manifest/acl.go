package manifest

import (
	"fmt"
	"strings"

	"github.com/askr-mas/askr/environment/internal/yamltree"
	"github.com/askr-mas/askr/workspaces"
)

const aclPrologue = `@prefix acl: <http://www.w3.org/ns/auth/acl#> .
@prefix askr: <urn:askr:> .
@prefix foaf: <http://xmlns.com/foaf/0.1/> .
`

var aclTerms = map[string]string{
	"discover": "askr:Discover", "read": "acl:Read", "append": "acl:Append",
	"write": "acl:Write", "manage": "askr:Manage", "control": "acl:Control",

	"everyone": "foaf:Agent", "signed-in": "acl:AuthenticatedAgent", "shares-context": "askr:SharesContext",
}

// readACL takes Turtle, or a list of grants which it writes as Turtle.
func (r *reader) readACL(resource *Resource, v *value) {
	switch {
	case v == nil:
	case v.Kind == yamltree.Scalar:
		resource.ACL = r.document(v)
	case v.Kind == yamltree.Null:
		r.fail(v, "acl has no value; write [] to grant nothing, or leave it out to inherit")
	default:
		r.references = append(r.references, func() {
			turtle := strings.Builder{}
			turtle.WriteString(aclPrologue)
			for i, grant := range r.list(v) {
				fmt.Fprintf(&turtle, "\n<#rule%d> a acl:Authorization%s .\n", i+1, r.readGrant(resource, grant))
			}
			resource.ACL = &Text{Content: turtle.String(), MediaType: "text/turtle", At: r.place(v)}
		})
	}
}

// readGrant returns the predicates and objects of one authorization.
func (r *reader) readGrant(resource *Resource, v *value) string {
	f := r.fields(v, "a grant", "allow", "agents", "groups", "class", "origins", "on")
	var turtle strings.Builder
	state := func(predicate, key string, term func(*value) string) (count int) {
		for _, item := range r.list(f[key]) {
			fmt.Fprintf(&turtle, " ;\n  acl:%s %s", predicate, term(item))
			count++
		}
		return count
	}
	// The ACL's own URL is its base, so the server's root is some steps up.
	relative := func(iri string) string {
		if path, own := strings.CutPrefix(iri, "/"); own {
			iri = strings.Repeat("../", strings.Count(strings.TrimSuffix(resource.Path, "/"), "/")) + path
		}
		return "<" + iri + ">"
	}

	subjects := state("agent", "agents", func(v *value) string { return relative(r.agentIRI(v)) }) +
		state("agentGroup", "groups", func(v *value) string { return relative(r.groupIRI(v, resource)) }) +
		state("agentClass", "class", func(v *value) string { return aclTerms[r.choice(v, "everyone", "signed-in", "shares-context")] }) +
		state("origin", "origins", func(v *value) string { return "<" + r.iri(v) + ">" })
	modes := state("mode", "allow", func(v *value) string {
		return aclTerms[r.choice(v, "discover", "read", "append", "write", "manage", "control")]
	})
	if v.Kind == yamltree.Map && (subjects == 0 || modes == 0) {
		r.fail(v, "a grant needs allow, and one of agents, groups, class and origins")
	}

	on := r.choice(f["on"], "both", "self", "contents")
	container := resource.Sort == workspaces.Platform || resource.Sort == workspaces.Workspace || resource.Sort == workspaces.Context
	if on == "contents" && !container {
		r.fail(f["on"], "this has no contents")
	}
	if on != "contents" {
		turtle.WriteString(" ;\n  acl:accessTo <./>")
	}
	if on != "self" && container {
		turtle.WriteString(" ;\n  acl:default <./>")
	}
	return turtle.String()
}
