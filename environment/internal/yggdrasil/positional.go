package yggdrasil

import (
	"encoding/json"
	"slices"

	"github.com/askr-mas/askr/artifacts"
	"github.com/askr-mas/askr/td"
)

// Yggdrasil passes arguments and results as arrays. An input or output that is an array is
// taken for that array, and any other for its one item.

func tuple(items ...*td.Schema) *td.Schema {
	return &td.Schema{Type: "array", Items: items, MinItems: len(items), MaxItems: len(items)}
}

func positional(s *td.Schema) *td.Schema {
	if s == nil || s.Type == "array" {
		return s
	}
	return tuple(s)
}

// Schemas returns those of an action's arguments and results. Either may be nil.
func Schemas(a *artifacts.Action) (arguments, results *td.Schema) {
	switch {
	case slices.Contains(a.Types, example+"Increment"): // Yggdrasil's counter returns nothing
		return positional(a.Input), nil
	case a.Asynchronous: // its output comes in a status, which Yggdrasil does not have
		return positional(a.Input), a.Output
	}
	return positional(a.Input), positional(a.Output)
}

// Input returns the input that a request's arguments stand for. What is not
// written as arguments is returned as it is, for the action's schema to judge.
func Input(a *artifacts.Action, arguments string) string {
	if a.Input.Type == "array" {
		return arguments
	}
	var items []json.RawMessage
	if json.Unmarshal([]byte(arguments), &items) == nil && len(items) == 1 {
		return string(items[0])
	}
	// The prototype's lamp is described as taking {"color": "red"}.
	var members map[string]json.RawMessage
	if a.Input.Type == "string" && json.Unmarshal([]byte(arguments), &members) == nil && len(members) == 1 {
		for _, only := range members {
			return string(only)
		}
	}
	return arguments
}

// Results returns an action's output as an array, or nil if there are none.
func Results(a *artifacts.Action, output json.RawMessage) json.RawMessage {
	switch _, results := Schemas(a); {
	case results == nil || output == nil:
		return nil
	case results == a.Output:
		return output
	}
	return slices.Concat([]byte("["), output, []byte("]"))
}
