package artifacts

import (
	"encoding/json"

	"github.com/askr-mas/askr/td"
)

func values() Kind {
	object := &td.Schema{Type: "object"}
	return Kind{
		Name: "Values", Class: "urn:askr:Values", Description: "Holds named values, for agents and conditions to read.",
		Params: &td.Schema{Type: "array", Items: []*td.Schema{object}, MaxItems: 1},
		Init: func(c *Call) error {
			var params []json.RawMessage
			if c.Input(&params); len(params) == 1 {
				c.Set("values", params[0])
			}
			return nil
		},
		Properties: []Property{{Name: "values", Description: "The values, by name.", Schema: object, Initial: "{}", Access: Writable}},
	}
}
