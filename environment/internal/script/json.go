package script

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"math/big"
	"slices"
	"strings"
	"time"
	"unicode/utf8"

	startime "go.starlark.net/lib/time"
	"go.starlark.net/starlark"
)

// encode returns a value in JSON, with a dict's keys in their order. A time becomes an RFC 3339 string.
func encode(value starlark.Value) (json.RawMessage, error) {
	var w jsonWriter
	w.scalars = json.NewEncoder(&w.Buffer)
	w.scalars.SetEscapeHTML(false)
	err := w.value(value, 0)
	return w.Bytes(), err
}

type jsonWriter struct {
	bytes.Buffer
	scalars *json.Encoder
}

func (w *jsonWriter) value(value starlark.Value, depth int) error {
	switch {
	case depth > maxDepth:
		return errTooDeep
	case w.Len() > maxValueBytes:
		return errTooLarge
	}
	switch value := value.(type) {
	case starlark.NoneType:
		return w.scalar(nil)
	case starlark.Bool, starlark.Float:
		return w.scalar(value)
	case starlark.Int:
		return w.scalar(json.Number(value.String()))
	case starlark.String:
		if !utf8.ValidString(string(value)) {
			return errors.New("a string that is not UTF-8 has no form in JSON")
		}
		return w.scalar(value)
	case startime.Time:
		return w.scalar(time.Time(value))
	case *starlark.Dict:
		return w.object(value, depth)
	case *starlark.List:
		return w.array(value, depth)
	case starlark.Tuple:
		return w.array(value, depth)
	}
	return fmt.Errorf("a %s has no form in JSON", value.Type())
}

func (w *jsonWriter) scalar(value any) error {
	if err := w.scalars.Encode(value); err != nil {
		return err
	}
	w.Truncate(w.Len() - len("\n"))
	return nil
}

func (w *jsonWriter) array(list starlark.Indexable, depth int) error {
	w.WriteByte('[')
	for i := range list.Len() {
		if i > 0 {
			w.WriteByte(',')
		}
		if err := w.value(list.Index(i), depth+1); err != nil {
			return err
		}
	}
	return w.WriteByte(']')
}

func (w *jsonWriter) object(dict *starlark.Dict, depth int) error {
	w.WriteByte('{')
	for i, entry := range dict.Items() {
		if _, ok := entry[0].(starlark.String); !ok {
			return fmt.Errorf("a key in JSON is a string, not a %s", entry[0].Type())
		}
		if i > 0 {
			w.WriteByte(',')
		}
		if err := w.value(entry[0], depth); err != nil {
			return err
		}
		w.WriteByte(':')
		if err := w.value(entry[1], depth+1); err != nil {
			return err
		}
	}
	return w.WriteByte('}')
}

// decode reads JSON into fresh values, and charges for them. No JSON at all is None.
func (m *meter) decode(source []byte) (starlark.Value, error) {
	switch {
	case len(source) == 0:
		return starlark.None, nil
	case !json.Valid(source):
		return nil, errors.New("the text is not JSON")
	}
	decoder := json.NewDecoder(bytes.NewReader(source))
	decoder.UseNumber()
	return m.decodeNext(decoder, 0)
}

func (m *meter) decodeNext(decoder *json.Decoder, depth int) (starlark.Value, error) {
	if depth > maxDepth {
		return nil, errTooDeep
	}
	token, err := decoder.Token()
	if err = cmp.Or(err, m.charge(entryBytes)); err != nil {
		return nil, err
	}
	switch token := token.(type) {
	case bool:
		return starlark.Bool(token), nil
	case string:
		return starlark.String(token), m.charge(len(token))
	case json.Number:
		return decodeNumber(token)
	case json.Delim:
		return m.decodeCollection(decoder, token, depth)
	}
	return starlark.None, nil
}

func (m *meter) decodeCollection(decoder *json.Decoder, opening json.Delim, depth int) (starlark.Value, error) {
	var items []starlark.Value // for an object, keys and values by turns
	for decoder.More() {
		item, err := m.decodeNext(decoder, depth+1)
		if err != nil {
			return nil, err
		}
		items = append(items, item)
	}
	_, err := decoder.Token()
	if opening == '[' {
		return starlark.NewList(items), err
	}
	dict := starlark.NewDict(len(items) / 2)
	for entry := range slices.Chunk(items, 2) {
		err = cmp.Or(err, dict.SetKey(entry[0], entry[1]))
	}
	return dict, cmp.Or(err, m.charge(dictBytes))
}

func decodeNumber(number json.Number) (starlark.Value, error) {
	if len(number) > maxDigits {
		return nil, errHugeInteger
	}
	if strings.ContainsAny(string(number), ".eE") {
		float, err := number.Float64()
		return starlark.Float(float), err
	}
	integer, _ := new(big.Int).SetString(string(number), 10)
	return starlark.MakeBigInt(integer), nil
}
