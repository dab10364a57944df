package td

import (
	"math"

	"github.com/askr-mas/askr/td/internal/vocab"
)

// Schema describes a JSON value. It may not contain itself.
type Schema struct {
	// Type is "object", "array", "string", "number", "integer", "boolean", "null", or empty for any.
	Type, Title, Description, Unit, Format, Pattern string
	// Types are semantic types.
	Types            []string
	Enum             []string
	Minimum, Maximum *float64
	// A bound of 0 is not stated.
	MinLength, MaxLength, MinItems, MaxItems int
	// Items holds one schema for every item, or several for a tuple.
	Items   []*Schema
	Members []Member
	OneOf   []*Schema
}

// Member is a named part of an object, or a variable of a URI template.
type Member struct {
	Name string
	// Schema is nil for any value.
	Schema   *Schema
	Required bool
}

// MarshalJSON returns the TD data schema, which is also a JSON Schema of draft 7.
func (s *Schema) MarshalJSON() ([]byte, error) {
	var w jsonWriter
	w.schema(s)
	return w.Bytes, nil
}

// orAny makes a nil schema the one that every value fits.
func (s *Schema) orAny() *Schema {
	if s == nil {
		return &Schema{}
	}
	return s
}

// eachBound calls visit with the keyword and value of each bound that is set.
func (s *Schema) eachBound(visit func(keyword, predicate string, value float64)) {
	limit := func(keyword, predicate string, value *float64) {
		if value != nil && !math.IsNaN(*value) && !math.IsInf(*value, 0) {
			visit(keyword, predicate, *value)
		}
	}
	size := func(keyword, predicate string, value int) {
		if value > 0 {
			visit(keyword, predicate, float64(value))
		}
	}
	limit("minimum", vocab.JS+"minimum", s.Minimum)
	limit("maximum", vocab.JS+"maximum", s.Maximum)
	size("minLength", vocab.JS+"minLength", s.MinLength)
	size("maxLength", vocab.JS+"maxLength", s.MaxLength)
	size("minItems", vocab.JS+"minItems", s.MinItems)
	size("maxItems", vocab.JS+"maxItems", s.MaxItems)
}

func (s *Schema) required() []string {
	var names []string
	for _, m := range s.Members {
		if m.Required {
			names = append(names, m.Name)
		}
	}
	return names
}
