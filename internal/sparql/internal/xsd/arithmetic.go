package xsd

import (
	"math"
	"math/big"
	"strconv"
)

// quotientPlaces is the number of decimal places to which an endless fraction is rounded.
const quotientPlaces = 24

// fromExact fails if the value is too large to write.
func fromExact(value *big.Rat, numberType NumberType) (Number, bool) {
	places, ends := value.FloatPrec()
	if !ends {
		places = quotientPlaces
	}
	return ParseNumber(value.FloatString(min(places, MaxDigits/2)), numberType)
}

// combine applies an operator in the type to which both numbers are promoted.
func combine(n, m Number, floating func(a, b float64) float64, exact func(z, a, b *big.Rat) *big.Rat) (Number, bool) {
	common := max(n.Type, m.Type)
	if common >= Float {
		return Floating(floating(Floating(n.nearest, common).nearest, Floating(m.nearest, common).nearest), common), true
	}
	if common == Integer && n.digits == "" && m.digits == "" {
		if result := floating(n.nearest, m.nearest); math.Abs(result) < exactLimit {
			return Int(int64(result)), true
		}
	}
	return fromExact(exact(new(big.Rat), n.exact(), m.exact()), common)
}

// Add returns n + m, unless that overflows.
func (n Number) Add(m Number) (Number, bool) {
	return combine(n, m, func(a, b float64) float64 { return a + b }, (*big.Rat).Add)
}

// Subtract returns n - m, unless that overflows.
func (n Number) Subtract(m Number) (Number, bool) {
	return combine(n, m, func(a, b float64) float64 { return a - b }, (*big.Rat).Sub)
}

// Multiply returns n * m, unless that overflows.
func (n Number) Multiply(m Number) (Number, bool) {
	return combine(n, m, func(a, b float64) float64 { return a * b }, (*big.Rat).Mul)
}

// Divide returns n / m, which is at least a decimal. Only floating types can be divided by zero.
func (n Number) Divide(m Number) (Number, bool) {
	if max(n.Type, m.Type) < Float && m.isZero() {
		return Number{}, false
	}
	n.Type = max(n.Type, Decimal)
	return combine(n, m, func(a, b float64) float64 { return a / b }, (*big.Rat).Quo)
}

func (n Number) isZero() bool { return n.compareExactly(Number{}) == 0 }

// Negate returns -n.
func (n Number) Negate() (Number, bool) { return n.Multiply(Int(-1)) }

// Abs returns the magnitude of n.
func (n Number) Abs() (Number, bool) {
	if math.Signbit(n.nearest) {
		return n.Negate()
	}
	return n, true
}

// Floor rounds down.
func (n Number) Floor() (Number, bool) {
	if n.Type >= Float {
		return Floating(math.Floor(n.nearest), n.Type), true
	}
	exact := n.exact()
	return fromExact(new(big.Rat).SetInt(new(big.Int).Div(exact.Num(), exact.Denom())), n.Type)
}

// Ceil rounds up.
func (n Number) Ceil() (Number, bool) {
	negated, ok := n.Negate()
	if ok {
		negated, ok = negated.Floor()
	}
	if !ok {
		return Number{}, false
	}
	return negated.Negate()
}

// Round rounds to the nearest whole number, and a half upwards.
func (n Number) Round() (Number, bool) {
	if n.Type >= Float {
		// Adding a half first would round twice.
		rounded := math.Floor(n.nearest)
		if n.nearest-rounded >= 0.5 {
			rounded++
		}
		return Floating(math.Copysign(rounded, n.nearest), n.Type), true
	}
	raised, ok := n.Add(Number{Type: Decimal, nearest: 0.5, digits: "0.5"})
	if !ok {
		return Number{}, false
	}
	raised.Type = n.Type
	return raised.Floor()
}

// Convert casts n to another type. Making an integer drops the fraction.
func (n Number) Convert(to NumberType) (Number, bool) {
	switch {
	case to >= Float:
		return Floating(n.nearest, to), true
	case !n.isFinite():
		return Number{}, false
	case to == Integer:
		exact := n.exact()
		return fromExact(new(big.Rat).SetInt(new(big.Int).Quo(exact.Num(), exact.Denom())), Integer)
	case n.Type >= Float:
		return ParseNumber(strconv.FormatFloat(n.nearest, 'f', -1, n.Type.bits()), Decimal)
	}
	n.Type = Decimal
	return n, true
}
