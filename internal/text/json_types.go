package text

import (
	"cmp"
	"encoding"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"reflect"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/askr-mas/askr/internal/fault"
)

var (
	jsonUnmarshaler = reflect.TypeFor[json.Unmarshaler]()
	textUnmarshaler = reflect.TypeFor[encoding.TextUnmarshaler]()
)

// holds reports whether t takes the members of the array or object that opens with bracket, one by one.
func holds(t reflect.Type, bracket byte) bool {
	kind := t.Kind()
	fits := bracket == '{' && (kind == reflect.Struct || kind == reflect.Map) ||
		bracket == '[' && (kind == reflect.Slice || kind == reflect.Array)
	return fits && !reflect.PointerTo(t).Implements(jsonUnmarshaler) && !reflect.PointerTo(t).Implements(textUnmarshaler)
}

// member is what a key of an object stands for.
type member struct {
	name   string
	tagged bool
	// value is nil if any value will do.
	value reflect.Type
}

func memberOf(t reflect.Type, key string) (member, bool) {
	switch {
	case t == nil:
		return member{name: key}, true
	case t.Kind() == reflect.Map:
		return member{name: key, value: t.Elem()}, true
	}
	for _, m := range membersOf(t) {
		if m.name == key || !m.tagged && strings.EqualFold(m.name, key) {
			return m, true
		}
	}
	return member{}, false
}

var structMembers sync.Map // reflect.Type → []member

// membersOf lists a struct's own fields before those of embedded structs, which they hide.
func membersOf(t reflect.Type) []member {
	if cached, ok := structMembers.Load(t); ok {
		return cached.([]member)
	}
	var members []member
	for structs, i := []reflect.Type{t}, 0; i < len(structs); i++ {
		for field := range structs[i].Fields() {
			tag := field.Tag.Get("json")
			name, options, _ := strings.Cut(tag, ",")
			m := member{name: cmp.Or(name, field.Name), tagged: name != "", value: field.Type}
			if m.value.Kind() == reflect.Pointer {
				m.value = m.value.Elem()
			}
			embedded := field.Anonymous && m.value.Kind() == reflect.Struct
			switch {
			case tag == "-" || !field.IsExported() && !embedded:
			case embedded && !m.tagged:
				if !slices.Contains(structs, m.value) {
					structs = append(structs, m.value)
				}
			default:
				if slices.Contains(strings.Split(options, ","), "string") {
					m.value = nil
				}
				members = append(members, m)
			}
		}
	}
	structMembers.Store(t, members)
	return members
}

func knownFields(t reflect.Type) string {
	var names []string
	for _, m := range membersOf(t) {
		if !slices.Contains(names, m.name) {
			names = append(names, m.name)
		}
	}
	if len(names) == 0 {
		return "this object takes none"
	}
	return "the fields are " + strings.Join(names, ", ")
}

// explain says, without the names of Go types, why the JSON value raw was not decoded.
func explain(err error, raw string) string {
	if mismatch, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
		found, number, _ := strings.Cut(mismatch.Value, " ")
		if number != "" {
			return fmt.Sprintf("must be %s, not %.40s", numberRange(mismatch.Type), number)
		}
		return fmt.Sprintf("must be %s, not %s", plainName(mismatch.Type), jsonKinds[found])
	}
	if f, ok := errors.AsType[*fault.Error](err); ok {
		return "is not valid: " + f.Message
	}
	if _, ok := errors.AsType[*time.ParseError](err); ok || strings.HasPrefix(err.Error(), "Time.") {
		return "must be a date and time such as 2030-01-31T12:00:00Z"
	}
	if strings.HasPrefix(err.Error(), "json: ") {
		return fmt.Sprintf("cannot be %.40s", raw)
	}
	return fmt.Sprintf("is not valid: %.200s", err)
}

var jsonKinds = map[string]string{
	"string": "a string", "number": "a number", "bool": "true or false",
	"array": "an array", "object": "an object", "null": "null",
}

func plainName(t reflect.Type) string {
	for t.Kind() == reflect.Pointer {
		t = t.Elem()
	}
	switch zero, kind := reflect.Zero(t), t.Kind(); {
	case t == reflect.TypeFor[json.Number]():
		return "a number"
	case kind == reflect.String || reflect.PointerTo(t).Implements(textUnmarshaler):
		return "a string"
	case kind == reflect.Bool:
		return "true or false"
	case zero.CanInt() || zero.CanUint():
		return "a whole number"
	case zero.CanFloat():
		return "a number"
	case kind == reflect.Slice || kind == reflect.Array:
		return "an array"
	}
	return "an object"
}

// numberRange describes t to someone whose number did not fit it.
func numberRange(t reflect.Type) string {
	switch zero := reflect.Zero(t); {
	case zero.CanInt():
		most := int64(math.MaxInt64) >> (64 - t.Bits())
		return fmt.Sprintf("a whole number from %d to %d", -most-1, most)
	case zero.CanUint():
		return fmt.Sprintf("a whole number from 0 to %d", uint64(math.MaxUint64)>>(64-t.Bits()))
	case zero.CanFloat():
		return "a number of smaller magnitude"
	}
	return plainName(t)
}
