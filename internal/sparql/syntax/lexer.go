package syntax

import (
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/askr-mas/askr/internal/fault"
)

type tokenKind uint8

const (
	tokenEnd         tokenKind = iota
	tokenKeyword               // in upper case, except for "a"
	tokenPunctuation           // brackets and operators
	tokenIRI                   // not yet resolved
	tokenPrefixed              // prefix:local, without escapes
	tokenBlank
	tokenVariable
	tokenString
	tokenLanguage
	tokenNumber
)

type token struct {
	kind  tokenKind
	text  string
	start int
}

type lexer struct {
	source string
	offset int
}

func (l *lexer) failAt(offset int, format string, args ...any) {
	panic(bailout{fault.At(l.source, offset, format, args...)})
}

// peek returns the byte that lies ahead, or zero past the end.
func (l *lexer) peek(ahead int) byte {
	if l.offset+ahead >= len(l.source) {
		return 0
	}
	return l.source[l.offset+ahead]
}

func (l *lexer) peekRune() rune {
	if l.offset >= len(l.source) {
		return 0
	}
	r, _ := utf8.DecodeRuneInString(l.source[l.offset:])
	return r
}

func (l *lexer) skip(text string) bool {
	found := strings.HasPrefix(l.source[l.offset:], text)
	if found {
		l.offset += len(text)
	}
	return found
}

func (l *lexer) takeWhile(accept func(rune) bool) string {
	start := l.offset
	for _, r := range l.source[start:] {
		if !accept(r) {
			break
		}
		l.offset += utf8.RuneLen(r)
	}
	return l.source[start:l.offset]
}

// skipSpace skips white space and comments.
func (l *lexer) skipSpace() {
	for l.takeWhile(isSpace); l.peek(0) == '#'; l.takeWhile(isSpace) {
		l.takeWhile(func(r rune) bool { return r != '\n' && r != '\r' })
	}
}

func (l *lexer) next() token {
	l.skipSpace()
	start := l.offset
	kind, text := l.scan()
	return token{kind: kind, text: text, start: start}
}

func (l *lexer) scan() (tokenKind, string) {
	switch c := l.peek(0); {
	case l.offset == len(l.source):
		return tokenEnd, ""
	case c == '"' || c == '\'':
		return tokenString, l.quoted()
	case c == '<' && l.atIRI():
		return tokenIRI, l.iriRef()
	case c == '?' || c == '$':
		return l.variableName()
	case c == '@':
		return tokenLanguage, l.language()
	case l.skip("_:"):
		if !startsLabel(l.peekRune()) {
			l.failAt(l.offset, "expected the label of a blank node")
		}
		return tokenBlank, l.name()
	case l.atNumber():
		return tokenNumber, l.number()
	case c == ':' || isNameStart(l.peekRune()):
		return l.word()
	}
	return tokenPunctuation, l.punctuation()
}

func (l *lexer) punctuation() string {
	for _, operator := range [...]string{"^^", "&&", "||", "!=", "<=", ">="} {
		if l.skip(operator) {
			return operator
		}
	}
	if !strings.ContainsRune("{}()[].,;*/+-!=<>^|", l.peekRune()) {
		l.failAt(l.offset, "unexpected character %q", l.peekRune())
	}
	l.offset++
	return l.source[l.offset-1 : l.offset]
}

func (l *lexer) variableName() (tokenKind, string) {
	sigil := l.peek(0)
	l.offset++
	if startsLabel(l.peekRune()) {
		return tokenVariable, l.takeWhile(func(r rune) bool { return r != '-' && isNameChar(r) })
	}
	return tokenPunctuation, string(sigil)
}

func (l *lexer) language() string {
	l.offset++
	start := l.offset
	if l.takeWhile(isLetter) == "" {
		l.failAt(start, "expected a language tag")
	}
	for l.peek(0) == '-' && isAlphanumeric(rune(l.peek(1))) {
		l.offset++
		l.takeWhile(isAlphanumeric)
	}
	return l.source[start:l.offset]
}

// name reads name characters and the dots between them.
func (l *lexer) name() string {
	start := l.offset
	name := strings.TrimRight(l.takeWhile(func(r rune) bool { return r == '.' || isNameChar(r) }), ".")
	l.offset = start + len(name)
	return name
}

// maxKeyword is more than the length of any keyword.
const maxKeyword = 32

