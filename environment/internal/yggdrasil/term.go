package yggdrasil

import (
	"encoding/json"
	"slices"
	"strings"

	"github.com/askr-mas/askr/artifacts"
)

// Term writes a property or a signal as Yggdrasil does, such as count(6) or pos(1,2).
// The items of an array are the arguments, and null is none.
func Term(name string, value json.RawMessage) []byte {
	arguments := []json.RawMessage{value}
	if string(value) == "null" || len(value) == 0 {
		return []byte(name)
	} else if value[0] == '[' {
		arguments = nil
		_ = json.Unmarshal(value, &arguments) // it was valid when it was stored
	}
	words := make([]string, len(arguments))
	for i, argument := range arguments {
		words[i] = string(argument)
		if argument[0] == '"' && !strings.HasPrefix(words[i], `"http://`) && !strings.HasPrefix(words[i], `"https://`) {
			_ = json.Unmarshal(argument, &words[i])
		}
	}
	return []byte(name + "(" + strings.Join(words, ",") + ")")
}

// Told returns what Yggdrasil tells of a change: its value, except that a signaler's tick has no number.
func Told(kind *artifacts.Kind, change artifacts.Change) json.RawMessage {
	signs := func(a artifacts.Action) bool { return slices.Contains(a.Types, example+"Sign") }
	if change.Event && change.Name == "tick" && slices.ContainsFunc(kind.Actions, signs) {
		return json.RawMessage("null")
	}
	return change.Value
}
