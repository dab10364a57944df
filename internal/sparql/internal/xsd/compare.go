package xsd

import (
	"math"
	"strconv"
	"strings"

	"github.com/askr-mas/askr/internal/rdf"
)

// Boolean returns the literal for a truth value.
func Boolean(value bool) rdf.Term { return rdf.Literal(strconv.FormatBool(value), rdf.XSDBoolean) }

// BooleanOf returns the value of a well-formed xsd:boolean.
func BooleanOf(term rdf.Term) (value, ok bool) {
	value = term.Value == "true" || term.Value == "1"
	return value, term.Datatype == rdf.XSDBoolean && (value || term.Value == "false" || term.Value == "0")
}

// IsText reports whether a term is a string, with or without a language.
func IsText(term rdf.Term) bool { return term.Datatype == rdf.XSDString || term.Language != "" }

// Truth returns a term's effective boolean value, if it has one.
func Truth(term rdf.Term) (value, ok bool) {
	switch {
	case term.Datatype == rdf.XSDBoolean:
		value, _ = BooleanOf(term)
		return value, true
	case IsText(term):
		return term.Value != "", true
	case isNumericType(term.Datatype):
		n, wellFormed := NumberOf(term)
		return wellFormed && !math.IsNaN(n.nearest) && !n.isZero(), true
	}
	return false, false
}

// Relation is how two terms stand to each other under the comparison operators.
type Relation uint8

// The relations.
const (
	Unknown   Relation = iota // every operator is an error
	Less                      // ordered
	Equal                     // ordered
	Greater                   // ordered
	Unordered                 // a number is NaN, so that only != holds
	Same                      // = holds, and an order is an error
	Different                 // != holds, and an order is an error
)

func relationOf(order int) Relation {
	switch {
	case order < 0:
		return Less
	case order > 0:
		return Greater
	}
	return Equal
}

// Relate compares two terms by value where their types allow, and as terms otherwise.
func Relate(a, b rdf.Term) Relation {
	if a.IsZero() || b.IsZero() {
		return Unknown
	}
	literals := a.Kind == rdf.KindLiteral && b.Kind == rdf.KindLiteral
	if literals {
		if relation, related := relateValues(a, b); related {
			return relation
		}
	}
	switch {
	case a == b:
		return Same
	case !literals, a.Language != "", b.Language != "", hasValue(a) && hasValue(b):
		return Different
	}
	return Unknown // An unknown type might give two spellings one value.
}

func relateValues(a, b rdf.Term) (Relation, bool) {
	if a.Datatype == rdf.XSDString {
		return relationOf(strings.Compare(a.Value, b.Value)), b.Datatype == rdf.XSDString
	}
	if x, ok := MomentOf(a); ok {
		y, ok := MomentOf(b)
		return x.compare(y), ok
	}
	if x, ok := NumberOf(a); ok {
		y, ok := NumberOf(b)
		return x.compare(y), ok
	}
	x, okA := BooleanOf(a)
	y, okB := BooleanOf(b)
	return relationOf(bit(x) - bit(y)), okA && okB
}

func bit(value bool) int {
	if value {
		return 1
	}
	return 0
}

func hasValue(literal rdf.Term) bool {
	return literal.Datatype == rdf.XSDString || KeyOf(literal).class != classOther
}
