package artifacts

import (
	"math/big"
	"math/rand/v2"

	"github.com/askr-mas/askr/td"
)

// operands returns a pair of integers. They are read as floats, since JSON Schema counts 2.0 as an integer.
func operands(c *Call) (a, b int64) {
	var pair [2]float64
	c.Input(&pair)
	return int64(pair[0]), int64(pair[1])
}

func adder() Kind {
	return Kind{
		Name: "Adder", Class: example + "Adder", Description: "Adds integers.",
		Actions: []Action{{
			Name: "add", Description: "Returns the sum of two integers.", Types: []string{example + "add", example + "Add"},
			Input: tuple(integer(maxExact/2), integer(maxExact/2)), Output: &td.Schema{Type: "integer"},
			Safe: true, Idempotent: true,
			Run: func(c *Call) (any, error) {
				a, b := operands(c)
				return a + b, nil
			},
		}},
	}
}

func mathKind() Kind {
	whole := &td.Schema{Type: "integer"}
	return Kind{
		Name: "Math", Class: example + "Math", Description: "Does a little arithmetic.",
		Actions: []Action{{
			Name: "egcd", Description: "For [a, b], returns [g, x, y] where g = ax + by is their greatest common divisor.",
			Types: []string{example + "egcd"},
			Input: tuple(integer(maxExact), integer(maxExact)), Output: tuple(whole, whole, whole),
			Safe: true, Idempotent: true,
			Run: func(c *Call) (any, error) {
				a, b := operands(c)
				var gcd, x, y big.Int
				gcd.GCD(&x, &y, big.NewInt(a), big.NewInt(b))
				return [3]int64{gcd.Int64(), x.Int64(), y.Int64()}, nil
			},
		}, {
			Name: "rand", Description: "Returns a random integer.", Types: []string{example + "rand"},
			Output: whole, Safe: true,
			Run: func(*Call) (any, error) { return rand.Int32(), nil },
		}, {
			Name: "rand2", Description: "Returns two random integers.", Types: []string{example + "rand2"},
			Output: tuple(whole, whole), Safe: true,
			Run: func(*Call) (any, error) { return [2]int32{rand.Int32(), rand.Int32()}, nil },
		}},
	}
}
