package yamltree

import (
	"fmt"
	"slices"

	"github.com/goccy/go-yaml/token"
)

// bounds are checked before the parser runs, since its work grows with the square of each. It copies
// the rest of a map for each key, and the rest of the text for each value that is left empty.
type bounds struct{ keys, empty int }

var (
	bodyBounds = bounds{keys: 2000, empty: 1000}
	// The operator's files may take seconds to read, and are often written by a program.
	fileBounds = bounds{keys: 20_000, empty: 50_000}
)

// The parser keeps with each value the keys above it, as a path.
const (
	maxPathsFactor = 64
	freePathBytes  = 1 << 20
	itemPathBytes  = len("[0]")
)

// collection is a list or a map that is open at some token.
type collection struct {
	// column is that of its entries, or zero if it is in brackets or braces.
	column int
	isList bool
	keys   int
	// path is the length of that of its latest entry.
	path int
}

// shape follows the nesting of tokens as far as is needed to count them.
type shape struct {
	open         []collection
	empty, paths int
}

func checkShape(all token.Tokens, sourceBytes int, most bounds) error {
	tokens := slices.DeleteFunc(slices.Clone(all), func(t *token.Token) bool { return t.Type == token.CommentType })
	s, column := shape{open: []collection{{isList: true}}}, 0
	for i, t := range tokens {
		before, rest := tokens[max(i-1, 0)], tokens[i+1:]
		if i == 0 || before.Position.Line != t.Position.Line || beginsEntry(before) {
			column = t.Position.Column
		}
		switch t.Type {
		case token.SequenceEntryType, token.MappingKeyType:
			s.enter(t.Position.Column, t.Type == token.SequenceEntryType, itemPathBytes, rest)
		case token.MappingValueType:
			s.enter(column, false, len(before.Value)+1, rest)
		case token.SequenceStartType, token.MappingStartType:
			s.open = append(s.open, collection{isList: t.Type == token.SequenceStartType, path: s.top().path + itemPathBytes})
		case token.CollectEntryType, token.SequenceEndType, token.MappingEndType:
			s.endEntry(before, t)
		case token.DocumentHeaderType, token.DocumentEndType:
			s.empty++
		case token.TagType:
			return errorAt(t, "YAML tags are not read; put the value in quotes to keep it text")
		default:
		}
		switch {
		case s.top().keys > most.keys:
			return errorAt(t, fmt.Sprintf("a map has at most %d keys", most.keys))
		case s.empty > most.empty:
			return errorAt(t, fmt.Sprintf("at most %d values may be left empty; write null", most.empty))
		case s.paths > max(freePathBytes, maxPathsFactor*sourceBytes):
			return errorAt(t, fmt.Sprintf("with the keys above each value written out, the text is over %d times as long", maxPathsFactor))
		}
	}
	return nil
}

func (s *shape) top() *collection { return &s.open[len(s.open)-1] }
func (s *shape) close()           { s.open = s.open[:len(s.open)-1] }

// enter counts a key or a dash, which rest follows.
func (s *shape) enter(column int, isList bool, pathBytes int, rest token.Tokens) {
	column = max(column, 1)
	// A list may stand in the column of its key.
	for s.top().column > column || (s.top().column == column && s.top().isList && !isList) {
		s.close()
	}
	if s.top().column != column || s.top().isList != isList {
		s.open = append(s.open, collection{column: column, isList: isList})
	}
	c := s.top()
	c.path = s.open[len(s.open)-2].path + pathBytes
	if s.paths += c.path; !isList {
		c.keys++
	}
	if len(rest) >= 2 && rest[0].Type == token.AnchorType {
		rest = rest[2:]
	}
	if len(rest) == 0 || !c.holds(rest[0]) {
		s.empty++
	}
}

// holds reports whether a token begins the value of the latest entry.
func (c *collection) holds(t *token.Token) bool {
	if endsEntry(t) {
		return false
	}
	return t.Position.Column > c.column || (t.Position.Column == c.column && !c.isList && t.Type == token.SequenceEntryType)
}

// endEntry counts a comma or a closing bracket.
func (s *shape) endEntry(before, t *token.Token) {
	if top := s.top(); top.column == 0 && !top.isList && !beginsEntry(before) {
		s.empty++ // a key with no colon
	}
	for s.top().column > 0 {
		s.close()
	}
	if s.paths += s.top().path; t.Type != token.CollectEntryType && len(s.open) > 1 {
		s.close()
	}
}

func beginsEntry(t *token.Token) bool {
	return slices.Contains([]token.Type{token.SequenceEntryType, token.MappingKeyType, token.SequenceStartType, token.MappingStartType, token.CollectEntryType}, t.Type)
}

func endsEntry(t *token.Token) bool {
	return t.Type == token.CollectEntryType || t.Type == token.SequenceEndType || t.Type == token.MappingEndType
}
