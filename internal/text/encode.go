package text

import (
	"bytes"
	"encoding/json"
)

// EncodeJSON is json.Marshal that leaves <, > and & alone, so that IRIs and Turtle read as they were written.
func EncodeJSON(value any) ([]byte, error) {
	var encoded bytes.Buffer
	encoder := json.NewEncoder(&encoded)
	encoder.SetEscapeHTML(false)
	err := encoder.Encode(value)
	return bytes.TrimSuffix(encoded.Bytes(), []byte("\n")), err
}
