// Package xsd reads, compares and computes with the values of XML Schema literals.
package xsd

import (
	"cmp"
	"math"
	"math/big"
	"strconv"
	"strings"

	"github.com/askr-mas/askr/internal/rdf"
)

// MaxDigits bounds the length of an integer or a decimal. A longer literal has
// no value as a number, and a longer result is an overflow.
const MaxDigits = 400

// NumberType is one of the four types that arithmetic knows, in the order of promotion.
type NumberType uint8

// The types of number.
const (
	Integer NumberType = iota
	Decimal
	Float
	Double
)

var datatypes = [...]string{rdf.XSDInteger, rdf.XSDDecimal, rdf.XSD + "float", rdf.XSDDouble}

// Number is a numeric value. The zero Number is the integer 0.
type Number struct {
	Type NumberType
	// nearest is the closest float64, which settles most comparisons and all small sums.
	nearest float64
	// digits spell an integer or a decimal that nearest may not hold exactly.
	digits string
}

// exactLimit is the magnitude below which a float64 holds every integer.
const exactLimit = 1 << 53

// integerRanges holds the types derived from xsd:integer. An empty bound is open.
var integerRanges = map[string]struct{ least, most string }{
	"nonPositiveInteger": {"", "0"},
	"negativeInteger":    {"", "-1"},
	"nonNegativeInteger": {"0", ""},
	"positiveInteger":    {"1", ""},
	"long":               {"-9223372036854775808", "9223372036854775807"},
	"int":                {"-2147483648", "2147483647"},
	"short":              {"-32768", "32767"},
	"byte":               {"-128", "127"},
	"unsignedLong":       {"0", "18446744073709551615"},
	"unsignedInt":        {"0", "4294967295"},
	"unsignedShort":      {"0", "65535"},
	"unsignedByte":       {"0", "255"},
}

// NumberOf returns the value of a well-formed numeric literal.
func NumberOf(term rdf.Term) (Number, bool) {
	if numberType, ok := NumberTypeOf(term.Datatype); ok {
		return ParseNumber(term.Value, numberType)
	}
	name, isXSD := strings.CutPrefix(term.Datatype, rdf.XSD)
	bounds, derived := integerRanges[name]
	if !isXSD || !derived {
		return Number{}, false
	}
	n, ok := ParseNumber(term.Value, Integer)
	least, hasLeast := ParseNumber(bounds.least, Integer)
	most, hasMost := ParseNumber(bounds.most, Integer)
	return n, ok && (!hasLeast || n.compareExactly(least) >= 0) && (!hasMost || n.compareExactly(most) <= 0)
}

// NumberTypeOf returns the type that a datatype IRI names. The derived integer types are not among them.
func NumberTypeOf(datatype string) (NumberType, bool) {
	for numberType, iri := range datatypes {
		if iri == datatype {
			return NumberType(numberType), true
		}
	}
	return 0, false
}

func isNumericType(datatype string) bool {
	_, primitive := NumberTypeOf(datatype)
	name, isXSD := strings.CutPrefix(datatype, rdf.XSD)
	_, derived := integerRanges[name]
	return primitive || isXSD && derived
}

// ParseNumber reads a lexical form of the given type.
func ParseNumber(text string, numberType NumberType) (Number, bool) {
	if numberType >= Float {
		return parseFloating(text, numberType)
	}
	if len(text) > MaxDigits || !isNumeral(text, numberType == Decimal) {
		return Number{}, false
	}
	nearest, _ := strconv.ParseFloat(text, 64) // Out of range gives an infinity, which still sorts rightly.
	if numberType == Integer && math.Abs(nearest) < exactLimit {
		return Int(int64(nearest)), true
	}
	return Number{Type: numberType, nearest: nearest, digits: text}, true
}

