package rdf

import (
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/askr-mas/askr/internal/fault"
)

// scanner reads the tokens of the Turtle family. It keeps its first error and
// then stands at the end of the source, so that every loop above it stops.
type scanner struct {
	source string
	pos    int
	err    *fault.Error
}

func newScanner(source string) scanner {
	s := scanner{source: source}
	s.acceptText("\uFEFF")
	if !utf8.ValidString(source) {
		for i, r := range source {
			if r == utf8.RuneError && !strings.HasPrefix(source[i:], "\uFFFD") {
				s.fail(i, "the text is not valid UTF-8; save it as UTF-8")
				break
			}
		}
	}
	return s
}

func (s *scanner) fail(offset int, format string, args ...any) {
	if s.err == nil {
		s.err = fault.At(s.source, offset, format, args...)
	}
	s.pos = len(s.source)
}

// expected fails, and quotes what stands in the place of what was wanted.
func (s *scanner) expected(what string) {
	found := s.rest()
	if i := strings.IndexAny(found, " \t\r\n"); i >= 0 {
		found = found[:i]
	}
	switch {
	case s.atEnd():
		s.fail(s.pos, "expected %s, but the document ends", what)
	case s.peek() == '\n' || s.peek() == '\r':
		s.fail(s.pos, "expected %s, but the line ends", what)
	case found == "":
		s.fail(s.pos, "expected %s, but found a space", what)
	default:
		s.fail(s.pos, "expected %s, but found %.40q", what, found)
	}
}

func (s *scanner) atEnd() bool  { return s.pos == len(s.source) }
func (s *scanner) rest() string { return s.source[s.pos:] }

// peek returns the next byte, or zero at the end.
func (s *scanner) peek() byte {
	if s.atEnd() {
		return 0
	}
	return s.source[s.pos]
}

func (s *scanner) take(n int) string {
	s.pos += n
	return s.source[s.pos-n : s.pos]
}

// accept skips space, and then c if it is there.
func (s *scanner) accept(c byte) bool {
	if s.skipSpace(); s.peek() != c {
		return false
	}
	s.pos++
	return true
}

func (s *scanner) acceptText(text string) bool {
	if !strings.HasPrefix(s.rest(), text) {
		return false
	}
	s.pos += len(text)
	return true
}

// word returns the keyword that stands next, without taking it. A prefix is not a keyword.
func (s *scanner) word() string {
	rest := s.rest()
	n := nameLength(rest, isNameStart)
	if n < len(rest) && rest[n] == ':' {
		return ""
	}
	return rest[:n]
}

// skipSpace skips white space and comments.
func (s *scanner) skipSpace() {
	for {
		switch s.peek() {
		case ' ', '\t', '\r', '\n':
			s.pos++
		case '#':
			for !s.atLineEnd() {
				s.pos++
			}
		default:
			return
		}
	}
}

func (s *scanner) skipSpaceInLine() {
	for s.peek() == ' ' || s.peek() == '\t' {
		s.pos++
	}
}

func (s *scanner) atLineEnd() bool { return s.atEnd() || s.peek() == '\n' || s.peek() == '\r' }

// reference reads an IRI reference in angle brackets.
func (s *scanner) reference() string {
	if !s.acceptText("<") {
		s.expected("an IRI in < >")
		return ""
	}
	open, start := s.pos-1, s.pos
	var unescaped []byte
	for {
		for !forbiddenInIRI[s.peek()] {
			s.pos++
		}
		switch at := s.pos; {
		case s.acceptText(">"):
			return joined(unescaped, s.source[start:at])
		case s.peek() == '\\':
			r := s.codePoint()
			if r < utf8.RuneSelf && forbiddenInIRI[r] {
				s.fail(at, "an IRI may not hold %q; write it as %%%02X", r, r)
			}
			unescaped = utf8.AppendRune(append(unescaped, s.source[start:at]...), r)
			start = s.pos
		case s.atLineEnd():
			s.fail(open, `this IRI has no closing ">"`)
			return ""
		default:
			s.fail(at, "an IRI may not hold %q; write it as %%%02X", s.peek(), s.peek())
			return ""
		}
	}
}

