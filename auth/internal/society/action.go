package society

import (
	"bytes"
	"encoding/json"
	"maps"
	"math"
	"slices"

	"github.com/askr-mas/askr/internal/logic"
)

// The operations on properties and events, as Thing Descriptions name them.
const (
	ReadProperty   = "readproperty"
	WriteProperty  = "writeproperty"
	SubscribeEvent = "subscribeevent"
)

// Action is what an agent asks of an artifact.
type Action struct {
	Artifact, Workspace string
	// Name is that of the operation. If it is empty, any operation is meant.
	Name string
	// Alias is another name that it goes by, if any.
	Alias string
	Args  []logic.Term
}

func (a Action) term(located bool) logic.Term {
	var artifact, operation logic.Term = logic.Atom(a.Artifact), logic.Atom(a.Name)
	if located {
		artifact = logic.New("@", artifact, logic.Atom(a.Workspace))
	}
	if len(a.Args) > 0 {
		operation = logic.New(logic.Atom(a.Name), a.Args...)
	}
	return logic.New("?", artifact, operation)
}

// Arguments gives an action's input as terms: none for null, and one for each item of an array.
func Arguments(input []byte) []logic.Term {
	switch value := Value(input); {
	case value == null:
		return nil
	case bytes.HasPrefix(bytes.TrimSpace(input), []byte("[")):
		items, _ := logic.Items(value)
		return items
	default:
		return []logic.Term{value}
	}
}

var null logic.Term = logic.Atom("null")

// Value gives valid JSON as a term. Text is an atom, and an object a list of Name=Value in the order of the names.
func Value(encoded []byte) logic.Term {
	if len(encoded) == 0 || string(encoded) == "null" {
		return null
	}
	decoder := json.NewDecoder(bytes.NewReader(encoded))
	decoder.UseNumber()
	var value any
	_ = decoder.Decode(&value) // it has passed its schema
	return termOf(value)
}

func termOf(value any) logic.Term {
	var items []logic.Term
	switch v := value.(type) {
	case string:
		return logic.Atom(v)
	case bool:
		if v {
			return logic.Atom("true")
		}
		return logic.Atom("false")
	case json.Number:
		return number(v)
	case []any:
		for _, item := range v {
			items = append(items, termOf(item))
		}
	case map[string]any:
		for _, name := range slices.Sorted(maps.Keys(v)) {
			items = append(items, logic.New("=", logic.Atom(name), termOf(v[name])))
		}
	default:
		return null
	}
	return logic.List(items...)
}

// number makes 5.0 an integer, as artifacts do. Otherwise it would slip past a rule against 5.
func number(written json.Number) logic.Term {
	if whole, err := written.Int64(); err == nil {
		return logic.Int(whole)
	}
	f, _ := written.Float64()
	if f == math.Trunc(f) && math.Abs(f) < 1<<63 {
		return logic.Int(f)
	}
	return logic.Float(max(-math.MaxFloat64, min(f, math.MaxFloat64)))
}

// Written reads a JSON string that holds a term.
func Written(encoded []byte) (logic.Term, error) {
	if len(encoded) > 1 && encoded[0] == '"' && encoded[len(encoded)-1] == '"' && bytes.IndexByte(encoded, '\\') < 0 {
		return logic.ParseTerm(string(encoded[1 : len(encoded)-1]))
	}
	var source string
	if err := json.Unmarshal(encoded, &source); err != nil {
		return nil, err
	}
	return logic.ParseTerm(source)
}
