package domains

import (
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/askr-mas/askr/internal/rdf"
	"github.com/askr-mas/askr/internal/sparql/algebra"
)

// maxNameRunes is the most of one name or value that a phrase shows.
const maxNameRunes = 40

var (
	prepositions = []string{"at", "by", "for", "from", "in", "inside", "near", "of", "on", "to", "under", "with", "within"}
	// selfFragments tell a thing from the document about it, and do not name it.
	selfFragments = []string{"agent", "artifact", "me", "this", "workspace"}
)

// classPhrase words being of a class: "be a person".
func classPhrase(class string) string {
	noun := strings.Join(wordsOf(class), " ")
	switch {
	case noun == "":
		return ""
	case strings.ContainsAny(noun[:1], "aeiou") && !strings.HasPrefix(noun, "uni") && !strings.HasPrefix(noun, "us"):
		return "be an " + noun
	}
	return "be a " + noun
}

// relationPhrase words a property, or the class of an assertion, with its object if
// it has one: "work at upb". It returns "" if the IRI has no words.
func relationPhrase(relation string, object *algebra.Node) string {
	words := wordsOf(relation)
	if len(words) == 0 {
		return ""
	}
	last := words[len(words)-1]
	open := slices.Contains(prepositions, last)
	words = infinitive(words, open, object != nil)
	switch {
	case object != nil && !object.IsVar():
		words = append(words, nameOf(object.Term))
	case last == "at" || last == "in":
		words[len(words)-1] = "somewhere"
	case open || object != nil:
		words = append(words, "something")
	}
	return strings.Join(words, " ")
}

// infinitive makes the words of a relation follow "must". An open one ends in a preposition.
func infinitive(words []string, open, hasObject bool) []string {
	first := words[0]
	endsIn := func(suffixes ...string) bool {
		return slices.ContainsFunc(suffixes, func(suffix string) bool { return strings.HasSuffix(first, suffix) })
	}
	switch {
	case first == "is":
		words[0] = "be"
	case first == "has":
		words[0] = "have"
	case first == "can":
		words[0] = "be able to"
	case endsIn("ies") && len(first) > len("lies"):
		words[0] = strings.TrimSuffix(first, "ies") + "y"
	case endsIn("ches", "shes", "sses", "xes", "oes"):
		words[0] = strings.TrimSuffix(first, "es")
	case endsIn("s") && !endsIn("ss", "us", "is") && first != "s":
		words[0] = strings.TrimSuffix(first, "s")
	case open || !hasObject || slices.Contains(prepositions, first) || endsIn("ed", "ing") && !endsIn("eed"):
		return slices.Insert(words, 0, "be")
	default:
		return slices.Insert(words, 0, "have")
	}
	return words
}

// wordsOf splits the local name of an IRI at capitals and punctuation. Only acronyms keep their case.
func wordsOf(iri string) []string {
	name := []rune(clip(localName(iri)))
	var spaced strings.Builder
	for i, r := range name {
		endsAcronym := i+1 < len(name) && unicode.IsLower(name[i+1])
		if unicode.IsUpper(r) && i > 0 && (endsAcronym || !unicode.IsUpper(name[i-1])) {
			spaced.WriteByte(' ')
		}
		spaced.WriteRune(r)
	}
	words := strings.FieldsFunc(spaced.String(), func(r rune) bool { return !unicode.IsLetter(r) && !unicode.IsDigit(r) && r != '…' })
	for i, word := range words {
		if len(word) == 1 || word != strings.ToUpper(word) {
			words[i] = strings.ToLower(word)
		}
	}
	return words
}

// nameOf shows an IRI by its local name, and a literal by its value. Anything but one plain word is quoted.
func nameOf(term rdf.Term) string {
	name := term.Value
	if term.Kind == rdf.KindIRI {
		if document, fragment, ok := strings.Cut(name, "#"); ok && slices.Contains(selfFragments, fragment) {
			name = document
		}
		name = localName(name)
	}
	name = clip(name)
	if name == "" || strings.ContainsFunc(name, func(r rune) bool { return r == ' ' || !unicode.IsPrint(r) }) {
		return strconv.Quote(name)
	}
	return name
}

func localName(iri string) string {
	iri = strings.TrimRight(iri, "/#:")
	return iri[strings.LastIndexAny(iri, "/#:")+1:]
}

func clip(name string) string {
	if runes := []rune(name); len(runes) > maxNameRunes {
		return string(runes[:maxNameRunes]) + "…"
	}
	return name
}
