package td

import (
	"slices"

	"github.com/askr-mas/askr/td/internal/jsontree"
	"github.com/askr-mas/askr/td/internal/submission"
	"github.com/askr-mas/askr/td/internal/vocab"
)

// JSON returns the description as application/td+json.
func (t *Thing) JSON() []byte {
	w := jsonWriter{layout: t.layout(), shorten: t.Submitted == nil || !t.Submitted.description.Whole}
	w.Bytes = make([]byte, 0, t.jsonSize())
	w.Open('{')
	if w.submitted.Whole {
		w.outside()
	} else {
		w.generated()
	}
	w.Close('}')
	return w.Bytes
}

// jsonSize is a guess that spares the buffer most of its growth.
func (t *Thing) jsonSize() int {
	size := 1024 + 384*(len(t.Properties)+len(t.Actions)+len(t.Events))
	for _, r := range t.Relations {
		size += 2*len(r.Target) + len(r.Predicate) + 48 + 16*len(r.TargetTypes)
	}
	return size
}

type jsonWriter struct {
	jsontree.Writer
	*layout
	// shorten is set where the context is the server's. In an outside TD a prefix could mean anything.
	shorten bool
}

func (w *jsonWriter) generated() {
	w.Key("@context").Raw(submission.ServerContext)
	w.Key("id").String(vocab.Escape(w.ID))
	w.typesMember(w.types)
	w.Key("title").String(w.title)
	w.Optional("description", w.description)
	w.Key("security").Strings([]string{w.scheme})
	for _, key := range submission.Collections {
		w.collection(key)
	}
	w.relations()
	for _, m := range w.submitted.Members {
		if m.JSON != "" {
			w.member(m)
		}
	}
	w.included()
}

// outside writes a submitted TD in its own order, with the server's parts added.
func (w *jsonWriter) outside() {
	missing := append([]string{"@type"}, submission.Collections...)
	for _, m := range w.submitted.Members {
		missing = slices.DeleteFunc(missing, func(key string) bool { return key == m.Key })
		if m.JSON != "" {
			w.member(m)
		} else {
			w.collection(m.Key)
		}
		if m.Key == "@context" && w.submitted.ID == "" {
			// Clients look up their credentials by id.
			w.Key("id").String(vocab.Escape(w.ID))
		}
	}
	for _, key := range missing {
		w.collection(key)
	}
	w.relations()
}

func (w *jsonWriter) member(m submission.Member) {
	if !w.omit[submission.Omission{Predicate: m.Predicate}] {
		w.Key(m.Key).Raw(m.JSON)
	}
}

// collection writes a member that holds the server's items and submitted ones, unless it would be empty.
func (w *jsonWriter) collection(key string) {
	start, brackets := len(w.Bytes), "{}"
	if key == "@type" || key == "forms" || key == "links" {
		brackets = "[]"
	}
	w.Key(key).Open(brackets[0])
	empty := len(w.Bytes)
	if w.submitted.Whole {
		w.submittedItems(key, brackets == "{}")
		w.serverItems(key)
	} else {
		w.serverItems(key)
		w.submittedItems(key, brackets == "{}")
	}
	if len(w.Bytes) == empty && w.submitted.Items(key) == nil {
		w.Bytes = w.Bytes[:start]
		return
	}
	w.Close(brackets[1])
}

func (w *jsonWriter) submittedItems(key string, named bool) {
	for _, m := range w.submitted.Members {
		if m.Key != key {
			continue
		}
		for _, item := range m.Items {
			if w.omit[submission.Omission{Predicate: m.Predicate, Name: item.Name}] {
				continue
			}
			if named {
				w.Key(item.Name)
			}
			w.Raw(item.JSON)
		}
	}
}

func (w *jsonWriter) serverItems(key string) {
	switch key {
	case "@type":
		for _, iri := range union(w.Types) {
			if !w.submitted.Has(key, iri) {
				w.String(w.iri(iri))
			}
		}
	case "securityDefinitions":
		w.Key(w.scheme).Raw(`{"scheme":"bearer","in":"header","name":"Authorization","format":"` + vocab.OpaqueToken + `"}`)
		w.alternatives()
	case "properties":
		for i := range w.Properties {
			w.property(&w.Properties[i])
		}
	case "actions":
		for i := range w.Actions {
			w.action(&w.Actions[i])
		}
	case "events":
		for i := range w.Events {
			w.event(&w.Events[i])
		}
	case "forms":
		w.forms(w.Forms, nil)
	case "links":
		for _, link := range w.Links {
			w.link(link)
		}
		for _, r := range w.Relations {
			w.link(Link{Rel: r.Predicate, Href: r.Target})
		}
	}
}

func (w *jsonWriter) link(link Link) {
	w.Open('{')
	w.Optional("rel", link.Rel)
	w.Key("href").String(link.Href)
	w.Optional("type", link.MediaType)
	w.Close('}')
}

func (w *jsonWriter) relations() {
	// Nearly all targets have the types of the one before.
	var types []string
	var written string
	for _, predicate := range w.predicates {
		w.Key(w.iri(predicate)).Open('[')
		for _, r := range w.Relations {
			if r.Predicate != predicate {
				continue
			}
			w.Raw(`{"@id":`)
			w.String(vocab.Escape(r.Target))
			if !slices.Equal(r.TargetTypes, types) {
				member := jsonWriter{shorten: w.shorten}
				member.typesMember(r.TargetTypes)
				types, written = r.TargetTypes, string(member.Bytes)
			}
			if written != "" {
				w.Raw(written)
			}
			w.Close('}')
		}
		w.Close(']')
	}
}

// included writes the nodes to which nothing about the thing leads.
func (w *jsonWriter) included() {
	if w.Document == "" && w.submitted.Items("@included") == nil {
		return
	}
	w.Key("@included").Open('[')
	if w.Document != "" {
		w.Open('{')
		w.Key("@id").String(vocab.Escape(w.Document))
		w.Raw(`"@type":"hmas:ResourceProfile","hmas:isProfileOf":{"@id":`)
		w.String(vocab.Escape(w.ID))
		w.Close('}')
		w.Close('}')
	}
	w.submittedItems("@included", false)
	w.Close(']')
}

func (w *jsonWriter) iri(iri string) string {
	if iri = vocab.Escape(iri); w.shorten {
		return vocab.Shorten(iri)
	}
	return iri
}

func (w *jsonWriter) typesMember(types []string) {
	if len(types) == 0 {
		return
	}
	w.Key("@type").Open('[')
	for _, iri := range types {
		w.String(w.iri(iri))
	}
	w.Close(']')
}
