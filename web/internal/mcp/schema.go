package mcp

import (
	"math"
	"slices"
	"strings"

	"github.com/askr-mas/askr/td"
)

// schema is a JSON Schema of 2020-12, the protocol's dialect. A TD's is of draft 7, with words of its own.
type schema struct {
	Type        string             `json:"type,omitempty"`
	Title       string             `json:"title,omitempty"`
	Description string             `json:"description,omitempty"`
	Pattern     string             `json:"pattern,omitempty"`
	Enum        []string           `json:"enum,omitempty"`
	Minimum     *float64           `json:"minimum,omitempty"`
	Maximum     *float64           `json:"maximum,omitempty"`
	MinLength   int                `json:"minLength,omitempty"`
	MaxLength   int                `json:"maxLength,omitempty"`
	MinItems    int                `json:"minItems,omitempty"`
	MaxItems    int                `json:"maxItems,omitempty"`
	Items       *schema            `json:"items,omitempty"`
	PrefixItems []*schema          `json:"prefixItems,omitempty"`
	Properties  map[string]*schema `json:"properties,omitzero"`
	Required    []string           `json:"required,omitempty"`
	OneOf       []*schema          `json:"oneOf,omitempty"`
	AnyOf       []*schema          `json:"anyOf,omitempty"`
}

// translate puts units and formats into words, since clients refuse those that they do not know.
// Clients check outputs, so those lose their patterns, which are Go's and may not compile elsewhere.
func translate(from *td.Schema, isOutput bool) *schema {
	if from == nil {
		return &schema{}
	}
	s := &schema{
		Type: from.Type, Title: from.Title, Enum: from.Enum, Minimum: finite(from.Minimum), Maximum: finite(from.Maximum),
		MinLength: from.MinLength, MaxLength: from.MaxLength, MinItems: from.MinItems, MaxItems: from.MaxItems,
		Description: sentences(from.Description, stated("Unit", from.Unit), stated("Format", from.Format)),
	}
	all := func(list []*td.Schema) (translated []*schema) {
		for _, item := range list {
			translated = append(translated, translate(item, isOutput))
		}
		return translated
	}
	if isOutput {
		s.AnyOf = all(from.OneOf) // a pattern may be all that tells two apart
	} else {
		s.OneOf, s.Pattern = all(from.OneOf), from.Pattern
	}
	if len(from.Items) == 1 {
		s.Items = translate(from.Items[0], isOutput)
	} else {
		s.PrefixItems = all(from.Items)
	}
	if from.Type == "object" || len(from.Members) > 0 {
		s.Properties = map[string]*schema{}
	}
	for _, m := range from.Members {
		if s.Properties[m.Name] = translate(m.Schema, isOutput); m.Required {
			s.Required = append(s.Required, m.Name)
		}
	}
	return s
}

// finite drops a bound that JSON cannot hold.
func finite(bound *float64) *float64 {
	if bound == nil || math.IsNaN(*bound) || math.IsInf(*bound, 0) {
		return nil
	}
	return bound
}

func object(members ...td.Member) *td.Schema { return &td.Schema{Type: "object", Members: members} }

func required(name string, s *td.Schema) td.Member {
	return td.Member{Name: name, Schema: s, Required: true}
}

func stated(what, value string) string {
	if value == "" {
		return ""
	}
	return what + ": " + value + "."
}

// sentences joins those that are not empty.
func sentences(all ...string) string {
	return strings.Join(slices.DeleteFunc(all, func(s string) bool { return s == "" }), " ")
}
