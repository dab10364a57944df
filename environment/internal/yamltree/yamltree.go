// Package yamltree reads YAML into a plain tree in which every value knows its place.
package yamltree

import (
	"encoding/json"
	"errors"
	"strings"
	"sync"

	"github.com/goccy/go-yaml"
	"github.com/goccy/go-yaml/ast"
	"github.com/goccy/go-yaml/lexer"
	"github.com/goccy/go-yaml/parser"
	"github.com/goccy/go-yaml/token"

	"github.com/askr-mas/askr/internal/fault"
	"github.com/askr-mas/askr/internal/text"
)

const (
	maxDepth = 128
	// maxValues counts each alias with all that it stands for.
	maxValues = 4_000_000
	// maxBodyMarks bounds the tokens before they are made, since there are at most two for each mark.
	maxBodyMarks = 100_000
	smallBytes   = 16 << 10
)

// readingLarge has large texts read one at a time, since the parser takes hundreds of times their size in memory.
var readingLarge sync.Mutex

// Kind is the sort of a value.
type Kind uint8

// The kinds of value.
const (
	Null Kind = iota
	Scalar
	List
	Map
)

// Value is a node of the tree.
type Value struct {
	Kind         Kind
	Line, Column int
	// Text is a scalar as it was written, so that 007 stays 007.
	Text string
	// Block marks a scalar whose lines begin below Line, each indented by Indent.
	Block  bool
	Indent int
	// Plain marks a scalar that stands on its line just as Text has it.
	Plain bool
	// Items are a list's items, or a map's values, each with its key in Keys.
	Items, Keys []*Value

	typed any // a scalar as YAML reads it
	size  int
}

// Parse reads one YAML document. Errors are faults with a line and a column.
func Parse(source string) (*Value, error) { return parse(source, fileBounds) }

func parse(source string, most bounds) (*Value, error) {
	if len(source) > smallBytes {
		readingLarge.Lock()
		defer readingLarge.Unlock()
	}
	source = text.UnifyLineEnds(source)
	tokens := rejoinColons(lexer.Tokenize(source))
	if err := checkDepth(tokens); err != nil {
		return nil, err
	}
	if err := checkShape(tokens, len(source), most); err != nil {
		return nil, err
	}
	file, err := parser.Parse(tokens, 0)
	if syntax, ok := errors.AsType[yaml.Error](err); ok {
		message := syntax.GetMessage()
		if strings.Contains(message, "'\t'") {
			message = "there is a tab here; YAML is indented with spaces"
		}
		if strings.Contains(source, ":\u00a0") {
			message += "; the file has a no-break space after a colon, where YAML needs a plain one"
		}
		return nil, errorAt(syntax.GetToken(), message)
	} else if err != nil {
		return nil, fault.New(fault.Invalid, "%v", err)
	}
	b := builder{lines: strings.Split(source, "\n"), anchors: map[string]*Value{}}
	root := &Value{Line: 1, Column: 1}
	for _, document := range file.Docs {
		if _, isDirective := document.Body.(*ast.DirectiveNode); document.Body == nil || isDirective {
			continue
		}
		if root.Kind != Null {
			return nil, errorAt(document.Body.GetToken(), "a second YAML document begins here; the file holds one")
		}
		if root, err = b.build(document.Body, 0); err != nil {
			return nil, err
		}
	}
	return root, nil
}

// ParseBody is Parse for a request, which unlike the operator's files may not take much memory or time.
func ParseBody(source string) (*Value, error) {
	marks := 0
	for _, mark := range ",:-?[]{}&*!#'\"" {
		marks += strings.Count(source, string(mark))
	}
	if marks+strings.Count(text.UnifyLineEnds(source), "\n") > maxBodyMarks {
		return nil, fault.New(fault.TooLarge, "YAML has at most %d line ends and marks such as commas, colons and dashes; send JSON", maxBodyMarks)
	}
	return parse(source, bodyBounds)
}

// rejoinColons mends the lexer's reading of a name such as ex:Lamp within braces,
// which it splits although no space follows the colon.
func rejoinColons(tokens token.Tokens) (joined token.Tokens) {
	isPlain := func(t *token.Token) bool { return t.CharacterType == token.CharacterTypeMiscellaneous }
	for i := 0; i < len(tokens); i++ {
		t := tokens[i]
		for i+2 < len(tokens) && isPlain(t) && tokens[i+1].Type == token.MappingValueType &&
			isPlain(tokens[i+2]) && strings.HasPrefix(tokens[i+2].Origin, tokens[i+2].Value) &&
			tokens[i+2].Position.Line == t.Position.Line && tokens[i+2].Position.Column == tokens[i+1].Position.Column+1 {
			t = token.String(t.Value+":"+tokens[i+2].Value, t.Origin+":"+tokens[i+2].Origin, t.Position)
			i += 2
		}
		t.Prev, t.Next = nil, nil
		joined.Add(t)
	}
	return joined
}

