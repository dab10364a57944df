package device

import (
	"bytes"
	"encoding/json"
	"fmt"
	"unicode/utf8"

	"github.com/askr-mas/askr/internal/text"
)

// maxValueBytes limits one value that a device sends.
const maxValueBytes = 1 << 20

var errValueTooLarge = fmt.Errorf("the value is larger than %d bytes", maxValueBytes)

// decode turns a payload into compact JSON. An empty one is null. If lenient, what is not JSON becomes a string.
func decode(payload []byte, lenient bool) (json.RawMessage, error) {
	if len(payload) > maxValueBytes {
		return nil, errValueTooLarge
	}
	if len(bytes.TrimSpace(payload)) == 0 {
		return json.RawMessage("null"), nil
	}
	var compact bytes.Buffer
	if utf8.Valid(payload) && json.Compact(&compact, payload) == nil {
		if tooDeep(compact.Bytes()) {
			return nil, fmt.Errorf("the value is nested more than %d deep", text.MaxJSONDepth)
		}
		return compact.Bytes(), nil
	}
	if lenient {
		return json.Marshal(string(payload))
	}
	return nil, fmt.Errorf("the %d bytes are not JSON", len(payload))
}

// tooDeep takes valid JSON.
func tooDeep(value []byte) bool {
	depth, quoted := 0, false
	for i := 0; i < len(value) && depth <= text.MaxJSONDepth; i++ {
		switch c := value[i]; {
		case c == '\\':
			i++
		case c == '"':
			quoted = !quoted
		case quoted:
		case c == '[' || c == '{':
			depth++
		case c == ']' || c == '}':
			depth--
		}
	}
	return depth > text.MaxJSONDepth
}

// decode reads a payload by the form's content type. In text, "21" is a number unless the schema asks for a string.
func (r *route) decode(payload []byte, lenient bool) (json.RawMessage, error) {
	if r.receivesText && r.wantsString && len(payload) <= maxValueBytes {
		return json.Marshal(string(payload))
	}
	return decode(payload, lenient || r.receivesText || r.wantsString)
}

// encode writes a JSON value in the form's content type.
func (r *route) encode(value []byte) []byte {
	var s *string
	if r.sendsText && json.Unmarshal(value, &s) == nil && s != nil {
		return []byte(*s)
	}
	return value
}
