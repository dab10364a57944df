package device

import (
	"math"
	"slices"

	"github.com/askr-mas/askr/td"
)

var jsonTypes = []string{"object", "array", "string", "number", "integer", "boolean", "null"}

// schema converts a data schema, and drops each constraint that cannot be kept exactly or more loosely.
// Patterns and formats are among those: validators differ on them, and a pattern may spell out a host.
func (r *reader) schema(n node) *td.Schema {
	if n == nil {
		return nil
	}
	s := &td.Schema{
		Title: r.scrub(n.text("title")), Description: r.scrub(n.text("description")),
		Unit: r.scrub(n.text("unit")), Types: r.types(n), Enum: r.enum(n),
		Minimum: n.number("minimum", "exclusiveMinimum"), Maximum: n.number("maximum", "exclusiveMaximum"),
		MinLength: size(n, "minLength"), MaxLength: size(n, "maxLength"),
		MinItems: size(n, "minItems"), MaxItems: size(n, "maxItems"),
		Members: r.members(n), OneOf: r.alternatives(n),
	}
	if slices.Contains(jsonTypes, n.text("type")) {
		s.Type = n.text("type")
	}
	// A tuple of one would be taken for the schema of every item.
	if items := n.list("items"); len(items) > 1 || n.child("items") != nil {
		for _, item := range items {
			s.Items = append(s.Items, r.schemaOrAny(asNode(item)))
		}
	}
	return s
}

func (r *reader) schemaOrAny(n node) *td.Schema {
	if n == nil {
		return &td.Schema{}
	}
	return r.schema(n)
}

func size(n node, key string) int {
	if f := n.number(key); f != nil && *f > 0 && *f <= math.MaxInt32 {
		return int(*f)
	}
	return 0
}

func (r *reader) enum(n node) []string {
	values := n.texts("enum")
	if len(values) != len(n.list("enum")) {
		return nil
	}
	if constant, ok := n["const"].(string); ok {
		values = []string{constant}
	}
	if slices.ContainsFunc(values, r.reveals) {
		return nil
	}
	return values
}

func (r *reader) members(n node) []td.Member {
	required := map[string]bool{}
	for _, name := range n.texts("required") {
		required[name] = true
	}
	var members []td.Member
	properties := n.child("properties")
	for _, name := range properties.keys() {
		if !r.reveals(name) {
			members = append(members, td.Member{Name: name, Schema: r.schema(properties.child(name)), Required: required[name]})
		}
	}
	return members
}

// alternatives keeps a oneOf only if its types differ. Otherwise loosened branches could both match, and so refuse.
func (r *reader) alternatives(n node) []*td.Schema {
	var branches []*td.Schema
	seen := map[string]bool{"": true}
	for _, value := range n.list("oneOf") {
		branch := r.schemaOrAny(asNode(value))
		kind := branch.Type
		if kind == "integer" {
			kind = "number"
		}
		if seen[kind] {
			return nil
		}
		seen[kind] = true
		branches = append(branches, branch)
	}
	return branches
}
