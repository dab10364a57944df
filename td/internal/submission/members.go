package submission

import (
	"slices"
	"strings"

	"github.com/askr-mas/askr/internal/rdf"
	"github.com/askr-mas/askr/td/internal/convert"
	"github.com/askr-mas/askr/td/internal/jsontree"
	"github.com/askr-mas/askr/td/internal/terms"
	"github.com/askr-mas/askr/td/internal/vocab"
)

// Collections are the members in which the server's items and submitted ones stand side by side.
var Collections = []string{"securityDefinitions", "properties", "actions", "events", "forms", "links"}

// members splits the JSON form, and leaves out what sift took from the statements.
func (r *reader) members() ([]Member, error) {
	context, err := terms.Standard.With(r.tree.Get("@context"))
	if err != nil {
		return nil, err
	}
	base := convert.Base(r.tree, r.Document)
	// Each href is resolved here, even if the context hid it from the statements and their limit.
	if hrefs := len(r.tree.Get("links").Each()) + len(r.tree.Get("forms").Each()); hrefs*len(base) > convert.MaxExpansion {
		return nil, convert.TooLarge()
	}
	var members []Member
	for i := range r.tree.Items {
		v := &r.tree.Items[i]
		m := Member{Key: strings.Clone(v.Key), Predicate: strings.Clone(context.Expand(v.Key))}
		switch {
		case isServerRelation(m.Predicate), r.id == "" && (m.Key == "id" || m.Predicate == "@id"):
			continue
		case !r.whole && slices.Contains([]string{"@context", "@type", "title", "description"}, m.Key):
			continue
		case m.Key == "@type" || slices.Contains(Collections, m.Key) || !r.whole && m.Key == "@included":
			m.Items = r.items(v, m.Predicate, context, base)
			if len(m.Items) == 0 && (len(v.Items) > 0 || v.Kind == jsontree.String) {
				m.Items = nil
			}
		default:
			m.JSON = v.JSON()
		}
		members = append(members, m)
	}
	return members, nil
}

func (r *reader) items(collection *jsontree.Value, predicate string, context *terms.Context, base string) []Item {
	values := collection.Items
	if collection.Kind == jsontree.String {
		values = collection.Each()
	}
	items := make([]Item, 0, len(values))
	for i := range values {
		v := &values[i]
		name, part := v.Key, predicate
		switch collection.Key {
		case "@type":
			name, part = context.Expand(v.Text), rdf.Type
		case "forms":
			name = r.target(v, base)
		case "links":
			name = LinkName(v.StringAt("rel"), r.target(v, base))
		}
		// The server spells types in full, so this one is the submitter's, and true.
		ownSpelling := part == rdf.Type && name == vocab.Artifact && v.Text != name
		if ownSpelling || !r.removed[Omission{part, name}] {
			items = append(items, Item{Name: strings.Clone(name), JSON: v.JSON()})
		}
	}
	return items
}

func (r *reader) target(control *jsontree.Value, base string) string {
	return r.canonical(rdf.Resolve(base, vocab.Escape(control.StringAt("href"))))
}
