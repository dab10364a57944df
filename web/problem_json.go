package web

import (
	"strconv"
	"unicode/utf8"

	"github.com/askr-mas/askr/environment"
	"github.com/askr-mas/askr/internal/fault"
	"github.com/askr-mas/askr/internal/text"
)

// problem is an error as RFC 9457 words it.
type problem struct {
	Title  string
	Status int
	Detail string

	Line, Column int
	Fields       []fault.Field
	Stage        environment.Stage
	// Missing and Admissible are left out if nil, but not if empty.
	Missing, Hints []string

	State      string
	Admissible []string
}

func (p *problem) MarshalJSON() ([]byte, error) { return p.appendJSON(nil), nil }

// appendJSON is written out, since reflection would be a seventh of all that Askr spends on a 403.
func (p *problem) appendJSON(out []byte) []byte {
	out = appendString(append(out, `{"title":`...), p.Title)
	out = strconv.AppendInt(append(out, `,"status":`...), int64(p.Status), 10)
	out = appendString(append(out, `,"detail":`...), p.Detail)
	if p.Line != 0 {
		out = strconv.AppendInt(append(out, `,"line":`...), int64(p.Line), 10)
	}
	if p.Column != 0 {
		out = strconv.AppendInt(append(out, `,"column":`...), int64(p.Column), 10)
	}
	if len(p.Fields) > 0 {
		out = appendEncoded(append(out, `,"validationErrors":`...), p.Fields)
	}
	if p.Stage != "" {
		out = appendString(append(out, `,"stage":`...), string(p.Stage))
	}
	if p.Missing != nil {
		out = appendStrings(append(out, `,"missing":`...), p.Missing)
	}
	if len(p.Hints) > 0 {
		out = appendStrings(append(out, `,"hints":`...), p.Hints)
	}
	if p.State != "" {
		out = appendString(append(out, `,"state":`...), p.State)
	}
	if p.Admissible != nil {
		out = appendStrings(append(out, `,"admissible":`...), p.Admissible)
	}
	return append(out, '}')
}

func appendStrings(out []byte, texts []string) []byte {
	out = append(out, '[')
	for i, s := range texts {
		if i > 0 {
			out = append(out, ',')
		}
		out = appendString(out, s)
	}
	return append(out, ']')
}

// appendString leaves all escaping to encoding/json.
func appendString(out []byte, s string) []byte {
	for i := range len(s) {
		if c := s[i]; c < ' ' || c >= utf8.RuneSelf || c == '"' || c == '\\' {
			return appendEncoded(out, s)
		}
	}
	return append(append(append(out, '"'), s...), '"')
}

func appendEncoded[T string | []fault.Field](out []byte, value T) []byte {
	encoded, _ := text.EncodeJSON(value) // strings cannot fail
	return append(out, encoded...)
}
