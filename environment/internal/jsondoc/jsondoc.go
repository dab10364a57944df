// Package jsondoc edits JSON objects and leaves the rest of them, and their order, as it was written.
package jsondoc

import (
	"bytes"
	"encoding/json"
	"slices"
)

// Object is the members of a JSON object, in order.
type Object []Member

// Member is a name with its value.
type Member struct {
	Name  string
	Value json.RawMessage
}

// Parse reads the outermost level of an object. It reports false for anything else.
func Parse(source []byte) (Object, bool) {
	decoder := json.NewDecoder(bytes.NewReader(source))
	if open, err := decoder.Token(); err != nil || open != json.Delim('{') {
		return nil, false
	}
	object := Object{}
	for decoder.More() {
		token, err := decoder.Token()
		name, isName := token.(string)
		var value json.RawMessage
		if err != nil || !isName || decoder.Decode(&value) != nil {
			return nil, false
		}
		object = append(object, Member{name, value})
	}
	return object, json.Valid(source)
}

// Get returns a member's value, or nil. Of two with one name, the last counts.
func (o Object) Get(name string) json.RawMessage {
	for _, member := range slices.Backward(o) {
		if member.Name == name {
			return member.Value
		}
	}
	return nil
}

// Set gives a member a value, in its place or else at the end. A nil value removes it.
func (o *Object) Set(name string, value json.RawMessage) {
	named := func(m Member) bool { return m.Name == name }
	at := slices.IndexFunc(*o, named)
	if *o = slices.DeleteFunc(*o, named); at < 0 {
		at = len(*o)
	}
	if value != nil {
		*o = slices.Insert(*o, at, Member{name, value})
	}
}

// JSON writes the object.
func (o Object) JSON() json.RawMessage {
	written := []byte{'{'}
	for i, member := range o {
		if i > 0 {
			written = append(written, ',')
		}
		name, _ := json.Marshal(member.Name) // a string always encodes
		written = append(append(append(written, name...), ':'), member.Value...)
	}
	return append(written, '}')
}

// Merge applies a merge patch (RFC 7396). The caller bounds the patch's nesting.
func Merge(target, patch json.RawMessage) json.RawMessage {
	changes, isObject := Parse(patch)
	if !isObject {
		return patch
	}
	original, _ := Parse(target)
	values := make(map[string]json.RawMessage, len(original))
	for _, member := range original {
		values[member.Name] = member.Value
	}
	for _, change := range changes {
		if string(change.Value) == "null" {
			delete(values, change.Name)
		} else {
			values[change.Name] = Merge(values[change.Name], change.Value)
		}
	}
	var merged Object
	for _, member := range slices.Concat(original, changes) {
		if value, kept := values[member.Name]; kept {
			merged = append(merged, Member{member.Name, value})
			delete(values, member.Name)
		}
	}
	return merged.JSON()
}
