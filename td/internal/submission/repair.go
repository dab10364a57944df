package submission

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"github.com/askr-mas/askr/internal/rdf"
	"github.com/askr-mas/askr/td/internal/graph"
	"github.com/askr-mas/askr/td/internal/vocab"
)

// repair states what a description leaves to defaults, so that queries and clients that read RDF find it.
func (r *reader) repair() {
	for _, n := range r.graph.Nodes {
		r.untag(n, vocab.Title, vocab.TD+"titleInLanguage")
		r.untag(n, vocab.Description, vocab.TD+"descriptionInLanguage")
	}
	if r.tree == nil {
		r.borrow(vocab.Title, vocab.DCT+"title")
		r.borrow(vocab.Description, vocab.DCT+"description")
	}
	r.repairSchemes()
	for _, kind := range vocab.AffordanceKinds {
		names := newNames(r.graph)
		for _, n := range subjects(r.thing.All(kind.Predicate)) {
			names.give(n, cmp.Or(n.Value(vocab.Title), kind.Key))
			r.affordanceDefaults(n, kind)
		}
	}
	for form, ops := range r.forms {
		r.formDefaults(form, ops)
	}
	r.typeSchemas()
	// Another resource may have been given as an affordance or a schema, and just got defaults.
	r.silenceOthers()
	r.graph.Sweep(r.thing)
}

// subjects leaves out the literals, of which nothing can be said.
func subjects(nodes []*graph.Node) []*graph.Node {
	return slices.DeleteFunc(nodes, (*graph.Node).IsLiteral)
}

func (r *reader) orElse(n *graph.Node, predicate string, value rdf.Term) {
	if n.First(predicate) == nil {
		n.Add(predicate, r.graph.Node(value))
	}
}

// untag makes translations of texts that have a language, and leaves one plain text.
func (r *reader) untag(n *graph.Node, predicate, inLanguage string) {
	var first *graph.Node
	for i, e := range n.Edges {
		if e.Predicate == predicate && e.To.Term.Language != "" {
			n.Edges[i].Predicate, first = inLanguage, cmp.Or(first, e.To)
		}
	}
	if first != nil {
		r.orElse(n, predicate, rdf.String(first.Term.Value))
	}
}

// borrow takes a text from the predicate that early drafts of TD used for it.
func (r *reader) borrow(predicate, former string) {
	if text := r.thing.Value(former); text != "" {
		r.orElse(r.thing, predicate, rdf.String(text))
	}
}

func (r *reader) affordanceDefaults(n *graph.Node, kind vocab.AffordanceKind) {
	n.Add(rdf.Type, r.graph.IRI(kind.Class))
	var flags []string
	switch kind {
	case vocab.Property:
		flags = []string{vocab.ReadOnly, vocab.WriteOnly, vocab.Observable}
	case vocab.Action:
		flags = []string{vocab.Safe, vocab.Idempotent}
	}
	for _, flag := range flags {
		r.orElse(n, flag, vocab.Boolean(false))
	}
}

// forms yields each form of the thing and its affordances once, with the operations that it has by default.
func (r *reader) forms(yield func(*graph.Node, []string) bool) {
	seen := map[*graph.Node]bool{}
	each := func(owner *graph.Node, ops []string) bool {
		for _, form := range subjects(owner.All(vocab.HasForm)) {
			if !seen[form] && !yield(form, ops) {
				return false
			}
			seen[form] = true
		}
		return true
	}
	for _, kind := range vocab.AffordanceKinds {
		for _, n := range r.thing.All(kind.Predicate) {
			if !each(n, kind.DefaultOps(n.Value(vocab.ReadOnly) == "true", n.Value(vocab.WriteOnly) == "true")) {
				return
			}
		}
	}
	each(r.thing, nil)
}

var opNames = func() map[string]string {
	names := map[string]string{}
	for name, op := range vocab.Ops {
		names[op.IRI] = name
	}
	return names
}()

