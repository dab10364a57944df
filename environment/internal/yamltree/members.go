package yamltree

import "slices"

// Member returns the value that a map has for a key, or nil.
func (v *Value) Member(key string) *Value {
	if at := slices.IndexFunc(v.Keys, func(k *Value) bool { return k.Text == key }); at >= 0 {
		return v.Items[at]
	}
	return nil
}

// MakeLists takes a single word under one of these keys of a map for a list of one.
func (v *Value) MakeLists(keys ...string) {
	for i, key := range v.Keys {
		if item := v.Items[i]; item.Kind == Scalar && slices.Contains(keys, key.Text) {
			v.Items[i] = &Value{Kind: List, Line: item.Line, Column: item.Column, Items: []*Value{item}}
		}
	}
}

// Place turns a place in a scalar's text into one in the document.
func (v *Value) Place(line, column int) (int, int) {
	if v.Block {
		return v.Line + line, v.Indent + column
	}
	return v.Line, v.Column + column - 1
}
