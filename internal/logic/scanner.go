package logic

import (
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/askr-mas/askr/internal/fault"
)

type tokenKind uint8

const (
	endOfText tokenKind = iota
	fullStop
	punctuation
	nameToken
	quotedToken // a name that is never an operator
	variableToken
	integerToken // text is what strconv reads in base
	floatToken
)

type token struct {
	kind       tokenKind
	text       string
	base       int
	start, end int
}

// The letters that may follow a backslash, and what they stand for.
const (
	escapeLetters = "abfnrtves\\'\"`"
	escapeValues  = "\a\b\f\n\r\t\v\x1b \\'\"`"
)

const noRune rune = -1

type scanner struct {
	source string
	offset int
}

func (s *scanner) fail(offset int, format string, args ...any) {
	panic(abort{fault.At(s.source, offset, format, args...)})
}

func (s *scanner) at(offset int) rune {
	if offset >= len(s.source) {
		return noRune
	}
	r, size := utf8.DecodeRuneInString(s.source[offset:])
	if r == utf8.RuneError && size == 1 {
		s.fail(offset, "the text is not UTF-8")
	}
	return r
}

func (s *scanner) skip(prefix string) bool {
	found := strings.HasPrefix(s.source[s.offset:], prefix)
	if found {
		s.offset += len(prefix)
	}
	return found
}

func (s *scanner) takeWhile(accept func(rune) bool) string {
	start := s.offset
	for r := s.at(s.offset); r != noRune && accept(r); r = s.at(s.offset) {
		s.offset += utf8.RuneLen(r)
	}
	return s.source[start:s.offset]
}

func (s *scanner) skipLayout() {
	for {
		switch r := s.at(s.offset); {
		case unicode.IsSpace(r):
			s.offset += utf8.RuneLen(r)
		case r == '%':
			s.takeWhile(func(r rune) bool { return r != '\n' })
		case r == '/' && s.skip("/*"):
			length := strings.Index(s.source[s.offset:], "*/")
			if length < 0 {
				s.fail(s.offset-2, "this comment is not closed")
			}
			s.offset += length + 2
		default:
			return
		}
	}
}

func (s *scanner) scan() token {
	s.skipLayout()
	t := token{start: s.offset}
	switch r := s.at(s.offset); {
	case r == noRune:
	case isPunctuation(r):
		s.offset++
		t.kind, t.text = punctuation, s.source[t.start:s.offset]
	case isDigit(r):
		t.kind, t.text, t.base = s.number()
	case startsVariable(r):
		t.kind, t.text = variableToken, s.takeWhile(isAlphanumeric)
	case startsName(r):
		t.kind, t.text = nameToken, s.takeWhile(isAlphanumeric)
	case r == '\'' || r == '"':
		t.kind, t.text = quotedToken, s.quoted(string(r))
	case s.skip("!") || s.skip(";"):
		t.kind, t.text = nameToken, s.source[t.start:s.offset]
	case isSymbol(r):
		t.kind, t.text = nameToken, s.takeWhile(isSymbol)
		if next := s.at(s.offset); t.text == "." && (next == noRune || next == '%' || unicode.IsSpace(next)) {
			t.kind = fullStop
		}
	default:
		s.fail(s.offset, "unexpected character %q", r)
	}
	t.end = s.offset
	return t
}

func digitsOf(base int) func(rune) bool {
	return func(r rune) bool {
		return r < utf8.RuneSelf && strings.ContainsRune("0123456789abcdef"[:base], unicode.ToLower(r))
	}
}

var radixes = map[string]int{"0x": 16, "0o": 8, "0b": 2}

func (s *scanner) number() (kind tokenKind, text string, base int) {
	start := s.offset
	if s.skip("0'") {
		return integerToken, strconv.Itoa(int(s.characterCode())), 10
	}
	if base := radixes[s.source[start:min(start+2, len(s.source))]]; base > 0 && digitsOf(base)(s.at(start+2)) {
		s.offset += 2
		return integerToken, s.takeWhile(digitsOf(base)), base
	}
	kind = integerToken
	s.takeWhile(isDigit)
	if s.digitsAfter(".") {
		kind = floatToken
	}
	if s.digitsAfter("e", "e+", "e-", "E", "E+", "E-") {
		kind = floatToken
	}
	return kind, s.source[start:s.offset], 10
}

// digitsAfter takes one of the prefixes with the digits after it, or nothing.
func (s *scanner) digitsAfter(prefixes ...string) bool {
	start := s.offset
	for _, prefix := range prefixes {
		if s.skip(prefix) && s.takeWhile(isDigit) != "" {
			return true
		}
		s.offset = start
	}
	return false
}

func (s *scanner) characterCode() rune {
	r := s.at(s.offset)
	switch {
	case s.skip("''"):
	case s.skip(`\`):
		return s.escape()
	case r == noRune || r == '\n' || r == '\r':
		s.fail(s.offset, "expected a character after 0'")
	default:
		s.offset += utf8.RuneLen(r)
	}
	return r
}

func (s *scanner) quoted(quote string) string {
	start := s.offset
	s.offset++
	var text strings.Builder
	for {
		text.WriteString(s.takeWhile(func(r rune) bool { return r != rune(quote[0]) && r != '\\' && r != '\n' }))
		switch {
		case s.skip(quote):
			if !s.skip(quote) {
				return text.String()
			}
			text.WriteString(quote)
		case s.skip("\\\n") || s.skip("\\\r\n"):
		case s.skip(`\`):
			text.WriteRune(s.escape())
		default:
			s.fail(start, "this quote is not closed on its line")
		}
	}
}

// escape reads what follows a backslash.
func (s *scanner) escape() rune {
	start := s.offset - 1
	if i := strings.IndexRune(escapeLetters, s.at(s.offset)); i >= 0 {
		s.offset++
		return rune(escapeValues[i])
	}
	var digits string
	base := 16
	switch {
	case s.skip("u"):
		digits = s.takeExactly(4)
	case s.skip("U"):
		digits = s.takeExactly(8)
	default:
		if !s.skip("x") {
			base = 8
		}
		digits = s.takeWhile(digitsOf(base))
		s.skip(`\`)
	}
	code, err := strconv.ParseUint(digits, base, 31)
	if err != nil || !utf8.ValidRune(rune(code)) {
		s.fail(start, `this is no escape sequence; write \\ for a backslash`)
	}
	return rune(code)
}

// takeExactly returns the next bytes, or none if there are too few.
func (s *scanner) takeExactly(length int) string {
	if s.offset+length > len(s.source) {
		return ""
	}
	s.offset += length
	return s.source[s.offset-length : s.offset]
}
