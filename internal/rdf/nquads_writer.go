package rdf

import (
	"strings"
	"unicode/utf8"
)

// String returns the term as N-Triples writes it, or "" for an absent term.
func (t Term) String() string { return string(appendTerm(make([]byte, 0, 128), t)) }

// AppendNQuads appends a line for each quad; those in the default graph make N-Triples.
// The result is valid whatever the terms hold. What the format cannot state, such
// as a literal subject or a relative IRI, is left out.
func AppendNQuads(dst []byte, quads []Quad) []byte {
	for _, q := range quads {
		if !q.wellFormed() || q.Graph.Kind == KindLiteral ||
			q.S.relative() || q.P.relative() || q.O.relative() || q.Graph.relative() {
			continue
		}
		for _, t := range [...]Term{q.S, q.P, q.O, q.Graph} {
			if !t.IsZero() {
				dst = append(appendTerm(dst, t), ' ')
			}
		}
		dst = append(dst, ".\n"...)
	}
	return dst
}

// wellFormed reports whether each term is of a kind that its position allows.
func (t Triple) wellFormed() bool {
	return (t.S.Kind == KindIRI || t.S.Kind == KindBlank) && t.P.Kind == KindIRI && !t.O.IsZero()
}

func (t Term) relative() bool {
	return t.Kind == KindIRI && !isAbsolute(t.Value) || t.Kind == KindLiteral && t.Datatype != "" && !isAbsolute(t.Datatype)
}

// annotation returns the language or the datatype to write after a literal's text.
// A literal with a malformed language tag is written as a plain string.
func (t Term) annotation() (language, datatype string) {
	switch {
	case t.Language != "" && languageLength(t.Language) == len(t.Language):
		return t.Language, ""
	case t.Datatype == XSDString || t.Datatype == LangString:
		return "", ""
	}
	return "", t.Datatype
}

func appendTerm(dst []byte, t Term) []byte {
	switch t.Kind {
	case KindIRI:
		return appendReference(dst, t.Value)
	case KindBlank:
		return appendLabel(dst, t.Value)
	case KindLiteral:
		dst = appendQuoted(dst, t.Value)
		switch language, datatype := t.annotation(); {
		case language != "":
			return append(append(dst, '@'), language...)
		case datatype != "":
			return appendReference(append(dst, "^^"...), datatype)
		}
	}
	return dst
}

func appendReference(dst []byte, iri string) []byte {
	return append(appendEscapedIRI(append(dst, '<'), iri), '>')
}

// appendEscapedIRI percent-encodes what an IRI may not hold.
func appendEscapedIRI(dst []byte, iri string) []byte {
	if ValidIRI(iri) {
		return append(dst, iri...)
	}
	// A relative reference must not look like a scheme, a blank node or a JSON-LD keyword.
	firstSegment := !isAbsolute(iri)
	for len(iri) > 0 {
		r, size := utf8.DecodeRuneInString(iri)
		firstSegment = firstSegment && !strings.ContainsRune("/?#", r)
		if forbiddenInIRI[iri[0]] || r == utf8.RuneError && size == 1 || firstSegment && (r == ':' || r == '@') {
			dst = appendHex(append(dst, '%'), iri[0])
		} else {
			dst = append(dst, iri[:size]...)
		}
		iri = iri[size:]
	}
	return dst
}

// appendLabel makes any label a valid one, and keeps different labels apart.
func appendLabel(dst []byte, label string) []byte {
	dst = append(dst, "_:"...)
	if label == "" {
		return append(dst, '_')
	}
	for i := range len(label) {
		if c := label[i]; isLetter(c) || isDigit(c) || c == '-' && i > 0 {
			dst = append(dst, c)
		} else {
			dst = appendHex(append(dst, '_'), c)
		}
	}
	return dst
}

// appendQuoted writes a string that is valid in N-Triples, in Turtle and in JSON.
func appendQuoted(dst []byte, text string) []byte {
	dst = append(dst, '"')
	for _, r := range text {
		switch {
		case r == '"' || r == '\\':
			dst = append(dst, '\\', byte(r))
		case r >= ' ' && r != 0x7F:
			dst = utf8.AppendRune(dst, r)
		default:
			if i := strings.IndexRune("\t\b\n\r\f", r); i >= 0 {
				dst = append(dst, '\\', "tbnrf"[i])
			} else {
				dst = appendHex(append(dst, `\u00`...), byte(r))
			}
		}
	}
	return append(dst, '"')
}

func appendHex(dst []byte, c byte) []byte {
	const digits = "0123456789ABCDEF"
	return append(dst, digits[c>>4], digits[c&15])
}
