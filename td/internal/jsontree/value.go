// Package jsontree reads and writes JSON without changing the order of members or the spelling of numbers.
package jsontree

// Kind tells the sorts of value apart.
type Kind uint8

// The kinds of value.
const (
	Null Kind = iota
	Bool
	Number
	String
	Array
	Object
)

// Value is a JSON value.
type Value struct {
	Kind Kind
	// Key is the value's name in the object that holds it.
	Key string
	// Text is a string's content, or another scalar as it is spelled.
	Text string
	// Items are the elements of an array or the members of an object.
	Items []Value
}

// Text returns a string.
func Text(text string) Value { return Value{Kind: String, Text: text} }

// Named returns the value as a member of an object.
func (v Value) Named(key string) Value {
	v.Key = key
	return v
}

// Get returns a member of an object. It returns nil if there is none, and for a nil receiver.
func (v *Value) Get(key string) *Value {
	if v == nil || v.Kind != Object {
		return nil
	}
	for i := range v.Items {
		if v.Items[i].Key == key {
			return &v.Items[i]
		}
	}
	return nil
}

// StringAt returns the member that is a string with this key, or "".
func (v *Value) StringAt(key string) string {
	if member := v.Get(key); member != nil && member.Kind == String {
		return member.Text
	}
	return ""
}

// Each returns the elements of an array, any other value alone, and nothing for nil.
func (v *Value) Each() []Value {
	switch {
	case v == nil:
		return nil
	case v.Kind == Array:
		return v.Items
	}
	return []Value{*v}
}

// JSON returns the value as compact text.
func (v *Value) JSON() string {
	var w Writer
	w.Value(v)
	return string(w.Bytes)
}
