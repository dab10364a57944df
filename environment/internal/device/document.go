package device

import (
	"bytes"
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/askr-mas/askr/internal/fault"
	"github.com/askr-mas/askr/internal/text"
)

// node is an object of a TD. A member that is absent or of another type reads as empty.
type node map[string]any

// parse lets the last of two equal keys win, because real TDs have those. The strict decoder words the errors.
func parse(source []byte) (node, error) {
	source = bytes.TrimPrefix(source, []byte("\uFEFF"))
	var thing map[string]any
	decoder := json.NewDecoder(bytes.NewReader(source))
	decoder.UseNumber()
	if json.Valid(source) && !tooDeep(source) && decoder.Decode(&thing) == nil {
		return thing, nil
	}
	err := text.DecodeJSON(string(source), &thing)
	return thing, err
}

func asNode(value any) node {
	object, _ := value.(map[string]any)
	return object
}

func (n node) child(key string) node { return asNode(n[key]) }
func (n node) keys() []string        { return slices.Sorted(maps.Keys(n)) }
func (n node) flag(key string) bool  { return n[key] == true }

func (n node) text(key string) string {
	s, _ := n[key].(string)
	return s
}

// list reads a member that may be one value or an array.
func (n node) list(key string) []any {
	switch value := n[key].(type) {
	case nil:
		return nil
	case []any:
		return value
	default:
		return []any{value}
	}
}

func (n node) texts(key string) []string {
	var texts []string
	for _, value := range n.list(key) {
		if s, ok := value.(string); ok {
			texts = append(texts, s)
		}
	}
	return texts
}

// number returns the first of the members that is a number, or nil.
func (n node) number(keys ...string) *float64 {
	for _, key := range keys {
		if value, ok := n[key].(json.Number); ok {
			if f, err := value.Float64(); err == nil {
				return &f
			}
		}
	}
	return nil
}

var pointerEscapes = strings.NewReplacer("~", "~0", "/", "~1")

// pointer returns the JSON Pointer to a member of one of the TD's sections.
func pointer(section, name string) string { return "/" + section + "/" + pointerEscapes.Replace(name) }

func invalid(field, format string, args ...any) *fault.Error {
	why := fmt.Sprintf(format, args...)
	err := fault.New(fault.Invalid, "%.200s: %s", field, why)
	err.Fields = []fault.Field{{Name: field, Description: why}}
	return err
}
