package yggdrasil

import (
	"encoding/json"
	"strings"

	"github.com/askr-mas/askr/environment/internal/manifest"
	"github.com/askr-mas/askr/internal/text"
)

// value is a JSON value that knows its place.
type value struct {
	at  manifest.Place
	raw string
	// items are an array's, or an object's values, each with its key in keys.
	items, keys []*value
}

// parseJSON takes comments too, as Vert.x does.
func parseJSON(file, source string) (*value, error) {
	source = blankComments(source)
	if err := text.DecodeJSON(source, new(any)); err != nil {
		return nil, err
	}
	s := scanner{source: source, at: manifest.Place{File: file, Line: 1, Column: 1}}
	return s.value(), nil
}

// blankComments keeps every line and column where it is.
func blankComments(source string) string {
	var kept strings.Builder
	for rest := source; rest != ""; {
		length, comment := 1, false
		switch {
		case rest[0] == '"':
			length = text.JSONStringEnd(rest, 0)
		case strings.HasPrefix(rest, "//"):
			if length, comment = strings.IndexAny(rest, "\r\n"), true; length < 0 {
				length = len(rest)
			}
		case strings.HasPrefix(rest, "/*"):
			inside, _, closed := strings.Cut(rest[2:], "*/")
			length, comment = min(len(inside)+4, len(rest)), closed
		}
		if comment {
			kept.WriteString(strings.Map(blank, rest[:length]))
		} else {
			kept.WriteString(rest[:length])
		}
		rest = rest[length:]
	}
	return kept.String()
}

func blank(r rune) rune {
	if r == '\n' {
		return r
	}
	return ' '
}

// scanner goes through JSON that is known to be valid, and of bounded depth.
type scanner struct {
	source string
	offset int
	at     manifest.Place
}

func (s *scanner) advance(bytes int) {
	for _, r := range s.source[s.offset : s.offset+bytes] {
		if s.at.Column++; r == '\n' {
			s.at.Line, s.at.Column = s.at.Line+1, 1
		}
	}
	s.offset += bytes
}

// next moves to the next value or closing bracket.
func (s *scanner) next() byte {
	rest := s.source[s.offset:]
	s.advance(len(rest) - len(strings.TrimLeft(rest, " \t\r\n,:")))
	return s.source[s.offset]
}

func (s *scanner) value() *value {
	first := s.next()
	v, start := &value{at: s.at}, s.offset
	switch rest := s.source[start:]; first {
	case '{', '[':
		for s.advance(1); s.next() != '}' && s.next() != ']'; {
			if first == '{' {
				v.keys = append(v.keys, s.value())
			}
			v.items = append(v.items, s.value())
		}
		s.advance(1)
	case '"':
		s.advance(text.JSONStringEnd(rest, 0))
	default:
		s.advance(len(rest) - len(strings.TrimLeft(rest, "+-.0123456789Eaeflnrstu")))
	}
	v.raw = s.source[start:s.offset]
	return v
}

// text returns a string's content.
func (v *value) text() (content string, isString bool) {
	isString = v.raw[0] == '"' && json.Unmarshal([]byte(v.raw), &content) == nil
	return content, isString
}
