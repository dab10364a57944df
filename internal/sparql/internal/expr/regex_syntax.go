package expr

import (
	"regexp"
	"strings"

	"github.com/askr-mas/askr/internal/fault"
)

const (
	nameStartClass = `\p{L}_:`
	nameClass      = nameStartClass + `\p{Nd}\p{M}.\-\x{B7}`
)

// classEscapes spells the escapes of XML Schema that Go lacks or reads as ASCII, as parts of a class.
var classEscapes = map[byte]string{
	'd': `\p{Nd}`, 'D': `\P{Nd}`,
	'w': `\p{L}\p{M}\p{N}\p{S}`, 'W': `\p{P}\p{Z}\p{C}`,
	'i': nameStartClass, 'c': nameClass,
}

// translate rewrites an XPath regular expression for Go. It returns "" for one that is
// not valid, and a fault for one that is valid but that Go's linear-time matcher cannot run.
func translate(pattern, flags string) (string, error) {
	if strings.Trim(flags, "smixq") != "" {
		return "", nil
	}
	modes := strings.NewReplacer("x", "", "q", "").Replace(flags)
	if strings.Contains(flags, "q") {
		return "(?" + modes + ":" + regexp.QuoteMeta(pattern) + ")", nil
	}
	t := translation{dropSpace: strings.Contains(flags, "x"), dotAll: strings.Contains(flags, "s")}
	for i := 0; i < len(pattern) && t.err == nil && t.depth >= 0; i++ {
		if pattern[i] != '\\' {
			t.plain(pattern[i:])
		} else if i++; i == len(pattern) || !t.escape(pattern[i]) {
			return "", t.err
		}
	}
	if t.err != nil || t.depth != 0 || t.inClass {
		return "", t.err
	}
	return "(?" + modes + ":" + t.out.String() + ")", nil
}

type translation struct {
	dropSpace, dotAll bool

	out     strings.Builder
	inClass bool
	depth   int
	err     error
}

func (t *translation) refuse(feature string) {
	t.err = fault.New(fault.Invalid, "a regular expression cannot use %s here", feature)
}

// plain handles the first byte of rest.
func (t *translation) plain(rest string) {
	switch c := rest[0]; {
	case t.inClass && strings.HasPrefix(rest, "-["):
		t.refuse("class subtraction")
	case t.inClass:
		t.inClass = c != ']'
	case c == '[':
		t.inClass = true
	case c == '(':
		t.depth++
	case c == ')':
		t.depth--
	case c == '.' && !t.dotAll:
		t.out.WriteString(`[^\n\r]`)
		return
	case t.dropSpace && strings.IndexByte(" \t\r\n", c) >= 0:
		return
	}
	t.out.WriteByte(rest[0])
}

// escape handles the byte after a backslash, and reports whether it may stand there.
func (t *translation) escape(c byte) bool {
	class, isClass := classEscapes[c]
	switch {
	case isClass && t.inClass:
		t.out.WriteString(class)
	case isClass:
		t.out.WriteString("[" + class + "]")
	case c == 'I' || c == 'C':
		t.refuse(`\I or \C`)
	case '1' <= c && c <= '9':
		t.refuse("a back-reference")
	case c == 'Q':
		return false // In Go it would quote the brackets that are put around the pattern.
	default:
		t.out.Write([]byte{'\\', c})
	}
	return t.err == nil
}