// joined avoids a copy for the usual token, which has no escapes.
func joined(unescaped []byte, tail string) string {
	if len(unescaped) == 0 {
		return tail
	}
	return string(unescaped) + tail
}

// codePoint reads \uXXXX or \UXXXXXXXX.
func (s *scanner) codePoint() rune {
	at := s.pos
	var digits int
	switch {
	case s.acceptText(`\u`):
		digits = 4
	case s.acceptText(`\U`):
		digits = 8
	default:
		s.fail(at, "%.2s is not an escape that is allowed here", s.rest())
		return utf8.RuneError
	}
	hex := s.take(min(digits, len(s.rest())))
	n, err := strconv.ParseUint(hex, 16, 32)
	switch {
	case err != nil || len(hex) < digits:
		s.fail(at, "%s must be followed by %d hexadecimal digits", s.source[at:at+2], digits)
	case n > utf8.MaxRune || !utf8.ValidRune(rune(n)):
		s.fail(at, "%s is not a Unicode character", s.source[at:s.pos])
	default:
		return rune(n)
	}
	return utf8.RuneError
}

// quoted reads a string that stands between two of quote.
func (s *scanner) quoted(quote string) string {
	open := s.pos
	s.pos += len(quote)
	start := s.pos
	var unescaped []byte
	for !s.atEnd() {
		switch at, c := s.pos, s.peek(); {
		case c == quote[0] && s.acceptText(quote):
			return joined(unescaped, s.source[start:at])
		case c == '\\':
			unescaped = utf8.AppendRune(append(unescaped, s.source[start:at]...), s.escape())
			start = s.pos
		case (c == '\n' || c == '\r') && len(quote) == 1:
			s.fail(open, `this string has no closing %s on its line; write a line break as \n`, quote)
		default:
			s.pos++
		}
	}
	s.fail(open, "this string has no closing %s", quote)
	return ""
}

func (s *scanner) escape() rune {
	if rest := s.rest(); len(rest) > 1 {
		if i := strings.IndexByte(`tbnrf"'\`, rest[1]); i >= 0 {
			s.pos += 2
			return rune("\t\b\n\r\f\"'\\"[i])
		}
	}
	return s.codePoint()
}

// language reads a language tag, after its @.
func (s *scanner) language() string {
	n := languageLength(s.rest())
	if n == 0 {
		s.expected(`a language tag after "@"`)
	}
	return s.take(n)
}

// label reads a blank node's label.
func (s *scanner) label() string {
	if !s.acceptText("_:") {
		s.expected(`a blank node such as "_:name"`)
	}
	n := nameLength(s.rest(), isLabelStart)
	if n == 0 {
		s.expected(`a label after "_:"`)
	}
	return s.take(n)
}

// prefix reads the name of a prefix and its colon, if they stand next.
func (s *scanner) prefix() (name string, ok bool) {
	rest := s.rest()
	n := nameLength(rest, isNameStart)
	if n == len(rest) || rest[n] != ':' {
		return "", false
	}
	s.pos += n + 1
	return rest[:n], true
}

// localName reads what follows a prefix.
func (s *scanner) localName() string {
	rest := s.rest()
	// end stays behind any dots, which belong to the name only if more of it follows.
	end, escaped := 0, false
scan:
	for i := 0; i < len(rest); {
		r, size := utf8.DecodeRuneInString(rest[i:])
		switch {
		case isLabelStart(r) || r == ':' || i > 0 && isNameChar(r):
		case r == '.' && i > 0:
			i++
			continue
		case r == '%':
			if size = 3; i+size > len(rest) || !isHex(rest[i+1]) || !isHex(rest[i+2]) {
				s.fail(s.pos+i, `"%%" in a name must be followed by two hexadecimal digits`)
				return ""
			}
		case r == '\\':
			if size = 2; i+size > len(rest) || strings.IndexByte("_~.-!$&'()*+,;=/?#@%", rest[i+1]) < 0 {
				s.fail(s.pos+i, "%.2s is not an escape that is allowed in a name", rest[i:])
				return ""
			}
			escaped = true
		default:
			break scan
		}
		i += size
		end = i
	}
	if escaped {
		return strings.ReplaceAll(s.take(end), `\`, "")
	}
	return s.take(end)
}
