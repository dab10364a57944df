package text

import (
	"encoding/json"
	"fmt"
	"reflect"
	"strconv"
	"strings"

	"github.com/askr-mas/askr/internal/fault"
)

// walker goes through well-formed JSON beside the type that is to hold it, and checks the keys.
type walker struct {
	source string
	pos    int
	path   []step
	// tryValues also decodes each value by itself, to find the one that does not fit.
	tryValues bool
}

// step is a key of an object or, with an index of zero or more, a place in an array.
type step struct {
	key   string
	index int
}

// value walks one value. A nil type takes anything.
func (w *walker) value(t reflect.Type) error {
	for t != nil && t.Kind() == reflect.Pointer {
		t = t.Elem()
	}
	first := w.next()
	start := w.pos
	var container reflect.Type
	if t != nil && holds(t, first) {
		container = t
	}
	var err error
	switch first {
	case '{':
		err = w.object(container)
	case '[':
		err = w.array(container)
	case '"':
		w.pos = JSONStringEnd(w.source, start)
	default:
		for w.pos < len(w.source) && w.source[w.pos] > ' ' && strings.IndexByte(",]}", w.source[w.pos]) < 0 {
			w.pos++
		}
	}
	if raw := w.source[start:w.pos]; err == nil && w.tryValues && t != nil && container == nil && raw != "null" {
		decoder := json.NewDecoder(strings.NewReader(raw))
		decoder.UseNumber()
		if err := decoder.Decode(reflect.New(t).Interface()); err != nil {
			return w.refuse(start, explain(err, raw))
		}
	}
	return err
}

// next moves to the next value or closing bracket. The syntax is known to be right.
func (w *walker) next() byte {
	for c := w.source[w.pos]; c <= ' ' || c == ',' || c == ':'; c = w.source[w.pos] {
		w.pos++
	}
	return w.source[w.pos]
}

func (w *walker) array(t reflect.Type) error {
	if t != nil {
		t = t.Elem()
	}
	w.pos++
	for i := 0; w.next() != ']'; i++ {
		w.path = append(w.path, step{index: i})
		if err := w.value(t); err != nil {
			return err
		}
		w.path = w.path[:len(w.path)-1]
	}
	w.pos++
	return nil
}

func (w *walker) object(t reflect.Type) error {
	seen := map[string]bool{}
	w.pos++
	for w.next() != '}' {
		start := w.pos
		key, err := w.key()
		if err != nil {
			return err
		}
		w.path = append(w.path, step{key: key, index: -1})
		member, ok := memberOf(t, key)
		if !ok {
			return w.refuse(start, "is not a known field; "+knownFields(t))
		}
		if seen[member.name] {
			return w.refuse(start, "is given twice")
		}
		seen[member.name] = true
		if err := w.value(member.value); err != nil {
			return err
		}
		w.path = w.path[:len(w.path)-1]
	}
	w.pos++
	return nil
}

func (w *walker) key() (string, error) {
	start := w.pos
	w.pos = JSONStringEnd(w.source, start)
	quoted := w.source[start:w.pos]
	if !strings.Contains(quoted, `\`) {
		return quoted[1 : len(quoted)-1], nil
	}
	var key string
	err := json.Unmarshal([]byte(quoted), &key)
	return key, err
}

// refuse returns a fault about the value that the walker is in.
func (w *walker) refuse(offset int, complaint string) error {
	if len(w.path) == 0 {
		return fault.At(w.source, offset, "the JSON value %s", complaint)
	}
	var name strings.Builder
	for i, s := range w.path {
		if s.index >= 0 {
			name.WriteString("[" + strconv.Itoa(s.index) + "]")
			continue
		}
		if i > 0 {
			name.WriteByte('.')
		}
		fmt.Fprintf(&name, "%.64s", s.key)
	}
	err := fault.At(w.source, offset, "%q %s", name.String(), complaint)
	err.Fields = []fault.Field{{Name: name.String(), Description: complaint}}
	return err
}
