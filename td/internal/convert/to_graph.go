package convert

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"github.com/askr-mas/askr/internal/rdf"
	"github.com/askr-mas/askr/td/internal/graph"
	"github.com/askr-mas/askr/td/internal/jsontree"
	"github.com/askr-mas/askr/td/internal/terms"
	"github.com/askr-mas/askr/td/internal/vocab"
)

// Base returns the IRI that the hrefs of a description are relative to.
func Base(root *jsontree.Value, document string) string {
	return rdf.Resolve(document, vocab.Escape(root.StringAt("base")))
}

// ToGraph returns the statements of a JSON-LD document, and the node of its outermost object.
// That node is nil for an array or a bare @graph.
//
// It expands as JSON-LD does, less the features that descriptions do not use (type-scoped
// contexts, @nest, named graphs). That is much quicker, and can load nothing.
func ToGraph(root *jsontree.Value, context *terms.Context, document string) (*graph.Graph, *graph.Node, error) {
	x := expander{graph: graph.New(nil), document: document, base: Base(root, document)}
	var top *graph.Node
	for _, v := range root.Each() {
		if v.Kind == jsontree.Object {
			top = x.node(&v, context, x.graph.Blank())
		}
	}
	if root.Kind != jsontree.Object || root.Get("@graph") != nil && len(top.Edges) == 0 {
		top = nil
	}
	return x.graph, top, x.err
}

type expander struct {
	budget
	graph          *graph.Graph
	document, base string
}

var plainTerm terms.Term

// node reads a node object. What is known of it so far is in blank, which is its node unless it has an id.
func (x *expander) node(v *jsontree.Value, context *terms.Context, blank *graph.Node) *graph.Node {
	if declaration := v.Get("@context"); declaration != nil && x.err == nil {
		context, x.err = context.With(declaration)
	}
	if x.err != nil {
		return blank
	}
	n := blank
	for i := range v.Items {
		member := &v.Items[i]
		if member.Kind == jsontree.String && isID(member.Key, context) {
			n = x.reference(member.Text, context, x.document)
			n.Edges, blank.Edges = append(n.Edges, blank.Edges...), nil
			break
		}
	}
	for i := range v.Items {
		x.member(n, &v.Items[i], context)
	}
	return n
}

func isID(key string, context *terms.Context) bool {
	term := context.Term(key)
	return key == "@id" || term != nil && term.IRI == "@id"
}

func (x *expander) member(n *graph.Node, member *jsontree.Value, context *terms.Context) {
	predicate := context.Expand(member.Key)
	if !x.spend(len(predicate)) {
		return
	}
	switch predicate {
	case "@type":
		for _, v := range member.Each() {
			class := context.Expand(v.Text)
			if !x.spend(len(class)) {
				return
			}
			if v.Kind == jsontree.String && vocab.IsIRI(class) {
				x.add(n, rdf.Type, x.graph.IRI(class))
			}
		}
	case "@graph", "@included":
		x.values(member, &plainTerm, context, func(*graph.Node) {})
	case "@reverse":
		for i := range member.Items {
			x.reverse(n, &member.Items[i], context)
		}
	default:
		if vocab.IsIRI(predicate) {
			x.property(n, predicate, member, context)
		}
	}
}

func (x *expander) reverse(object *graph.Node, member *jsontree.Value, context *terms.Context) {
	predicate := context.Expand(member.Key)
	if !x.spend(len(predicate)) || !vocab.IsIRI(predicate) {
		return
	}
	x.values(member, &plainTerm, context, func(subject *graph.Node) {
		if !subject.IsLiteral() && x.spend(len(object.Term.Value)) {
			x.add(subject, predicate, object)
		}
	})
}

// add makes a statement. Its object was counted when it was read.
func (x *expander) add(subject *graph.Node, predicate string, object *graph.Node) {
	x.spend(len(subject.Term.Value) + len(predicate))
	subject.Add(predicate, object)
}

func (x *expander) property(n *graph.Node, predicate string, member *jsontree.Value, context *terms.Context) {
	term := context.Term(member.Key)
	if term == nil {
		term = &terms.Term{IRI: predicate}
	}
	context = context.Enter(term)
	add := func(object *graph.Node) { x.add(n, predicate, object) }
	switch {
	case term.Container == terms.List:
		add(x.list(member, term, context))
	case member.Kind == jsontree.Object && term.Container == terms.ByLanguage:
		for _, translation := range member.Items {
			x.values(&translation, &terms.Term{Language: &translation.Key}, context, add)
		}
	case member.Kind == jsontree.Object && term.Container == terms.ByName:
		for i := range member.Items {
			x.named(&member.Items[i], term, context, add)
		}
	default:
		x.values(member, term, context, add)
	}
}

