package search

import (
	"crypto/sha256"
	"encoding/binary"
	"slices"
	"strings"
	"unique"

	"github.com/askr-mas/askr/internal/rdf"
	"github.com/askr-mas/askr/search/internal/pool"
	"github.com/askr-mas/askr/search/internal/words"
)

// card is what Find knows of a thing.
type card struct {
	graph, thing, title string
	titleWords          words.List
	// foldedTitles are those in all languages.
	foldedTitles []string
	description  unique.Handle[description]
	*traits
}

type description struct {
	text  string
	words words.List
}

// traits are what things of one kind have in common, and so are kept and matched once for them all.
type traits struct {
	digest  pool.Digest
	types   []string
	actions []action
	// affordances, the texts of them all, give way to the lists of words when the traits are finished.
	affordances                []string
	typeWords, affordanceWords words.List
}

type action struct {
	name  string
	types []string
}

// labels is what is said to name and explain a node.
type labels struct {
	name                        string
	titles, descriptions, types []string
}

func (l *labels) note(t *rdf.Triple) {
	if t.O.Kind == rdf.KindBlank {
		return
	}
	switch t.P.Value {
	case rdf.Type:
		if t.O.Kind == rdf.KindIRI {
			l.types = append(l.types, t.O.Value)
		}
	case tdNS + "name":
		l.name = t.O.Value
	case tdNS + "title":
		l.titles = withFirst(l.titles, t.O.Value)
	case tdNS + "titleInLanguage":
		l.titles = append(l.titles, t.O.Value)
	case tdNS + "description":
		l.descriptions = withFirst(l.descriptions, t.O.Value)
	case tdNS + "descriptionInLanguage":
		l.descriptions = append(l.descriptions, t.O.Value)
	}
}

// withFirst adds the text that is to be shown. Of several, that is the last.
func withFirst(texts []string, text string) []string {
	texts = append(texts, text)
	texts[0], texts[len(texts)-1] = text, texts[0]
	return texts
}

func first(texts []string) string {
	if len(texts) == 0 {
		return ""
	}
	return strings.Clone(texts[0])
}

type affordance struct {
	labels
	isAction bool
}

func readLabels(thing rdf.Term, triples []rdf.Triple) (own labels, affordances []*affordance) {
	byNode := map[rdf.Term]*affordance{}
	for i := range triples {
		t := &triples[i]
		if t.S != thing {
			continue
		}
		own.note(t)
		switch t.P.Value {
		case tdNS + "hasActionAffordance", tdNS + "hasPropertyAffordance", tdNS + "hasEventAffordance":
			a := byNode[t.O]
			if a == nil {
				a = &affordance{}
				byNode[t.O], affordances = a, append(affordances, a)
			}
			a.isAction = a.isAction || t.P.Value == tdNS+"hasActionAffordance"
		}
	}
	var a *affordance
	for i := range triples {
		if i == 0 || triples[i].S != triples[i-1].S {
			a = byNode[triples[i].S]
		}
		if a != nil {
			a.note(&triples[i])
		}
	}
	return own, affordances
}

// newCard returns a card whose traits are not finished, since most will give way to equal ones.
func newCard(graph, thing string, triples []rdf.Triple) *card {
	own, affordances := readLabels(rdf.IRI(thing), triples)
	c := &card{
		graph: graph, thing: thing, title: first(own.titles), titleWords: words.ListOf(own.titles...),
		description: unique.Make(description{first(own.descriptions), words.ListOf(own.descriptions...)}),
		traits:      &traits{types: own.types},
	}
	for _, title := range own.titles {
		c.foldedTitles = append(c.foldedTitles, words.Fold(strings.Clone(title)))
	}
	content := appendTexts(make([]byte, 0, 2048), own.types...)
	for _, a := range affordances {
		c.affordances = append(append(append(c.affordances, a.name), a.titles...), a.descriptions...)
		for _, class := range a.types {
			c.affordances = append(c.affordances, localName(class))
		}
		if a.isAction {
			c.actions = append(c.actions, action{a.name, a.types})
			content = appendTexts(appendTexts(content, a.name), a.types...)
		}
	}
	c.digest = sha256.Sum256(appendTexts(content, c.affordances...))
	return c
}

// appendTexts spells a list so that no two differ only in where their texts end.
func appendTexts(dst []byte, texts ...string) []byte {
	dst = binary.AppendUvarint(dst, uint64(len(texts)))
	for _, text := range texts {
		dst = append(binary.AppendUvarint(dst, uint64(len(text))), text...)
	}
	return dst
}

// finished returns traits that are ready for matching, and share no memory with a document's source.
func (t *traits) finished() *traits {
	done := &traits{digest: t.digest, types: distinctCopies(t.types), affordanceWords: words.ListOf(t.affordances...)}
	var names []string
	for _, class := range done.types {
		names = append(names, localName(class))
	}
	done.typeWords = words.ListOf(names...)
	for _, a := range t.actions {
		done.actions = append(done.actions, action{strings.Clone(a.name), distinctCopies(a.types)})
	}
	return done
}

func distinctCopies(texts []string) []string {
	texts = slices.Compact(slices.Sorted(slices.Values(texts)))
	for i, text := range texts {
		texts[i] = strings.Clone(text)
	}
	return texts
}
