package expr

import (
	"strings"

	"github.com/askr-mas/askr/internal/rdf"
	"github.com/askr-mas/askr/internal/sparql/internal/xsd"
)

// castTo returns the constructor function of a datatype, or nil if SPARQL has none.
func castTo(datatype string) func(rdf.Term) rdf.Term {
	switch datatype {
	case rdf.XSDString:
		return toString
	case rdf.XSDBoolean:
		return toBoolean
	case rdf.XSDDateTime:
		return toDateTime
	}
	if to, ok := xsd.NumberTypeOf(datatype); ok {
		return func(term rdf.Term) rdf.Term { return toNumber(term, to) }
	}
	return nil
}

// trimmed is the text from which a string is cast.
func trimmed(text rdf.Term) string { return strings.Trim(text.Value, " \t\r\n") }

func toString(term rdf.Term) rdf.Term {
	if n, ok := xsd.NumberOf(term); ok {
		term = n.Term()
	} else if value, ok := xsd.BooleanOf(term); ok {
		term = xsd.Boolean(value)
	}
	return Str(term)
}

func toBoolean(term rdf.Term) rdf.Term {
	if _, ok := xsd.NumberOf(term); ok {
		value, _ := xsd.Truth(term)
		return xsd.Boolean(value)
	}
	if isSimple(term) {
		term = rdf.Literal(trimmed(term), rdf.XSDBoolean)
	}
	value, ok := xsd.BooleanOf(term)
	return when(ok, xsd.Boolean(value))
}

func toDateTime(term rdf.Term) rdf.Term {
	if isSimple(term) {
		term = rdf.Literal(trimmed(term), rdf.XSDDateTime)
	}
	m, ok := xsd.MomentOf(term)
	if ok && m.IsDate {
		return rdf.Literal(strings.TrimSuffix(term.Value, m.Zone)+"T00:00:00"+m.Zone, rdf.XSDDateTime)
	}
	return when(ok, term)
}

func toNumber(term rdf.Term, to xsd.NumberType) rdf.Term {
	if isSimple(term) {
		return number(xsd.ParseNumber(trimmed(term), to))
	}
	if value, ok := xsd.BooleanOf(term); ok {
		if term = integer(0); value {
			term = integer(1)
		}
	}
	n, ok := xsd.NumberOf(term)
	if !ok {
		return invalid
	}
	return number(n.Convert(to))
}
