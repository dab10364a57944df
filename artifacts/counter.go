package artifacts

import (
	"errors"

	"github.com/askr-mas/askr/td"
)

func counter() Kind {
	return Kind{
		Name: "Counter", Class: example + "Counter", Description: "Counts upwards.",
		Params: &td.Schema{Type: "array", Items: []*td.Schema{integer(maxExact)}, MaxItems: 1},
		Init: func(c *Call) error {
			var params []float64 // 5.0 is an integer to JSON Schema, but not to Go's decoder
			if c.Input(&params); len(params) == 1 {
				c.Set("count", int64(params[0]))
			}
			return nil
		},
		Properties: []Property{{Name: "count", Schema: &td.Schema{Type: "integer"}, Initial: "0"}},
		Actions: []Action{{
			Name: "inc", Path: "increment", Description: "Adds one, and returns the new count.",
			Types: []string{example + "Increment"}, Output: &td.Schema{Type: "integer"},
			Run: func(c *Call) (any, error) {
				var count int64
				if c.Get("count", &count); count == maxExact {
					return nil, errors.New("the counter is full")
				}
				c.Set("count", count+1)
				return count + 1, nil
			},
		}},
	}
}
