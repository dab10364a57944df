package jsontree

import (
	"strconv"
	"unicode/utf8"
)

// Writer appends compact JSON to Bytes, and places the commas.
type Writer struct{ Bytes []byte }

func (w *Writer) separate() {
	if n := len(w.Bytes); n > 0 && w.Bytes[n-1] != '{' && w.Bytes[n-1] != '[' && w.Bytes[n-1] != ':' {
		w.Bytes = append(w.Bytes, ',')
	}
}

// Open starts an object or an array.
func (w *Writer) Open(bracket byte) {
	w.separate()
	w.Bytes = append(w.Bytes, bracket)
}

// Close ends an object or an array.
func (w *Writer) Close(bracket byte) { w.Bytes = append(w.Bytes, bracket) }

// Key starts a member, whose value comes next.
func (w *Writer) Key(key string) *Writer {
	w.String(key)
	w.Bytes = append(w.Bytes, ':')
	return w
}

// Raw writes text that is JSON already.
func (w *Writer) Raw(json string) {
	w.separate()
	w.Bytes = append(w.Bytes, json...)
}

// Bool writes true or false.
func (w *Writer) Bool(value bool) { w.Raw(strconv.FormatBool(value)) }

// Optional writes a member unless its text is empty.
func (w *Writer) Optional(key, text string) {
	if text != "" {
		w.Key(key).String(text)
	}
}

// Strings writes an array of strings.
func (w *Writer) Strings(texts []string) {
	w.Open('[')
	for _, text := range texts {
		w.String(text)
	}
	w.Close(']')
}

// plain leaves out '<', so that the output cannot end a script element that holds it.
var plain = func() (plain [256]bool) {
	for c := ' '; c < utf8.RuneSelf; c++ {
		plain[c] = c != '"' && c != '\\' && c != '<'
	}
	return plain
}()

// String writes a string. Bytes that are not UTF-8 become U+FFFD.
func (w *Writer) String(text string) {
	const hex = "0123456789abcdef"
	w.Open('"')
	out, start := w.Bytes, 0
	for i := 0; i < len(text); {
		if plain[text[i]] {
			i++
			continue
		}
		r, size := utf8.DecodeRuneInString(text[i:])
		if size == 1 {
			out = append(out, text[start:i]...)
			switch r {
			case '"', '\\':
				out = append(out, '\\', text[i])
			case '\n':
				out = append(out, `\n`...)
			default:
				out = append(out, '\\', 'u', hex[r>>12], hex[r>>8&15], hex[r>>4&15], hex[r&15])
			}
			start = i + 1
		}
		i += size
	}
	w.Bytes = append(append(out, text[start:]...), '"')
}

// Value writes a whole tree.
func (w *Writer) Value(v *Value) {
	switch v.Kind {
	case Object:
		w.Open('{')
		for i := range v.Items {
			w.Key(v.Items[i].Key).Value(&v.Items[i])
		}
		w.Close('}')
	case Array:
		w.Open('[')
		for i := range v.Items {
			w.Value(&v.Items[i])
		}
		w.Close(']')
	case String:
		w.String(v.Text)
	default:
		w.Raw(v.Text)
	}
}