func (r *reader) formDefaults(form *graph.Node, ops []string) {
	var stated []string
	var strayMethod *graph.Node
	for i, e := range form.Edges {
		text := e.To.Term.Value
		switch {
		case e.Predicate == vocab.Operation && e.To.IsIRI():
			stated = append(stated, opNames[text])
		case e.Predicate == vocab.Operation && slices.Contains([]string{"GET", "PUT", "POST", "PATCH", "DELETE"}, text):
			// TDs in use give the method as a second operation.
			strayMethod = e.To
		case e.Predicate == vocab.Target && e.To.IsLiteral() && vocab.Absolute(text):
			// Turtle that was made with the TD context has its targets as literals.
			form.Edges[i].To = r.graph.IRI(vocab.Escape(text))
		}
	}
	if strayMethod != nil {
		r.orElse(form, vocab.Method, strayMethod.Term)
	}
	if stated != nil {
		ops = stated
	} else {
		for _, op := range ops {
			form.Add(vocab.Operation, r.graph.IRI(vocab.Ops[op].IRI))
		}
	}
	r.orElse(form, vocab.ContentType, rdf.String(vocab.DefaultContentType))
	if method := vocab.DefaultMethod(form.Value(vocab.Target), ops); method != "" {
		r.orElse(form, vocab.Method, rdf.String(method))
	}
}

// typeSchemas gives each data schema a class, without which wot-td-java refuses it.
func (r *reader) typeSchemas() {
	seen := map[*graph.Node]bool{}
	for _, n := range r.graph.Nodes {
		for _, e := range n.Edges {
			if !vocab.HoldsSchema(e.Predicate) || e.To.IsLiteral() || seen[e.To] {
				continue
			}
			seen[e.To] = true
			if !slices.ContainsFunc(e.To.Edges, isSchemaClass) {
				e.To.Add(rdf.Type, r.graph.IRI(vocab.DataSchema))
			}
		}
	}
}

func isSchemaClass(e graph.Edge) bool {
	return e.Predicate == rdf.Type && strings.HasPrefix(e.To.Term.Value, vocab.JS)
}

// flattenLists repeats a predicate where Turtle has a list, as in js:oneOf ( … ), since that is how TD says it.
func (r *reader) flattenLists() {
	seen := map[*graph.Node]bool{}
	for _, n := range r.graph.Nodes {
		var items []graph.Edge
		n.Cut(func(e graph.Edge) bool {
			switch e.Predicate {
			case vocab.OneOf, vocab.Enum, vocab.Required, vocab.Items:
			default:
				return false
			}
			before := len(items)
			for cell := e.To; cell != nil && cell.IsBlank() && !seen[cell]; cell = cell.First(rdf.Rest) {
				seen[cell] = true
				if item := cell.First(rdf.First); item != nil {
					items = append(items, graph.Edge{Predicate: e.Predicate, To: item})
				}
			}
			return len(items) > before
		})
		n.Edges = append(n.Edges, items...)
	}
}

// names makes the names of some nodes unique, as the keys of a JSON object must be.
type names struct {
	graph *graph.Graph
	// uses counts how often each name was asked for.
	uses map[string]int
}

func newNames(g *graph.Graph) names { return names{g, map[string]int{}} }

func (s names) give(n *graph.Node, otherwise string) {
	stated := n.First(vocab.Name)
	wanted := otherwise
	if stated != nil {
		wanted = n.Value(vocab.Name)
	}
	name := wanted
	for s.uses[name] > 0 {
		s.uses[wanted]++
		name = wanted + "_" + strconv.Itoa(s.uses[wanted])
	}
	s.uses[name]++
	if stated == nil || stated.Term != rdf.String(name) {
		n.Cut(func(e graph.Edge) bool { return e.Predicate == vocab.Name })
		n.Add(vocab.Name, s.graph.Text(name))
	}
}
