package environment

import "strings"

// plainAssertions reads a batch as sensors write it, several times as fast as the decoder: an array
// of objects with known members, each given once, in printable ASCII with no escape. For any other text,
// right or wrong, it reports false and leaves the decoder to say what that is.
func plainAssertions(source string) (assertions []assertion, ok bool) {
	r := plainReader{source}
	if !r.take('[') {
		return nil, false
	}
	assertions = make([]assertion, 0, min(strings.Count(source, "{"), maxEventsPerBatch))
	for more := true; more; more = r.take(',') {
		a, ok := r.assertion()
		if !ok {
			return nil, false
		}
		assertions = append(assertions, a)
	}
	closed := r.take(']')
	if r.skipSpace(); !closed || r.rest != "" {
		return nil, false
	}
	return assertions, true
}

type plainReader struct{ rest string }

func (r *plainReader) assertion() (a assertion, ok bool) {
	if !r.take('{') {
		return a, false
	}
	for more := true; more; more = r.take(',') {
		var member *string
		switch r.word() {
		case "type":
			member = &a.Type
		case "subject":
			member = &a.Subject
		case "object":
			member = &a.Object
		case "time":
			member = &a.Time
		}
		if member == nil || *member != "" || !r.take(':') {
			return a, false
		}
		if *member = r.word(); *member == "" {
			return a, false
		}
	}
	return a, r.take('}')
}

// word reads a string. It returns "" for one that is not plain.
func (r *plainReader) word() string {
	if !r.take('"') {
		return ""
	}
	word, rest, _ := strings.Cut(r.rest, `"`)
	for i := range len(word) {
		if c := word[i]; c < ' ' || c > '~' || c == '\\' {
			return ""
		}
	}
	r.rest = rest
	return word
}

func (r *plainReader) take(c byte) bool {
	if r.skipSpace(); r.rest == "" || r.rest[0] != c {
		return false
	}
	r.rest = r.rest[1:]
	return true
}

func (r *plainReader) skipSpace() {
	for r.rest != "" && (r.rest[0] == ' ' || r.rest[0] == '\n' || r.rest[0] == '\r' || r.rest[0] == '\t') {
		r.rest = r.rest[1:]
	}
}
