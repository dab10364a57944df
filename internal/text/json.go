package text

import (
	"encoding/json"
	"errors"
	"reflect"
	"strings"
	"unicode/utf8"

	"github.com/askr-mas/askr/internal/fault"
)

// MaxJSONDepth limits the nesting of arrays and objects.
const MaxJSONDepth = 64

// DecodeJSON decodes one JSON value into the pointer into. It refuses duplicate
// keys, keys that a struct has no field for, and anything after the value.
// A name from a struct tag must match in case. Numbers in an any stay json.Number.
// What is wrong with source is reported as a fault with a line and a column.
func DecodeJSON(source string, into any) error {
	if decodePlainString(source, into) {
		return nil
	}
	if err := checkSyntax(source); err != nil {
		return err
	}
	target := reflect.TypeOf(into)
	if err := (&walker{source: source}).value(target); err != nil {
		return err
	}
	decoder := json.NewDecoder(strings.NewReader(source))
	decoder.UseNumber()
	decoder.DisallowUnknownFields()
	err := decoder.Decode(into)
	if _, misuse := errors.AsType[*json.InvalidUnmarshalError](err); err == nil || misuse {
		return err
	}
	// The decoder's errors have no dependable place, so find the value that causes one.
	if placed := (&walker{source: source, tryValues: true}).value(target); placed != nil {
		return placed
	}
	return (&walker{source: source}).refuse(0, explain(err, source))
}

// decodePlainString spares the commonest input of an action, a string with no escape, three passes and a decoder.
func decodePlainString(source string, into any) bool {
	inner, opened := strings.CutPrefix(source, `"`)
	inner, closed := strings.CutSuffix(inner, `"`)
	special := func(r rune) bool { return r < ' ' || r == '"' || r == '\\' || r == utf8.RuneError }
	if !opened || !closed || strings.ContainsFunc(inner, special) {
		return false
	}
	if text, ok := into.(*string); ok && text != nil {
		*text = inner
		return true
	}
	if value, ok := into.(*any); ok && value != nil && *value == nil {
		*value = inner
		return true
	}
	return false
}

func checkSyntax(source string) error {
	if err := checkDepth(source); err != nil {
		return err
	}
	if err := checkUTF8(source); err != nil {
		return err
	}
	if json.Valid([]byte(source)) {
		return nil
	}
	if strings.TrimSpace(source) == "" {
		return fault.At(source, 0, "expected JSON, but the text is empty")
	}
	// With a NUL after it, a text that ends too soon also fails at a character.
	err := json.Unmarshal([]byte(source+"\x00"), new(json.RawMessage))
	syntax, ok := errors.AsType[*json.SyntaxError](err)
	if !ok {
		return err
	}
	at := int(syntax.Offset) - 1
	return fault.At(source, at, "%s", explainSyntax(source, at, syntax))
}

func explainSyntax(source string, at int, err *json.SyntaxError) string {
	if at >= len(source) {
		return "the JSON ends too soon; a closing bracket or quote is missing"
	}
	switch c := source[at]; {
	case strings.HasSuffix(err.Error(), "after top-level value"):
		return "there is more text after the JSON value"
	case (c == '}' || c == ']') && strings.HasSuffix(strings.TrimSpace(source[:at]), ","):
		return "JSON allows no comma before " + string(c)
	case c == '\'':
		return "JSON strings and keys take double quotes"
	case c >= utf8.RuneSelf:
		r, _ := utf8.DecodeRuneInString(source[at:])
		return "invalid character '" + string(r) + "'"
	}
	return err.Error()
}

func checkDepth(source string) error {
	depth := 0
	for i := 0; i < len(source); i++ {
		switch source[i] {
		case '"':
			i = JSONStringEnd(source, i) - 1
		case '[', '{':
			if depth++; depth > MaxJSONDepth {
				return fault.At(source, i, "the JSON is nested more than %d deep", MaxJSONDepth)
			}
		case ']', '}':
			depth--
		}
	}
	return nil
}

// JSONStringEnd returns the offset after the string that opens at start.
func JSONStringEnd(source string, start int) int {
	for i := start + 1; i < len(source); i++ {
		switch source[i] {
		case '\\':
			i++
		case '"':
			return i + 1
		}
	}
	return len(source)
}
