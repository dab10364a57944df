package jsontree

import (
	"encoding/json"
	"errors"
	"slices"
	"strings"

	"github.com/askr-mas/askr/internal/fault"
)

// Limits on a document.
const (
	MaxDepth  = 64
	MaxValues = 500_000
)

// Parse reads one JSON value. Where an object repeats a key, the last value
// takes the place of the first, as in JavaScript.
func Parse(source string) (*Value, error) {
	if data := []byte(source); !json.Valid(data) {
		err := json.Unmarshal(data, new(json.RawMessage))
		offset := 0
		if syntax, ok := errors.AsType[*json.SyntaxError](err); ok {
			offset = int(syntax.Offset) - 1
		}
		if strings.HasSuffix(err.Error(), "exceeded max depth") { // encoding/json's own limit, far past ours
			return nil, fault.At(source, offset, "JSON is nested more than %d deep", MaxDepth)
		}
		return nil, fault.At(source, offset, "not JSON: %v", err)
	}
	p := parser{source: source}
	v, err := p.value(1)
	if err != nil {
		return nil, err
	}
	return &v, nil
}

// parser walks text that is known to be well formed.
type parser struct {
	source     string
	at, values int
	// pending holds the items of every open container, so that each gets a slice of just its size.
	pending []Value
}

// next skips to the next byte that starts a value or ends a container.
func (p *parser) next() byte {
	for {
		switch c := p.source[p.at]; c {
		case ' ', '\t', '\r', '\n', ',', ':':
			p.at++
		default:
			return c
		}
	}
}

func (p *parser) value(depth int) (Value, error) {
	if p.values++; p.values > MaxValues {
		return Value{}, fault.New(fault.TooLarge, "the document holds more than %d JSON values", MaxValues)
	}
	kind := Number
	switch p.next() {
	case '{':
		return p.container(Object, depth)
	case '[':
		return p.container(Array, depth)
	case '"':
		text, err := p.text()
		return Text(text), err
	case 't', 'f':
		kind = Bool
	case 'n':
		kind = Null
	}
	text := p.source[p.at:]
	if end := strings.IndexAny(text, " \t\r\n,]}"); end >= 0 {
		text = text[:end]
	}
	p.at += len(text)
	return Value{Kind: kind, Text: text}, nil
}

func (p *parser) container(kind Kind, depth int) (Value, error) {
	if depth > MaxDepth {
		return Value{}, fault.At(p.source, p.at, "JSON is nested more than %d deep", MaxDepth)
	}
	first := len(p.pending)
	for p.at++; p.next() != '}' && p.next() != ']'; {
		var key string
		var err error
		if kind == Object {
			if key, err = p.text(); err != nil {
				return Value{}, err
			}
		}
		item, err := p.value(depth + 1)
		if err != nil {
			return Value{}, err
		}
		p.pending = append(p.pending, item.Named(key))
	}
	p.at++
	items := p.pending[first:]
	p.pending = p.pending[:first]
	if kind == Object {
		items = lastOfEachKey(items)
	}
	return Value{Kind: kind, Items: slices.Clone(items)}, nil
}

func (p *parser) text() (string, error) {
	start, escaped := p.at, false
	for p.at++; p.source[p.at] != '"'; p.at++ {
		if p.source[p.at] == '\\' {
			escaped = true
			p.at++
		}
	}
	p.at++
	if !escaped {
		return p.source[start+1 : p.at-1], nil
	}
	var text string
	err := json.Unmarshal([]byte(p.source[start:p.at]), &text)
	return text, err
}

func lastOfEachKey(members []Value) []Value {
	places := make(map[string]int)
	kept := members[:0]
	for _, member := range members {
		if i, repeated := places[member.Key]; repeated {
			kept[i] = member
			continue
		}
		places[member.Key] = len(kept)
		kept = append(kept, member)
	}
	return kept
}
