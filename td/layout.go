package td

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"github.com/askr-mas/askr/td/internal/submission"
	"github.com/askr-mas/askr/td/internal/vocab"
)

// layout settles what a description says, so that JSON and Turtle only differ in how they say it.
type layout struct {
	*Thing
	submitted          *submission.Description
	title, description string
	types              []string
	// scheme is the name of the server's security scheme.
	scheme string
	// predicates are those of the relations, each once.
	predicates []string
	// omit holds what is submitted and gives way to the server's own.
	omit map[submission.Omission]bool
}

var nothingSubmitted submission.Description

func (t *Thing) layout() *layout {
	s := &nothingSubmitted
	if t.Submitted != nil {
		s = &t.Submitted.description
	}
	l := &layout{
		Thing:       t,
		submitted:   s,
		title:       cmp.Or(s.Title, t.Title),
		description: cmp.Or(s.Summary, t.Description),
		types:       union([]string{vocab.Thing}, t.Types, s.Types),
		scheme:      unused("bearer_sc", s.Items("securityDefinitions"), nil),
	}
	if s.Whole {
		l.title, l.description = s.Title, s.Summary
	}
	for _, r := range t.Relations {
		if !slices.Contains(l.predicates, r.Predicate) {
			l.predicates = append(l.predicates, r.Predicate)
		}
	}
	if t.Submitted != nil {
		l.findClashes()
	}
	return l
}

func (l *layout) findClashes() {
	l.omit = map[submission.Omission]bool{}
	for _, m := range l.submitted.Members {
		if slices.Contains(l.predicates, m.Predicate) {
			l.omit[submission.Omission{Predicate: m.Predicate}] = true
		}
	}
	for _, item := range l.submitted.Items("links") {
		rel, _, _ := strings.Cut(item.Name, " ")
		same := func(link Link) bool { return submission.LinkName(link.Rel, link.Href) == item.Name }
		if slices.Contains(l.predicates, rel) || slices.ContainsFunc(l.Links, same) {
			l.omit[submission.Omission{Predicate: vocab.HasLink, Name: item.Name}] = true
		}
	}
	if l.submitted.Whole {
		return
	}
	for _, kind := range vocab.AffordanceKinds {
		for _, item := range l.submitted.Items(kind.Key) {
			if l.offers(kind, item.Name) {
				l.omit[submission.Omission{Predicate: kind.Predicate, Name: item.Name}] = true
			}
		}
	}
}

// offers reports whether the server has an affordance of this kind and name.
func (l *layout) offers(kind vocab.AffordanceKind, name string) bool {
	switch kind {
	case vocab.Property:
		return slices.ContainsFunc(l.Properties, func(p Property) bool { return p.Name == name })
	case vocab.Action:
		return slices.ContainsFunc(l.Actions, func(a Action) bool { return a.Name == name })
	}
	return slices.ContainsFunc(l.Events, func(e Event) bool { return e.Name == name })
}

// name returns the name of one of the server's affordances. Those of an outside thing keep theirs.
func (l *layout) name(kind vocab.AffordanceKind, a *Affordance) string {
	if !l.submitted.Whole || !l.submitted.Has(kind.Key, a.Name) {
		return a.Name
	}
	return unused(a.Name, l.submitted.Items(kind.Key), func(name string) bool { return l.offers(kind, name) })
}

// unused returns a name that no item has, and that is not reserved.
func unused(name string, items []submission.Item, reserved func(string) bool) string {
	taken := make(map[string]bool, len(items))
	for _, item := range items {
		taken[item.Name] = true
	}
	candidate := name
	for n := 2; taken[candidate] || reserved != nil && reserved(candidate); n++ {
		candidate = name + "_" + strconv.Itoa(n)
	}
	return candidate
}

// withDefaults returns the form with nothing left unsaid.
func (f Form) withDefaults(ops []string) Form {
	if len(f.Ops) == 0 {
		f.Ops = ops
	}
	f.ContentType = cmp.Or(f.ContentType, vocab.DefaultContentType)
	f.Method = cmp.Or(f.Method, vocab.DefaultMethod(f.Href, f.Ops))
	return f
}

// merged returns the schema of a property, which in a TD is one object with the affordance.
func (p *Property) merged() *Schema {
	s := *p.Schema.orAny()
	s.Title, s.Description = cmp.Or(p.Title, s.Title), cmp.Or(p.Description, s.Description)
	s.Types = union([]string{vocab.Property.Class}, p.Types, s.Types)
	return &s
}

// union returns each of the IRIs once, in order.
func union(lists ...[]string) []string {
	seen := make(map[string]bool)
	return slices.DeleteFunc(slices.Concat(lists...), func(iri string) bool {
		repeated := seen[iri]
		seen[iri] = true
		return repeated
	})
}
