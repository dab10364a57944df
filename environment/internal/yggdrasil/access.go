package yggdrasil

import (
	"slices"
	"strings"

	"github.com/askr-mas/askr/environment/internal/manifest"
	"github.com/askr-mas/askr/internal/baseurl"
	"github.com/askr-mas/askr/internal/rdf"
	"github.com/askr-mas/askr/workspaces"
)

const (
	acl      = "http://www.w3.org/ns/auth/acl#"
	cashmere = "https://aimas.cs.pub.ro/ont/cashmere#"

	aclPrologue = `@prefix acl: <` + acl + `> .
@prefix askr: <urn:askr:> .
@prefix foaf: <http://xmlns.com/foaf/0.1/> .
`
	everyone   = "acl:agentClass foaf:Agent"
	identified = "acl:agentClass acl:AuthenticatedAgent"
	itself     = "acl:accessTo <./>"
	throughout = itself + " ; acl:default <./>"
)

func grant(name, whom, where, modes string) string {
	return "\n<#" + name + "> a acl:Authorization ; " + whom + " ; " + where + " ; acl:mode " + modes + " .\n"
}

// baseline is what is granted where the files say nothing. Control never is.
func (r *reader) baseline() string {
	if r.Open {
		return grant("look", everyone, throughout, "acl:Read") + grant("act", identified, throughout, "acl:Write, askr:Manage")
	}
	return grant("look", everyone, throughout, "askr:Discover") + grant("read", identified, throughout, "acl:Read")
}

// platformPolicies keeps an open server open: if creating gave Control, anyone could lock the others out.
func (r *reader) platformPolicies(v *value) []*manifest.Rule {
	if !r.Open {
		return nil
	}
	return []*manifest.Rule{{At: v.at, Name: "open", Depth: 1, Words: map[string]string{"effect": "deny"}, Lists: map[string][]string{"modes": {"control"}}}}
}

// contextACL lets the prototype's sensors in, which do not say who they are. Where agents
// must prove who they are, nobody is let in, since context would then be the way round that.
func (r *reader) contextACL(v *value) *manifest.Text {
	if !r.trusting {
		return nil
	}
	return aclText(v, r.baseline()+grant("sense", everyone, throughout, "acl:Read, acl:Append"))
}

func aclText(v *value, grants string) *manifest.Text {
	return &manifest.Text{Content: aclPrologue + grants, MediaType: mediaTurtle, At: v.at}
}

func (r *reader) readWorkspacePolicies(v *value) {
	for _, entry := range r.list(v) {
		f := r.fields(entry, "workspace-uri", "policy-file")
		document, _, _ := strings.Cut(r.iri(f["workspace-uri"]), "#")
		workspace := r.byPath[baseurl.CleanPath(strings.TrimPrefix(document, r.Base))]
		switch {
		case workspace == nil || workspace.Sort != workspaces.Workspace || f["policy-file"] == nil:
			r.fail(entry, "a policy needs a policy-file, and the workspace-uri of a workspace that is loaded, under %s", r.Base)
		case workspace.ACL != nil:
			r.fail(entry, "this workspace has a policy already; put its authorizations in one file")
		default:
			r.protect(f["policy-file"], workspace, r.turtle(workspace.Path, f["policy-file"]).triples)
		}
	}
}

func isProtected(triples []rdf.Triple) bool {
	return slices.ContainsFunc(triples, func(t rdf.Triple) bool {
		return isAuthorization(t) || t.P.Value == cashmere+"hasAccessAuthorization" || t.O == rdf.IRI(cashmere+"ContextAuthorizedResource")
	})
}

func isAuthorization(t rdf.Triple) bool {
	return t.P.Value == rdf.Type && (t.O == rdf.IRI(cashmere+"ContextBasedAuthorization") || t.O == rdf.IRI(acl+"Authorization"))
}

var aclPrefixes = []rdf.Prefix{{Name: "acl", IRI: acl}, {Name: "cashmere", IRI: cashmere}, {Name: "sh", IRI: "http://www.w3.org/ns/shacl#"}}

// protect gives a resource an ACL of the authorizations and shapes among some statements.
// As in the prototype, anyone may still see it, and any agent may join a workspace.
func (r *reader) protect(v *value, resource *manifest.Resource, stated []rdf.Triple) {
	if r.Open {
		r.warn(v, "these authorizations are not in force, since wac is not enabled")
		return
	}
	grants := grant("look", everyone, throughout, "askr:Discover")
	things := thingsIn(stated)
	rules := rulesIn(stated, things)
	for i, t := range rules {
		if t.P.Value != acl+"accessTo" {
			continue
		}
		if resource.Sort == workspaces.Workspace {
			rules = append(rules, rdf.Triple{S: t.S, P: rdf.IRI(acl + "default"), O: t.O})
		} else if len(things) == 1 && things[t.O] {
			rules[i].O = rdf.IRI(r.Base + resource.Path) // whatever a representation calls its thing
		}
	}
	if resource.Sort == workspaces.Workspace {
		grants += grant("join", identified, itself, "acl:Read")
	}
	resource.ACL = aclText(v, grants+"\n"+string(rdf.AppendTurtle(nil, rules, aclPrefixes)))
}

func thingsIn(stated []rdf.Triple) map[rdf.Term]bool {
	things := map[rdf.Term]bool{}
	for _, t := range stated {
		if t.P.Value == rdf.Type && t.O == rdf.IRI("https://www.w3.org/2019/wot/td#Thing") {
			things[t.S] = true
		}
	}
	return things
}

// rulesIn leaves out the descriptions of things, apart from the authorizations within them.
func rulesIn(stated []rdf.Triple, things map[rdf.Term]bool) []rdf.Triple {
	blanks, authorizations := map[rdf.Term][]rdf.Term{}, map[rdf.Term]bool{}
	for _, t := range stated {
		if t.O.Kind == rdf.KindBlank {
			blanks[t.S] = append(blanks[t.S], t.O)
		}
		if isAuthorization(t) {
			authorizations[t.S] = true
		}
	}
	described := map[rdf.Term]bool{}
	var pending []rdf.Term
	for thing := range things {
		pending = append(pending, thing)
	}
	for i := 0; i < len(pending); i++ {
		if node := pending[i]; !described[node] && !authorizations[node] {
			described[node], pending = true, append(pending, blanks[node]...)
		}
	}
	return slices.DeleteFunc(stated, func(t rdf.Triple) bool { return described[t.S] })
}
