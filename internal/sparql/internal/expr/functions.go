package expr

import (
	"strings"
	"time"

	"github.com/askr-mas/askr/internal/rdf"
	"github.com/askr-mas/askr/internal/sparql/algebra"
	"github.com/askr-mas/askr/internal/sparql/internal/xsd"
)

// functions holds every operator and function that needs all of its arguments.
// The parser has checked their number.
var functions = map[algebra.Function]function{
	algebra.Not:            unary(not),
	algebra.Equal:          equality(true),
	algebra.NotEqual:       equality(false),
	algebra.Less:           ordering(xsd.Less, xsd.Less),
	algebra.LessOrEqual:    ordering(xsd.Less, xsd.Equal),
	algebra.Greater:        ordering(xsd.Greater, xsd.Greater),
	algebra.GreaterOrEqual: ordering(xsd.Greater, xsd.Equal),

	algebra.Add:      signOr(func(n xsd.Number) (xsd.Number, bool) { return n, true }, xsd.Number.Add),
	algebra.Subtract: signOr(xsd.Number.Negate, xsd.Number.Subtract),
	algebra.Multiply: arithmetic(xsd.Number.Multiply),
	algebra.Divide:   arithmetic(xsd.Number.Divide),
	"ABS":            numeric(xsd.Number.Abs),
	"CEIL":           numeric(xsd.Number.Ceil),
	"FLOOR":          numeric(xsd.Number.Floor),
	"ROUND":          numeric(xsd.Number.Round),
	algebra.Rand:     random,

	algebra.SameTerm: binary(func(a, b rdf.Term) rdf.Term { return xsd.Boolean(a == b) }),
	"ISIRI":          isKind(rdf.KindIRI),
	"ISBLANK":        isKind(rdf.KindBlank),
	"ISLITERAL":      isKind(rdf.KindLiteral),
	"ISNUMERIC":      unary(isNumeric),
	"STR":            unary(Str),
	"LANG":           unary(language),
	"DATATYPE":       unary(datatype),
	"STRDT":          binary(typedLiteral),
	"STRLANG":        binary(taggedLiteral),
	algebra.IRI:      binary(iri),
	algebra.BNode:    blankNode,
	algebra.UUID:     func(*Env, []rdf.Term) rdf.Term { return rdf.IRI("urn:uuid:" + uuid()) },
	algebra.StrUUID:  func(*Env, []rdf.Term) rdf.Term { return rdf.String(uuid()) },

	"STRLEN":         textual(length),
	"UCASE":          textual(upperCase),
	"LCASE":          textual(lowerCase),
	"ENCODE_FOR_URI": textual(encodeForURI),
	"SUBSTR":         substring,
	"CONCAT":         concat,
	"CONTAINS":       textTest(strings.Contains),
	"STRSTARTS":      textTest(strings.HasPrefix),
	"STRENDS":        textTest(strings.HasSuffix),
	"STRBEFORE":      textPart(func(before, _ string) string { return before }),
	"STRAFTER":       textPart(func(_, after string) string { return after }),
	"LANGMATCHES":    binary(languageMatches),
	"REGEX":          withRegex(2, matches),
	"REPLACE":        withRegex(3, replace),

	"MD5":    digest(md5Hex),
	"SHA1":   digest(sha1Hex),
	"SHA256": digest(sha256Hex),
	"SHA384": digest(sha384Hex),
	"SHA512": digest(sha512Hex),

	algebra.Now: func(env *Env, _ []rdf.Term) rdf.Term { return env.currentTime() },
	"YEAR":      dateField(time.Time.Year),
	"MONTH":     dateField(func(t time.Time) int { return int(t.Month()) }),
	"DAY":       dateField(time.Time.Day),
	"HOURS":     timeField(func(t time.Time) rdf.Term { return integer(t.Hour()) }),
	"MINUTES":   timeField(func(t time.Time) rdf.Term { return integer(t.Minute()) }),
	"SECONDS":   timeField(seconds),
	"TIMEZONE":  temporal(timeZone),
	"TZ":        temporal(func(m xsd.Moment) rdf.Term { return rdf.String(m.Zone) }),
}

func unary(f func(rdf.Term) rdf.Term) function {
	return func(_ *Env, args []rdf.Term) rdf.Term { return f(args[0]) }
}

func binary(f func(a, b rdf.Term) rdf.Term) function {
	return func(_ *Env, args []rdf.Term) rdf.Term { return f(args[0], args[1]) }
}

// when returns term if the condition holds, and an error otherwise.
func when(condition bool, term rdf.Term) rdf.Term {
	if condition {
		return term
	}
	return invalid
}

func isSimple(term rdf.Term) bool { return term.Datatype == rdf.XSDString }
