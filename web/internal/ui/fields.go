package ui

import (
	"cmp"
	"encoding/json"
	"strconv"
	"strings"

	"github.com/askr-mas/askr/td"
)

// field is one input of a form that is made from a schema.
type field struct {
	*td.Schema
	ID, Label string
	// Pointer places the value in the request's JSON, and Kind says how the text is read.
	Pointer, Kind string
	Required      bool
	// Value is what the input starts with, and Example a JSON value that fits.
	Value, Example string
}

// Rows is the height of a text area.
func (f field) Rows() int { return min(strings.Count(f.Value, "\n")+2, 20) }

var pointerEscapes = strings.NewReplacer("~", "~0", "/", "~1")

// fieldsOf gives each member of an object an input of its own.
func fieldsOf(schema *td.Schema, id, pointer, label string, required bool) (fields []field) {
	schema = cmp.Or(schema, &td.Schema{})
	for i, m := range schema.Members {
		name := m.Name
		if pointer != "" {
			name = label + " " + name
		}
		fields = append(fields, fieldsOf(m.Schema, id+"-"+strconv.Itoa(i), pointer+"/"+pointerEscapes.Replace(m.Name), name, required && m.Required)...)
	}
	if fields != nil {
		return fields
	}
	kind := "json"
	switch schema.Type {
	case "string", "boolean", "number":
		kind = schema.Type
	case "integer":
		kind = "number"
	}
	return []field{{Schema: schema, ID: id, Label: cmp.Or(schema.Title, label), Pointer: pointer, Kind: kind, Required: required, Example: example(schema)}}
}

// example returns JSON in the shape of a schema.
func example(schema *td.Schema) string {
	quoted := func(text string) string {
		encoded, _ := json.Marshal(text) // a string cannot fail
		return string(encoded)
	}
	var parts []string
	switch {
	case schema == nil:
		return "null"
	case len(schema.Enum) > 0:
		return quoted(schema.Enum[0])
	case len(schema.OneOf) > 0:
		return example(schema.OneOf[0])
	case schema.Minimum != nil && *schema.Minimum > 1:
		return strconv.FormatFloat(*schema.Minimum, 'f', -1, 64)
	case schema.Type == "object":
		for _, m := range schema.Members {
			parts = append(parts, quoted(m.Name)+": "+example(m.Schema))
		}
		return "{" + strings.Join(parts, ", ") + "}"
	case schema.Type == "array" && len(schema.Items) > 0:
		for i := range max(len(schema.Items), schema.MinItems) {
			parts = append(parts, example(schema.Items[i%len(schema.Items)]))
		}
		return "[" + strings.Join(parts, ", ") + "]"
	}
	return cmp.Or(map[string]string{"string": `"text"`, "number": "1", "integer": "1", "boolean": "true", "array": "[]"}[schema.Type], "null")
}
