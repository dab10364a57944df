package condition

import (
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"cel.dev/cel-go/common/types"
	"cel.dev/cel-go/common/types/ref"
	"cel.dev/cel-go/common/types/traits"
)

const (
	maxJSONDepth = 256
	// fewMembers is how many names are quicker to search than to hash.
	fewMembers = 16
	// maxExact is the size below which a double holds every whole number.
	maxExact = 1 << 53
)

var errNotJSON = errors.New("the value is not JSON")

// decoder makes CEL's values straight from JSON that is known to be valid, in
// a fraction of encoding/json's time. On other text it ends, without a panic.
type decoder struct {
	rest  string
	err   error
	spare *spare
}

// spare is room for one small object, as most inputs are. Beside a large heap, fresh memory is slow to reach.
type spare struct {
	taken  bool
	object object
	names  [8]string
	values [8]ref.Val
}

// objectOf copies the members.
func (s *spare) objectOf(names []string, values []ref.Val) *object {
	if s.taken || len(names) > len(s.names) {
		return &object{names: slices.Clone(names), values: slices.Clone(values)}
	}
	s.taken, s.object = true, object{names: append(s.names[:0], names...), values: append(s.values[:0], values...)}
	return &s.object
}

func decode(text []byte, room *spare) (ref.Val, error) {
	d := decoder{rest: string(text), spare: room}
	value := d.value(0)
	return value, d.err
}

// fail ends the decoding with its first error.
func (d *decoder) fail(err error) ref.Val {
	if d.rest = ""; d.err == nil {
		d.err = err
	}
	return types.NullValue
}

// peek passes over white space and separators. It returns 0 at the end.
func (d *decoder) peek() byte {
	for i := range len(d.rest) {
		if c := d.rest[i]; c > ' ' && c != ',' && c != ':' {
			d.rest = d.rest[i:]
			return c
		}
	}
	d.fail(errNotJSON)
	return 0
}

// goesOn says whether an array or object has another element, and consumes its end if not.
func (d *decoder) goesOn(end byte) bool {
	c := d.peek()
	if c == end {
		d.rest = d.rest[1:]
	}
	return c != end && c != 0
}

func (d *decoder) value(depth int) ref.Val {
	switch c := d.peek(); {
	case c == '"':
		return types.String(d.text())
	case c != '{' && c != '[':
		return d.word()
	case depth == maxJSONDepth:
		return d.fail(fmt.Errorf("the value nests more than %d deep", maxJSONDepth))
	case c == '{':
		return d.object(depth + 1)
	}
	var elements []ref.Val
	for d.rest = d.rest[1:]; d.goesOn(']'); {
		if len(elements) == cap(elements) {
			elements = slices.Grow(elements, len(elements)) // append alone would copy a long array many times
		}
		elements = append(elements, d.value(depth+1))
	}
	return listOf(elements)
}

func (d *decoder) object(depth int) ref.Val {
	names, values := make([]string, 0, fewMembers), make([]ref.Val, 0, fewMembers)
	for d.rest = d.rest[1:]; d.goesOn('}'); {
		names = append(names, d.text())
		values = append(values, d.value(depth))
	}
	o := d.spare.objectOf(names, values)
	if len(names) > fewMembers {
		o.places = make(map[string]int, len(names))
	}
	for place, name := range names {
		if o.places != nil {
			o.places[name] = place
		}
		if o.places != nil && len(o.places) <= place || o.places == nil && slices.Contains(names[:place], name) {
			return d.fail(fmt.Errorf("the value has the name %.100q twice in one object", name))
		}
	}
	return o
}

func (d *decoder) text() string {
	end, escaped := 1, false
	for ; end < len(d.rest) && d.rest[end] != '"'; end++ {
		if d.rest[end] == '\\' {
			end, escaped = end+1, true
		}
	}
	if end >= len(d.rest) {
		d.fail(errNotJSON)
		return ""
	}
	quoted := d.rest[:end+1]
	d.rest = d.rest[end+1:]
	if !escaped && utf8.ValidString(quoted) {
		return quoted[1:end]
	}
	var text string
	if err := json.Unmarshal([]byte(quoted), &text); err != nil {
		d.fail(errNotJSON)
	}
	return text
}

// word reads a number, true, false or null.
func (d *decoder) word() ref.Val {
	end := 0
	for end < len(d.rest) && d.rest[end] > ' ' && d.rest[end] != ',' && d.rest[end] != ']' && d.rest[end] != '}' {
		end++
	}
	word := d.rest[:end]
	d.rest = d.rest[end:]
	switch word {
	case "true":
		return types.True
	case "false":
		return types.False
	case "null":
		return types.NullValue
	}
	if strings.IndexByte(word, '.') < 0 {
		if whole, err := strconv.ParseInt(word, 10, 64); err == nil {
			return types.Int(whole)
		}
	}
	number, err := strconv.ParseFloat(word, 64)
	switch {
	case err != nil:
		return d.fail(fmt.Errorf("%.100q is not a number that a double can hold", word))
	case number == math.Trunc(number) && math.Abs(number) < maxExact:
		return types.Int(number)
	}
	return types.Double(number)
}

// encode writes a value as JSON, with the members of objects sorted.
func encode(value ref.Val) ([]byte, error) {
	plain, err := plainOf(value)
	if err != nil {
		return nil, err
	}
	return json.Marshal(plain)
}

func plainOf(value ref.Val) (plain any, err error) {
	switch value := value.(type) {
	case types.Null:
		return nil, nil
	case types.Bool, types.Int, types.Uint, types.Double, types.String, types.Bytes:
		return value.Value(), nil
	case types.Timestamp, types.Duration:
		return value.ConvertToType(types.StringType).Value(), nil
	case traits.Lister:
		elements := make([]any, count(value))
		for i := range elements {
			if elements[i], err = plainOf(value.Get(types.Int(i))); err != nil {
				return nil, err
			}
		}
		return elements, nil
	case traits.Mapper:
		members := map[string]any{}
		for keys := value.Iterator(); keys.HasNext() == types.True; {
			name, ok := keys.Next().(types.String)
			if !ok {
				return nil, errors.New("the keys in the input of ask must be strings")
			}
			if members[string(name)], err = plainOf(value.Get(name)); err != nil {
				return nil, err
			}
		}
		return members, nil
	}
	return nil, fmt.Errorf("the input of ask cannot hold a value of type %s", value.Type().TypeName())
}