func parseFloating(text string, numberType NumberType) (Number, bool) {
	if text != "INF" && text != "+INF" && text != "-INF" && text != "NaN" {
		mantissa, exponent := text, "0"
		if i := strings.IndexAny(text, "eE"); i >= 0 {
			mantissa, exponent = text[:i], text[i+1:]
		}
		if !isNumeral(mantissa, true) || !isNumeral(exponent, false) {
			return Number{}, false
		}
	}
	value, _ := strconv.ParseFloat(text, numberType.bits()) // XML Schema too reads an overflow as an infinity.
	return Number{Type: numberType, nearest: value}, true
}

func (t NumberType) bits() int {
	if t == Float {
		return 32
	}
	return 64
}

// isNumeral reports whether text is digits, with an optional sign and, if allowed, one point.
func isNumeral(text string, allowPoint bool) bool {
	digits := 0
	for i, c := range []byte(text) {
		switch {
		case '0' <= c && c <= '9':
			digits++
		case c == '.' && allowPoint:
			allowPoint = false
		case i > 0 || c != '+' && c != '-':
			return false
		}
	}
	return digits > 0
}

// Int returns an integer, which must be smaller than 2^53 in magnitude.
func Int(value int64) Number { return Number{nearest: float64(value)} }

// Floating returns a Float or a Double.
func Floating(value float64, numberType NumberType) Number {
	if numberType == Float {
		value = float64(float32(value))
	}
	return Number{Type: numberType, nearest: value}
}

// Float64 returns the closest float64.
func (n Number) Float64() float64 { return n.nearest }

// Term returns the number as a literal, spelled as XPath casts it to a string.
func (n Number) Term() rdf.Term { return rdf.Literal(n.text(), datatypes[n.Type]) }

func (n Number) text() string {
	switch size := math.Abs(n.nearest); {
	case n.digits != "":
		exact := n.exact()
		places, _ := exact.FloatPrec()
		return exact.FloatString(places)
	case n.Type < Float:
		return strconv.FormatInt(int64(n.nearest), 10)
	case math.IsNaN(size):
		return "NaN"
	case math.IsInf(n.nearest, 1):
		return "INF"
	case math.IsInf(n.nearest, -1):
		return "-INF"
	case size == 0 || 1e-6 <= size && size < 1e6:
		return strconv.FormatFloat(n.nearest, 'f', -1, n.Type.bits())
	}
	mantissa, exponent, _ := strings.Cut(strconv.FormatFloat(n.nearest, 'E', -1, n.Type.bits()), "E")
	if !strings.Contains(mantissa, ".") {
		mantissa += ".0"
	}
	power, _ := strconv.Atoi(exponent)
	return mantissa + "E" + strconv.Itoa(power)
}

func (n Number) isFinite() bool {
	return n.Type < Float || !math.IsNaN(n.nearest) && !math.IsInf(n.nearest, 0)
}

// exact requires a finite number.
func (n Number) exact() *big.Rat {
	if n.digits == "" {
		return new(big.Rat).SetFloat64(n.nearest)
	}
	exact, _ := new(big.Rat).SetString(n.digits)
	return exact
}

// compareExactly is a total order, with NaN first.
func (n Number) compareExactly(m Number) int {
	order := cmp.Compare(n.nearest, m.nearest)
	switch {
	case order != 0, n.digits == m.digits:
		return order
	case !n.isFinite():
		return cmp.Compare(n.nearest, 0)
	case !m.isFinite():
		return cmp.Compare(0, m.nearest)
	}
	return n.exact().Cmp(m.exact())
}

// compare promotes both numbers to one type, as the operators do.
func (n Number) compare(m Number) Relation {
	common := max(n.Type, m.Type)
	if common < Float {
		return relationOf(n.compareExactly(m))
	}
	a, b := Floating(n.nearest, common).nearest, Floating(m.nearest, common).nearest
	if math.IsNaN(a) || math.IsNaN(b) {
		return Unordered
	}
	return relationOf(cmp.Compare(a, b))
}
