package store

import (
	"bytes"
	"encoding/json"
)

// PutJSON sets key to a record in JSON.
func (t *Txn) PutJSON(key string, record any) error {
	var value bytes.Buffer
	encoder := json.NewEncoder(&value)
	encoder.SetEscapeHTML(false) // records hold Turtle, which is full of < and >
	if err := encoder.Encode(record); err != nil {
		return err
	}
	t.Put(key, value.Bytes())
	return nil
}