func (l *lexer) word() (tokenKind, string) {
	start := l.offset
	prefix := l.name()
	if l.skip(":") {
		return tokenPrefixed, prefix + ":" + l.localName()
	}
	// Not a prefix, so a keyword, which a dot or a dash ends.
	l.offset = start
	word := l.takeWhile(func(r rune) bool { return r == '_' || isAlphanumeric(r) })
	if word == "" || len(prefix) > maxKeyword {
		l.failAt(start, "%.40q is neither a keyword nor a prefixed name", prefix)
	}
	if word == "a" {
		return tokenKeyword, word
	}
	return tokenKeyword, strings.ToUpper(word)
}

func (l *lexer) localName() string {
	var name []byte
	kept, end := 0, l.offset // up to the last character that is not a bare dot
	for {
		r := l.peekRune()
		switch {
		case r == '\\' && strings.IndexByte(`_~.-!$&'()*+,;=/?#@%`, l.peek(1)) >= 0:
			name = append(name, l.peek(1))
			l.offset += 2
		case r == '%' && isHex(l.peek(1)) && isHex(l.peek(2)):
			name = append(name, l.source[l.offset:l.offset+3]...)
			l.offset += 3
		case r == ':' || startsLabel(r) || len(name) > 0 && (r == '.' || isNameChar(r)):
			name = utf8.AppendRune(name, r)
			l.offset += utf8.RuneLen(r)
		default:
			l.offset = end
			return string(name[:kept])
		}
		if r != '.' {
			kept, end = len(name), l.offset
		}
	}
}

func (l *lexer) atNumber() bool {
	i := 0
	if l.peek(i) == '+' || l.peek(i) == '-' {
		i++
	}
	if l.peek(i) == '.' {
		i++
	}
	return isDigit(rune(l.peek(i)))
}

func (l *lexer) number() string {
	start := l.offset
	if l.peek(0) == '+' || l.peek(0) == '-' {
		l.offset++
	}
	l.takeWhile(isDigit)
	if l.peek(0) == '.' && (isDigit(rune(l.peek(1))) || l.exponentMark(1) > 0) {
		l.offset++
		l.takeWhile(isDigit)
	}
	if length := l.exponentMark(0); length > 0 {
		l.offset += length
		l.takeWhile(isDigit)
	}
	return l.source[start:l.offset]
}

// exponentMark returns the length of the letter and sign of an exponent that lies ahead, or zero.
func (l *lexer) exponentMark(ahead int) int {
	length := 1
	if sign := l.peek(ahead + 1); sign == '+' || sign == '-' {
		length++
	}
	if c := l.peek(ahead); (c == 'e' || c == 'E') && isDigit(rune(l.peek(ahead+length))) {
		return length
	}
	return 0
}

// atIRI tells an IRI from the operator <.
func (l *lexer) atIRI() bool {
	rest := l.source[l.offset+1:]
	end := strings.IndexFunc(rest, func(r rune) bool { return r != '\\' && !isIRIChar(r) })
	return end >= 0 && rest[end] == '>'
}

func (l *lexer) iriRef() string {
	l.offset++
	var iri strings.Builder
	for {
		iri.WriteString(l.takeWhile(isIRIChar))
		if l.skip(">") {
			return iri.String()
		}
		start := l.offset
		r := l.codePoint()
		if !isIRIChar(r) {
			l.failAt(start, "an IRI cannot hold %q", r)
		}
		iri.WriteRune(r)
	}
}

func (l *lexer) quoted() string {
	start := l.offset
	quote := strings.Repeat(string(l.peek(0)), 3)
	if !l.skip(quote) {
		quote = quote[:1]
		l.offset++
	}
	var text []byte
	for !l.skip(quote) {
		switch c := l.peek(0); {
		case l.offset == len(l.source), len(quote) == 1 && (c == '\n' || c == '\r'):
			l.failAt(start, "this string is not closed")
		case c == '\\':
			text = utf8.AppendRune(text, l.escape())
		default:
			text = append(text, c)
			l.offset++
		}
	}
	return string(text)
}

func (l *lexer) escape() rune {
	if i := strings.IndexByte(`tbnrf"'\`, l.peek(1)); i >= 0 {
		l.offset += 2
		return rune("\t\b\n\r\f\"'\\"[i])
	}
	return l.codePoint()
}

func (l *lexer) codePoint() rune {
	start := l.offset
	digits := 4
	if !l.skip(`\u`) {
		if digits = 8; !l.skip(`\U`) {
			l.failAt(start, "unknown escape")
		}
	}
	hex := l.source[l.offset:min(l.offset+digits, len(l.source))]
	code, err := strconv.ParseUint(hex, 16, 31)
	if err != nil || len(hex) < digits || !utf8.ValidRune(rune(code)) {
		l.failAt(start, "this escape names no character")
	}
	l.offset += digits
	return rune(code)
}
