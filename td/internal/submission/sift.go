package submission

import (
	"slices"
	"strings"

	"github.com/askr-mas/askr/internal/rdf"
	"github.com/askr-mas/askr/td/internal/graph"
	"github.com/askr-mas/askr/td/internal/vocab"
)

// isStructure reports whether a predicate says where things are on the platform, which only the server knows.
func isStructure(predicate string) bool {
	switch predicate {
	case vocab.HMAS + "contains", vocab.HMAS + "isContainedIn", vocab.HMAS + "hosts", vocab.HMAS + "isHostedOn",
		vocab.HMAS + "transitivelyContains", vocab.HMAS + "isTransitivelyContainedIn",
		vocab.JaCaMo + "isBodyOf", vocab.IsProfileOf, vocab.HMAS + "hasProfile":
		return true
	}
	return false
}

// isServerRelation reports whether only the server may use a predicate of the thing.
func isServerRelation(predicate string) bool {
	return isStructure(predicate) || strings.HasPrefix(predicate, vocab.Askr) ||
		predicate == vocab.VCard+"hasMember" || predicate == vocab.VCard+"member"
}

var serverTypes = []string{
	vocab.Artifact, vocab.HMAS + "Workspace", vocab.HMAS + "HypermediaMASPlatform", vocab.JaCaMo + "Body", vocab.ResourceProfile,
}

// sift removes what is the server's to say, whether it came back from a GET or was made up.
func (r *reader) sift() error {
	r.silenceOthers()
	for _, n := range r.graph.Nodes {
		discard(n, func(e graph.Edge) bool { return isStructure(e.Predicate) })
		n.Cut(func(e graph.Edge) bool { return e.Predicate == rdf.Type && e.To.Term.Value == vocab.ResourceProfile })
	}
	forms := r.serverForms()
	discard(r.thing, func(e graph.Edge) bool {
		name, ours := r.serverPart(e, forms)
		if ours {
			r.removed[Omission{e.Predicate, name}] = true
		}
		return ours
	})
	return r.siftSecurity()
}

// silenceOthers removes what is said of the server's other resources.
func (r *reader) silenceOthers() {
	for _, n := range r.graph.Nodes {
		if len(n.Edges) > 0 && r.another(n) {
			n.Cut(func(graph.Edge) bool { return true })
		}
	}
}

// serverPart reports whether a statement about the thing is the server's, and what its object is called.
func (r *reader) serverPart(e graph.Edge, serverForms map[*graph.Node]bool) (string, bool) {
	switch e.Predicate {
	case rdf.Type:
		return e.To.Term.Value, slices.Contains(serverTypes, e.To.Term.Value)
	case vocab.HasProperty, vocab.HasAction, vocab.HasEvent:
		return e.To.Value(vocab.Name), slices.ContainsFunc(e.To.All(vocab.HasForm), func(form *graph.Node) bool { return serverForms[form] })
	case vocab.HasForm:
		return e.To.Value(vocab.Target), serverForms[e.To]
	case vocab.HasLink:
		rel, target := e.To.Value(vocab.Rel), e.To.Value(vocab.Target)
		return LinkName(rel, target), slices.ContainsFunc(e.To.All(vocab.Rel), func(rel *graph.Node) bool {
			return r.serverLink(rel.Term.Value, target)
		})
	}
	return "", isServerRelation(e.Predicate)
}

func (r *reader) serverLink(rel, target string) bool {
	if prefix, local, ok := strings.Cut(rel, ":"); ok {
		if i := slices.IndexFunc(vocab.Prefixes, func(p vocab.Prefix) bool { return p.Name == prefix }); i >= 0 {
			rel = vocab.Prefixes[i].IRI + local
		}
	}
	if isServerRelation(rel) {
		return true
	}
	switch strings.ToLower(rel) {
	case "acl":
		return !r.whole || r.onServer(target)
	case "hub", "self":
		return r.onServer(target)
	case "collection", "item", "up":
		// Outside TDs use these for their own parts, with relative hrefs.
		return !r.whole && r.onServer(target)
	}
	return false
}

// serverForms returns the forms that the server writes itself. In an outside TD they are known
// by their security too, because a relative href without a base also resolves to the server.
func (r *reader) serverForms() map[*graph.Node]bool {
	schemes, forms := r.serverSchemes(), map[*graph.Node]bool{}
	for _, n := range r.graph.Nodes {
		if target := n.Value(vocab.Target); target != "" && r.onServer(target) && (!r.whole || schemes[n.First(vocab.FormSecurity)]) {
			forms[n] = true
		}
	}
	return forms
}
