package vocab

import (
	"math"
	"regexp"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/askr-mas/askr/internal/rdf"
)

// Absolute reports whether text starts with the scheme of an IRI.
func Absolute(text string) bool {
	for i := range len(text) {
		switch c := text[i]; {
		case 'a' <= c|0x20 && c|0x20 <= 'z':
		case i > 0 && ('0' <= c && c <= '9' || c == '+' || c == '-' || c == '.'):
		default:
			return i > 0 && c == ':'
		}
	}
	return false
}

// IsIRI reports whether text can stand as an absolute IRI just as it is.
func IsIRI(text string) bool { return Absolute(text) && firstMisfit(text) < 0 }

// Escape percent-encodes what an IRI cannot hold, such as the braces of a URI template.
func Escape(reference string) string {
	i := firstMisfit(reference)
	if i < 0 {
		return reference
	}
	const hex = "0123456789ABCDEF"
	var out []byte
	for ; i >= 0; i = firstMisfit(reference) {
		c := reference[i]
		out = append(append(out, reference[:i]...), '%', hex[c>>4], hex[c&15])
		reference = reference[i+1:]
	}
	return string(append(out, reference...))
}

var braces = strings.NewReplacer("%7B", "{", "%7D", "}")

// Template gives a URI template the braces back that Escape took.
func Template(iri string) string { return braces.Replace(iri) }

var fitsIRI = func() (fits [256]bool) {
	for c := '!'; c <= '~'; c++ {
		fits[c] = !strings.ContainsRune("<>\"{}|^`\\%", c)
	}
	return fits
}()

func firstMisfit(text string) int {
	for i := 0; i < len(text); i++ {
		switch c := text[i]; {
		case fitsIRI[c]:
		case c == '%' && i+2 < len(text) && isHex(text[i+1]) && isHex(text[i+2]):
		default:
			r, size := utf8.DecodeRuneInString(text[i:])
			if size == 1 || r < 0xA0 {
				return i
			}
			i += size - 1
		}
	}
	return -1
}

func isHex(c byte) bool { return '0' <= c && c <= '9' || 'a' <= c|0x20 && c|0x20 <= 'f' }

// maxLanguage is well above the length of any tag in use.
const maxLanguage = 64

var languageTag = regexp.MustCompile(`^([a-zA-Z]{2,8}|[xi]-[a-zA-Z0-9]{1,8})(-[a-zA-Z0-9]{1,8})*$`)

// IsLanguage reports whether text has the form of a language tag.
func IsLanguage(text string) bool {
	return text != "" && len(text) <= maxLanguage && languageTag.MatchString(text)
}

// Boolean returns an xsd:boolean.
func Boolean(value bool) rdf.Term { return rdf.Literal(strconv.FormatBool(value), rdf.XSDBoolean) }

// Number returns the literal that JSON-LD makes of a finite number.
func Number(value float64) rdf.Term {
	if value == math.Trunc(value) && math.Abs(value) < 1e21 {
		return rdf.Literal(strconv.FormatFloat(value, 'f', -1, 64), rdf.XSDInteger)
	}
	return rdf.Literal(strconv.FormatFloat(value, 'E', -1, 64), rdf.XSDDouble)
}