// named reads an entry of a map. Its key is stated first, so that it is the name that counts.
func (x *expander) named(entry *jsontree.Value, term *terms.Term, context *terms.Context, emit func(*graph.Node)) {
	if entry.Kind != jsontree.Object || term.Index == "" {
		x.values(entry, term, context, emit)
	} else if x.spend(0) {
		n := x.graph.Blank()
		n.Add(term.Index, x.graph.Text(entry.Key))
		emit(x.node(entry, context, n))
	}
}

func (x *expander) values(v *jsontree.Value, term *terms.Term, context *terms.Context, emit func(*graph.Node)) {
	if !x.spend(len(term.Type)) {
		return
	}
	switch {
	case v.Kind == jsontree.Null:
	case v.Kind == jsontree.Array:
		for i := range v.Items {
			x.values(&v.Items[i], term, context, emit)
		}
	case v.Kind == jsontree.String:
		emit(x.text(v.Text, term, context))
	case v.Kind != jsontree.Object:
		emit(x.graph.Node(scalar(v, term.Type)))
	case v.Get("@set") != nil:
		x.values(v.Get("@set"), term, context, emit)
	case v.Get("@list") != nil:
		emit(x.list(v.Get("@list"), term, context))
	case v.Get("@value") != nil:
		x.valueObject(v, context, emit)
	default:
		emit(x.node(v, context, x.graph.Blank()))
	}
}

func (x *expander) valueObject(v *jsontree.Value, context *terms.Context, emit func(*graph.Node)) {
	value, datatype := v.Get("@value"), v.StringAt("@type")
	if datatype != "" {
		datatype = context.Expand(datatype)
		x.spend(len(datatype))
	}
	switch {
	case datatype == "@json":
		emit(x.graph.Node(rdf.Literal(value.JSON(), rdf.NS+"JSON")))
	case value.Kind == jsontree.String:
		emit(x.graph.Node(literal(value.Text, datatype, v.StringAt("@language"))))
	case value.Kind == jsontree.Bool || value.Kind == jsontree.Number:
		emit(x.graph.Node(scalar(value, datatype)))
	}
}

func (x *expander) list(v *jsontree.Value, term *terms.Term, context *terms.Context) *graph.Node {
	var items []*graph.Node
	x.values(v, term, context, func(item *graph.Node) { items = append(items, item) })
	rest := x.graph.IRI(rdf.Nil)
	for _, item := range slices.Backward(items) {
		cell := x.graph.Blank()
		cell.Add(rdf.First, item)
		cell.Add(rdf.Rest, rest)
		rest = cell
	}
	return rest
}

func (x *expander) text(text string, term *terms.Term, context *terms.Context) *graph.Node {
	switch {
	case term.IRI == vocab.Target:
		x.spend(len(x.base))
		return x.graph.IRI(rdf.Resolve(x.base, vocab.Escape(text)))
	case term.Type == "@id" && vocab.IsStandard(term.IRI):
		return x.reference(text, context, x.base)
	case term.Type == "@id":
		return x.reference(text, context, x.document)
	case term.Type == "@vocab":
		value := context.Vocabulary(text)
		x.spend(len(value.Value))
		return x.graph.Node(value)
	case term.Language != nil:
		return x.graph.Node(literal(text, term.Type, *term.Language))
	case vocab.IsStandard(term.IRI):
		// A default language would also tag names, methods and media types.
		return x.graph.Node(literal(text, term.Type, ""))
	}
	return x.graph.Node(literal(text, term.Type, context.Setting("@language")))
}

func (x *expander) reference(id string, context *terms.Context, base string) *graph.Node {
	if label, ok := strings.CutPrefix(id, "_:"); ok {
		return x.graph.Node(rdf.Blank(label))
	}
	if declared := context.Setting("@base"); declared != "" {
		base = rdf.Resolve(x.document, vocab.Escape(declared))
	}
	iri := rdf.Resolve(base, vocab.Escape(context.ExpandPrefix(id)))
	x.spend(len(base) + len(iri))
	return x.graph.IRI(iri)
}

func literal(text, datatype, language string) rdf.Term {
	switch {
	case vocab.IsIRI(datatype) && datatype != rdf.LangString:
		return rdf.Literal(text, datatype)
	case vocab.IsLanguage(language):
		return rdf.Tagged(text, language)
	}
	return rdf.String(text)
}

// scalar returns the literal for a number or a boolean.
func scalar(v *jsontree.Value, datatype string) rdf.Term {
	term := rdf.Literal(v.Text, rdf.XSDInteger)
	if v.Kind == jsontree.Bool {
		term.Datatype = rdf.XSDBoolean
	} else if strings.ContainsAny(v.Text, ".eE") {
		term.Datatype = rdf.XSDDouble
		if n, err := strconv.ParseFloat(v.Text, 64); err == nil {
			term = vocab.Number(n)
		}
	}
	if !vocab.IsIRI(datatype) {
		datatype = ""
	}
	return literal(term.Value, cmp.Or(datatype, term.Datatype), "")
}
