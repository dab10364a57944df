// Package submission reads the descriptions that people submit, and leaves out of them what is the server's to say.
package submission

import (
	"slices"

	"github.com/askr-mas/askr/internal/rdf"
	"github.com/askr-mas/askr/td/internal/graph"
	"github.com/askr-mas/askr/td/internal/vocab"
)

// Description is a submission, ready to be written together with the server's parts.
type Description struct {
	// Whole is set for the TD of an outside thing, and unset for additions to a generated one.
	Whole bool

	ID, Title, Summary string
	Types              []string
	// Members are those of the JSON form, in order.
	Members []Member

	thing string
	// statements leave out the thing's title, summary and types.
	statements graph.Packed
}

// Member is a member of the outermost JSON object.
type Member struct {
	Key string
	// Predicate is the IRI or keyword that the key stands for.
	Predicate string
	// JSON is the value, unless the server may add to it. Then it is split into Items,
	// which is nil if it held nothing but the server's.
	JSON  string
	Items []Item
}

// Item is one affordance, security scheme, form, link, type or included node.
type Item struct {
	// Name is the key of an affordance or scheme, the IRI of a type, or the LinkName of a link.
	Name string
	JSON string
}

// LinkName tells links apart.
func LinkName(rel, href string) string { return rel + " " + vocab.Escape(href) }

// Items returns the items of a member.
func (d *Description) Items(key string) []Item {
	for _, m := range d.Members {
		if m.Key == key {
			return m.Items
		}
	}
	return nil
}

// Has reports whether a member has an item of this name.
func (d *Description) Has(key, name string) bool {
	return slices.ContainsFunc(d.Items(key), func(item Item) bool { return item.Name == name })
}

// Omission names statements about the thing that give way to the server's:
// the affordance or link with a Name, or all of a Predicate if Name is empty.
type Omission struct{ Predicate, Name string }

// AppendTriples adds the statements, apart from the thing's title, summary and types.
func (d *Description) AppendTriples(dst []rdf.Triple, omit map[Omission]bool) []rdf.Triple {
	if len(omit) == 0 {
		return d.statements.Append(dst)
	}
	g := graph.New(d.statements.Append(nil))
	thing := g.IRI(d.thing)
	discard(thing, func(e graph.Edge) bool {
		var name string
		switch e.Predicate {
		case vocab.HasProperty, vocab.HasAction, vocab.HasEvent:
			name = e.To.Value(vocab.Name)
		case vocab.HasLink:
			name = LinkName(e.To.Value(vocab.Rel), e.To.Value(vocab.Target))
		}
		return omit[Omission{Predicate: e.Predicate}] || omit[Omission{e.Predicate, name}]
	})
	g.Sweep(thing)
	return pack(g, d.thing).Append(dst)
}

// discard removes statements about a node, and lets go of what is said of their objects.
func discard(n *graph.Node, match func(graph.Edge) bool) {
	n.Cut(func(e graph.Edge) bool {
		if !match(e) {
			return false
		}
		if e.Predicate != rdf.Type {
			e.To.Loosen()
		}
		return true
	})
}

// pack labels blank nodes apart from those that the server makes for the same thing.
func pack(g *graph.Graph, thing string) graph.Packed { return g.Pack(graph.LabelPrefix(thing) + "s") }