// checkDepth refuses deep nesting on one line before the parser recurses into it.
func checkDepth(tokens token.Tokens) error {
	flow, entries, line := 0, 0, 0
	for _, t := range tokens {
		if t.Position.Line != line {
			entries, line = 0, t.Position.Line
		}
		switch t.Type {
		case token.SequenceStartType, token.MappingStartType:
			flow++
		case token.SequenceEndType, token.MappingEndType:
			flow--
		case token.SequenceEntryType, token.MappingKeyType:
			entries++
		default:
		}
		if flow+entries > maxDepth {
			return tooDeep(t)
		}
	}
	return nil
}

func tooDeep(t *token.Token) error { return errorAt(t, "values nest more than 128 deep") }

func errorAt(t *token.Token, message string) error {
	err := fault.New(fault.Invalid, "%s", message)
	if t != nil {
		err.Line, err.Column = t.Position.Line, t.Position.Column
	}
	return err
}

type builder struct {
	lines   []string
	anchors map[string]*Value
}

func (b *builder) build(node ast.Node, depth int) (v *Value, err error) {
	t := node.GetToken()
	if depth > maxDepth {
		return nil, tooDeep(t)
	}
	v = &Value{Line: t.Position.Line, Column: t.Position.Column, size: 1}
	switch node := node.(type) {
	case *ast.NullNode:
	case *ast.AnchorNode:
		v, err = b.build(node.Value, depth)
		b.anchors[node.Name.GetToken().Value] = v
	case *ast.AliasNode:
		name := node.Value.GetToken().Value
		if v = b.anchors[name]; v == nil {
			err = errorAt(t, "no anchor &"+name+" comes before this alias")
		}
	case *ast.SequenceNode:
		v.Kind = List
		for _, item := range node.Values {
			if err = b.add(v, &v.Items, item, depth); err != nil {
				break
			}
		}
	case *ast.MappingNode:
		err = b.fill(v, node.Values, depth)
	case *ast.MappingValueNode:
		err = b.fill(v, []*ast.MappingValueNode{node}, depth)
	case *ast.LiteralNode:
		v.Kind, v.Text, v.typed, v.Block = Scalar, node.Value.Value, node.Value.Value, t.Type == token.LiteralType
		v.Indent = b.indentBelow(v.Line)
	case ast.ScalarNode:
		v.Kind, v.Text, v.typed = Scalar, t.Value, node.GetValue()
		v.Plain = t.Type == token.StringType && !strings.Contains(strings.TrimSpace(t.Origin), "\n")
	default:
		err = errorAt(t, "this form of YAML is not read here")
	}
	return v, err
}

func (b *builder) fill(v *Value, entries []*ast.MappingValueNode, depth int) error {
	v.Kind = Map
	for _, entry := range entries {
		if err := errors.Join(b.add(v, &v.Keys, entry.Key, depth), b.add(v, &v.Items, entry.Value, depth)); err != nil {
			return err
		}
	}
	if len(v.Keys) > 0 {
		v.Line, v.Column = v.Keys[0].Line, v.Keys[0].Column
	}
	return nil
}

func (b *builder) add(parent *Value, list *[]*Value, node ast.Node, depth int) error {
	child, err := b.build(node, depth+1)
	if err != nil {
		return err
	}
	if parent.size += child.size; parent.size > maxValues {
		return errorAt(node.GetToken(), "with its aliases written out, the file holds over four million values")
	}
	*list = append(*list, child)
	return nil
}

func (b *builder) indentBelow(line int) int {
	for _, text := range b.lines[min(line, len(b.lines)):] {
		if content := strings.TrimLeft(text, " "); content != "" {
			return len(text) - len(content)
		}
	}
	return 0
}

// KeepAsText has a scalar written as a string, whatever it looks like.
func (v *Value) KeepAsText() {
	if v.Kind == Scalar {
		v.typed = v.Text
	}
}

// MarshalJSON writes the value as YAML reads it.
func (v *Value) MarshalJSON() ([]byte, error) {
	switch v.Kind {
	case List:
		return json.Marshal(append([]*Value{}, v.Items...))
	case Map:
		members := map[string]*Value{}
		for i, key := range v.Keys {
			members[key.Text] = v.Items[i]
		}
		return json.Marshal(members)
	default:
		return json.Marshal(v.typed)
	}
}
