package submission

import (
	"cmp"
	"slices"
	"strings"

	"github.com/askr-mas/askr/internal/fault"
	"github.com/askr-mas/askr/internal/rdf"
	"github.com/askr-mas/askr/td/internal/convert"
	"github.com/askr-mas/askr/td/internal/graph"
	"github.com/askr-mas/askr/td/internal/jsontree"
	"github.com/askr-mas/askr/td/internal/terms"
	"github.com/askr-mas/askr/td/internal/validate"
	"github.com/askr-mas/askr/td/internal/vocab"
)

// MaxSource bounds a submission, in bytes.
const MaxSource = 8 << 20

// reader holds one submission while it is read.
type reader struct {
	Place
	// whole is unset as soon as the submission turns out to hold only additions.
	whole bool
	graph *graph.Graph
	thing *graph.Node
	id    string
	// tree is the submitted JSON, if it is that.
	tree *jsontree.Value
	// removed names the server's own parts that came back.
	removed map[Omission]bool
}

// Read reads the whole TD of an outside thing, or additions to a generated one.
func Read(source, mediaType string, at Place, whole bool) (Description, error) {
	r := reader{Place: at, whole: whole, removed: map[Omission]bool{}}
	subject, err := r.parse(source, mediaType)
	if err != nil {
		return Description{}, err
	}
	if subject, err = r.adopt(subject); err != nil {
		return Description{}, err
	}
	r.flattenLists()
	r.graph.Sweep(r.thing)
	r.joinSecurity()
	// What the server generated for a thing stays generated when it comes back.
	if subject == r.thing && slices.ContainsFunc(r.thing.All(vocab.Security), isServerScheme) {
		r.whole = false
	}
	if err := r.sift(); err != nil {
		return Description{}, err
	}
	r.repair()
	return r.describe()
}

// parse returns the node that the submission is about, if its form shows that.
func (r *reader) parse(source, mediaType string) (*graph.Node, error) {
	if len(source) > MaxSource {
		return nil, fault.New(fault.TooLarge, "a description may have at most %d MiB", MaxSource>>20)
	}
	source = strings.TrimPrefix(source, "\uFEFF")
	essence, _, _ := strings.Cut(mediaType, ";")
	switch strings.ToLower(strings.TrimSpace(essence)) {
	case "application/td+json", "application/ld+json", "application/json":
		return r.parseJSON(source)
	case "text/turtle":
		triples, err := rdf.ParseTurtle(source, r.Document)
		r.graph = graph.New(triples)
		return nil, err
	}
	return nil, fault.New(fault.Unsupported,
		"a description is read as application/td+json, application/ld+json, application/json or text/turtle, not as %.100q", mediaType)
}

func (r *reader) parseJSON(source string) (subject *graph.Node, err error) {
	if r.tree, err = jsontree.Parse(source); err != nil {
		return nil, err
	}
	context := terms.Server
	switch {
	case r.whole:
		context, err = terms.Standard, validate.Thing(r.tree)
	case r.tree.Kind != jsontree.Array:
		err = validate.Additions(r.tree)
	}
	if err != nil {
		return nil, err
	}
	r.graph, subject, err = convert.ToGraph(r.tree, context, r.Document)
	return subject, err
}

// describe gives the submission its JSON form, and packs its statements.
func (r *reader) describe() (Description, error) {
	d := Description{Whole: r.whole, ID: strings.Clone(r.id), thing: r.Thing}
	var err error
	if r.tree == nil || !r.whole {
		if r.tree, err = r.toJSON(); err != nil {
			return Description{}, err
		}
	}
	if d.Members, err = r.members(); err != nil {
		return Description{}, err
	}
	if r.whole && r.id != "" {
		// As it is written, even if it starts with a prefix.
		d.ID = strings.Clone(cmp.Or(r.tree.StringAt("id"), r.id))
	}
	d.Title, d.Summary = strings.Clone(r.tree.StringAt("title")), strings.Clone(r.tree.StringAt("description"))
	title, summary := r.thing.First(vocab.Title), r.thing.First(vocab.Description)
	r.thing.Cut(func(e graph.Edge) bool {
		if e.Predicate == rdf.Type && e.To.IsIRI() {
			d.Types = append(d.Types, strings.Clone(e.To.Term.Value))
			return true
		}
		return e == graph.Edge{Predicate: vocab.Title, To: title} ||
			e == graph.Edge{Predicate: vocab.Description, To: summary} && (d.Summary != "" || !r.whole)
	})
	d.Types = slices.DeleteFunc(d.Types, func(class string) bool { return class == vocab.Thing })
	if r.id != "" {
		// It goes first, since that is the one read as the id when the Turtle comes back.
		same := graph.Edge{Predicate: vocab.SameAs, To: r.graph.IRI(r.id)}
		r.thing.Cut(func(e graph.Edge) bool { return e == same })
		r.thing.Edges = slices.Insert(r.thing.Edges, 0, same)
	}
	d.statements = pack(r.graph, r.Thing)
	return d, nil
}

// toJSON makes the JSON form from the statements, and refuses them unless it is valid.
func (r *reader) toJSON() (*jsontree.Value, error) {
	id, head, check := r.Thing, []jsontree.Value{serverContext}, validate.Additions
	if r.whole {
		id, check = cmp.Or(r.id, r.Thing), validate.Thing
		head = append(head, jsontree.Text(vocab.Escape(id)).Named("id"))
		r.thing.Cut(func(e graph.Edge) bool { return e.Predicate == vocab.SameAs && e.To.Term == rdf.IRI(id) })
	} else if r.id != "" {
		r.thing.Add(vocab.SameAs, r.graph.IRI(r.id))
		r.graph.Sweep(r.thing)
	}
	tree, err := convert.ToJSON(r.graph, r.thing, id)
	if err != nil {
		return nil, err
	}
	tree.Items = append(head, tree.Items...)
	clear(r.removed)
	return tree, check(tree)
}
