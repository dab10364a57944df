package device

import (
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/askr-mas/askr/internal/fault"
)

// node is an object of a TD. A member that is absent or of another type reads as empty.
type node map[string]any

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
		switch value := n[key].(type) {
		case float64:
			return &value
		case json.Number:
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
