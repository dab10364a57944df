package logic

import "math"

// evaluate returns the Int or Float that an expression stands for.
func (m *machine) evaluate(v value, depth int) Term {
	m.descend(depth)
	m.spend(1)
	v = m.deref(v)
	if classOf(v.term) == numberClass {
		return v.term
	}
	m.spend(2)
	var result Term
	switch name, _, _ := Callable(v.term); name.Arity {
	case 1:
		result = m.unary(name.Name, m.evaluate(v.arg(0), depth+1))
	case 2:
		result = m.binary(name.Name, m.evaluate(v.arg(0), depth+1), m.evaluate(v.arg(1), depth+1))
	}
	if result == nil {
		m.expected("a number or an arithmetic function", v)
	}
	return result
}

func floatOf(number Term) float64 {
	if n, ok := number.(Int); ok {
		return float64(n)
	}
	return float64(number.(Float))
}

var roundings = map[Atom]func(float64) float64{
	"truncate": math.Trunc, "floor": math.Floor, "ceiling": math.Ceil, "round": math.Round, "integer": math.Round,
}

// unary returns nil if there is no such function. So do the others below.
func (m *machine) unary(name Atom, x Term) Term {
	n, isInt := x.(Int)
	f := floatOf(x)
	switch name {
	case "+":
		return x
	case "-":
		return m.binary("*", x, Int(-1))
	case "abs":
		if math.Signbit(f) {
			return m.unary("-", x)
		}
		return x
	case "sign":
		if isInt {
			return max(-1, min(n, 1))
		} else if f == 0 {
			return x
		}
		return Float(math.Copysign(1, f))
	case "float":
		return Float(f)
	case "sqrt":
		return m.finite(math.Sqrt(f))
	case `\`:
		return ^m.integer(value{term: x})
	}
	round := roundings[name]
	switch {
	case round == nil:
		return nil
	case isInt:
		return x
	}
	f = round(f)
	return m.checked(Int(f), -(1<<63) <= f && f < 1<<63)
}

func (m *machine) binary(name Atom, x, y Term) Term {
	switch name {
	case "min", "max":
		if (compareTops(x, y) < 0) == (name == "min") {
			return x
		}
		return y
	case "//", "mod", "rem", "div":
		return m.divide(name, m.integer(value{term: x}), m.integer(value{term: y}))
	case `/\`, `\/`, "xor", "<<", ">>":
		return m.bitwise(name, m.integer(value{term: x}), m.integer(value{term: y}))
	}
	a, xIsInt := x.(Int)
	b, yIsInt := y.(Int)
	if xIsInt && yIsInt {
		return m.onIntegers(name, a, b)
	}
	return m.onFloats(name, floatOf(x), floatOf(y))
}

func (m *machine) onIntegers(name Atom, a, b Int) Term {
	switch name {
	case "+":
		return m.checked(a+b, (a+b > a) == (b > 0))
	case "-":
		return m.checked(a-b, (a-b < a) == (b > 0))
	case "*":
		return m.multiply(a, b)
	case "/":
		if m.divide("rem", a, b) == 0 {
			return m.divide("//", a, b)
		}
	case "^", "**":
		if b >= 0 || a == 1 || a == -1 {
			return m.power(a, b)
		}
		if name == "^" {
			m.refuse("a negative power of an integer is no integer; use **")
		}
	}
	return m.onFloats(name, float64(a), float64(b))
}

func (m *machine) onFloats(name Atom, a, b float64) Term {
	switch name {
	case "+":
		return m.finite(a + b)
	case "-":
		return m.finite(a - b)
	case "*":
		return m.finite(a * b)
	case "/":
		if b == 0 {
			m.refuse("division by zero")
		}
		return m.finite(a / b)
	case "^", "**":
		m.spend(allocationSteps)
		return m.finite(math.Pow(a, b))
	}
	return nil
}

func (m *machine) checked(result Int, fits bool) Int {
	if !fits {
		m.refuse("integer overflow")
	}
	return result
}

func (m *machine) multiply(a, b Int) Int {
	return m.checked(a*b, b == 0 || (a*b/b == a && (a != math.MinInt64 || b != -1)))
}

func (m *machine) divide(name Atom, a, b Int) Int {
	if b == 0 {
		m.refuse("division by zero")
	}
	quotient, remainder := a/b, a%b
	if floors := name == "mod" || name == "div"; floors && remainder != 0 && (remainder < 0) != (b < 0) {
		quotient, remainder = quotient-1, remainder+b
	}
	if name == "mod" || name == "rem" {
		return remainder
	}
	return m.checked(quotient, a != math.MinInt64 || b != -1)
}

func (m *machine) power(base, exponent Int) Int {
	if -1 <= base && base <= 1 && exponent != 0 {
		exponent = 2 - exponent&1
	}
	result := Int(1)
	for range exponent { // any other base overflows within 64 rounds
		m.spend(1)
		result = m.multiply(result, base)
	}
	return result
}

func (m *machine) bitwise(name Atom, a, b Int) Int {
	switch {
	case name == `/\`:
		return a & b
	case name == `\/`:
		return a | b
	case name == "xor":
		return a ^ b
	case b < 0:
		m.refuse("a shift cannot be negative")
	case name == ">>":
		return a >> b
	}
	return m.checked(a<<b, a<<b>>b == a)
}
