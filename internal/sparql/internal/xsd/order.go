package xsd

import (
	"cmp"
	"strings"

	"github.com/askr-mas/askr/internal/rdf"
)

type class uint8

const (
	classUnbound class = iota
	classBlank
	classIRI
	classNumber
	classMoment
	classBoolean
	classOther
)

// Key is a term made ready for ORDER BY.
type Key struct {
	Term  rdf.Term
	class class
	// rough never contradicts the order of values, so only a tie needs the term.
	rough float64
}

// KeyOf returns the sort key of a term, or of the zero term.
func KeyOf(term rdf.Term) Key {
	switch {
	case term.IsZero():
		return Key{}
	case term.Kind == rdf.KindBlank:
		return Key{Term: term, class: classBlank}
	case term.Kind == rdf.KindIRI:
		return Key{Term: term, class: classIRI}
	case IsText(term):
		return Key{Term: term, class: classOther}
	}
	if n, ok := NumberOf(term); ok {
		return Key{Term: term, class: classNumber, rough: n.nearest}
	}
	if m, ok := MomentOf(term); ok {
		return Key{Term: term, class: classMoment, rough: float64(m.Instant().Unix())}
	}
	if value, ok := BooleanOf(term); ok {
		return Key{Term: term, class: classBoolean, rough: float64(bit(value))}
	}
	return Key{Term: term, class: classOther}
}

// Compare orders any two keys. Two spellings of one value tie.
func (k *Key) Compare(other *Key) int {
	if order := cmp.Or(cmp.Compare(k.class, other.class), cmp.Compare(k.rough, other.rough)); order != 0 {
		return order
	}
	switch {
	case k.Term == other.Term, k.class == classBoolean:
		return 0
	case k.class == classNumber:
		a, _ := NumberOf(k.Term)
		b, _ := NumberOf(other.Term)
		return a.compareExactly(b)
	case k.class == classMoment:
		a, _ := MomentOf(k.Term)
		b, _ := MomentOf(other.Term)
		return a.Instant().Compare(b.Instant())
	}
	return CompareSpelling(k.Term, other.Term)
}

// CompareSpelling is an order in which only equal terms tie.
func CompareSpelling(a, b rdf.Term) int {
	if a.Kind != b.Kind {
		return cmp.Compare(a.Kind, b.Kind)
	}
	if order := strings.Compare(a.Value, b.Value); order != 0 {
		return order
	}
	return cmp.Or(strings.Compare(a.Language, b.Language), strings.Compare(a.Datatype, b.Datatype))
}
