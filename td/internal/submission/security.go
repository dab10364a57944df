package submission

import (
	"slices"
	"strings"

	"github.com/askr-mas/askr/internal/fault"
	"github.com/askr-mas/askr/internal/rdf"
	"github.com/askr-mas/askr/td/internal/graph"
	"github.com/askr-mas/askr/td/internal/vocab"
)

func isServerScheme(n *graph.Node) bool {
	return n.Value(vocab.TokenFormat) == vocab.OpaqueToken ||
		(strings.HasPrefix(n.Value(vocab.Name), vocab.AlternativePrefix) && kindOf(n) != "other")
}

func (r *reader) serverSchemes() map[*graph.Node]bool {
	schemes := map[*graph.Node]bool{}
	for _, n := range r.graph.Nodes {
		if isServerScheme(n) {
			schemes[n] = true
		}
	}
	return schemes
}

// joinSecurity replaces the names of schemes by their definitions, and leaves the thing the only subject of vocab.Security.
func (r *reader) joinSecurity() {
	defined := map[string]*graph.Node{}
	for _, scheme := range r.thing.All(vocab.DefinesScheme) {
		defined[scheme.Value(vocab.Name)] = scheme
	}
	for _, n := range r.graph.Nodes {
		for i := range n.Edges {
			e := &n.Edges[i]
			if e.Predicate == vocab.Security && n != r.thing {
				e.Predicate = vocab.FormSecurity
			}
			if e.To.IsLiteral() && vocab.NamesScheme(e.Predicate) && defined[e.To.Term.Value] != nil {
				e.To = defined[e.To.Term.Value]
			}
		}
	}
}

// siftSecurity lets go of the server's scheme, and for a hosted thing of every scheme that no form needs.
func (r *reader) siftSecurity() error {
	ours := r.serverSchemes()
	names := map[*graph.Node]string{}
	for scheme := range ours {
		names[scheme] = scheme.Value(vocab.Name)
	}
	if !r.whole {
		if err := r.secureForms(ours); err != nil {
			return err
		}
	}
	discard(r.thing, func(e graph.Edge) bool {
		return e.Predicate == vocab.DefinesScheme && (!r.whole || ours[e.To]) || e.Predicate == vocab.Security && !r.whole
	})
	r.graph.Sweep(r.thing, r.graph.IRI(r.Document))
	for scheme, name := range names {
		if len(scheme.Edges) == 0 {
			r.removed[Omission{vocab.DefinesScheme, name}] = true
		}
	}
	return nil
}

// secureForms gives a hosted thing's forms that point elsewhere a scheme of their own.
// Otherwise they would inherit the server's, and clients would send their tokens there.
func (r *reader) secureForms(ours map[*graph.Node]bool) error {
	inherited := slices.DeleteFunc(r.thing.All(vocab.Security), func(scheme *graph.Node) bool { return ours[scheme] })
	if len(inherited) == 0 {
		none := r.graph.Blank()
		none.Add(rdf.Type, r.graph.IRI(vocab.NoSecScheme))
		none.Loosen()
		inherited = append(inherited, none)
	}
	added := 0
	for form := range r.forms {
		form.Cut(func(e graph.Edge) bool { return e.Predicate == vocab.FormSecurity && ours[e.To] })
		if form.First(vocab.FormSecurity) != nil {
			continue
		}
		if added += len(inherited); added > rdf.MaxTriples {
			return fault.New(fault.TooLarge, "the forms would name security schemes more than %d times", rdf.MaxTriples)
		}
		for _, scheme := range inherited {
			form.Add(vocab.FormSecurity, scheme)
		}
	}
	return nil
}

// repairSchemes gives each scheme in use a definition, a name and its defaults.
func (r *reader) repairSchemes() {
	defined := map[*graph.Node]bool{}
	for _, scheme := range r.thing.All(vocab.DefinesScheme) {
		defined[scheme] = true
	}
	for _, n := range r.graph.Nodes {
		for _, e := range n.Edges {
			if vocab.NamesScheme(e.Predicate) && !e.To.IsLiteral() && !defined[e.To] {
				defined[e.To] = true
				r.thing.Add(vocab.DefinesScheme, e.To)
			}
		}
	}
	names := newNames(r.graph)
	for _, scheme := range subjects(r.thing.All(vocab.DefinesScheme)) {
		kind := kindOf(scheme)
		names.give(scheme, kind+"_sc")
		r.schemeDefaults(scheme, kind)
	}
}

func kindOf(scheme *graph.Node) string {
	for _, class := range scheme.All(rdf.Type) {
		for kind, iri := range vocab.SchemeClasses {
			if class.Term.Value == iri {
				return kind
			}
		}
	}
	return "other"
}

func (r *reader) schemeDefaults(scheme *graph.Node, kind string) {
	// Some versions of wot-td-java write "HEADER".
	if i := slices.IndexFunc(scheme.Edges, func(e graph.Edge) bool { return e.Predicate == vocab.TokenIn }); i >= 0 && r.tree == nil {
		scheme.Edges[i].To = r.graph.Text(strings.ToLower(scheme.Edges[i].To.Term.Value))
	}
	switch kind {
	case "apikey":
		r.orElse(scheme, vocab.TokenIn, rdf.String("query"))
	case "basic", "digest", "bearer":
		r.orElse(scheme, vocab.TokenIn, rdf.String("header"))
	}
	switch {
	case kind == "digest":
		r.orElse(scheme, vocab.WoTSec+"qop", rdf.String("auth"))
	case kind == "bearer" && !isServerScheme(scheme):
		r.orElse(scheme, vocab.TokenFormat, rdf.String("jwt"))
		r.orElse(scheme, vocab.WoTSec+"alg", rdf.String("ES256"))
	}
}
