package script

import (
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"

	"go.starlark.net/starlark"

	"github.com/askr-mas/askr/artifacts"
	"github.com/askr-mas/askr/internal/rdf"
	"github.com/askr-mas/askr/td"
)

const maxSchemaBytes = 64 << 10

var jsonTypes = []string{"object", "array", "string", "number", "integer", "boolean", "null"}

// contract is a schema that values can be held to. The zero contract takes any JSON.
type contract struct {
	schema *td.Schema
	text   string
	// judge has one action with the schema as its input, so that a script's values meet the test that a client's do.
	judge *artifacts.Class
}

// Unpack reads a schema that is given as an argument.
func (c *contract) Unpack(value starlark.Value) error {
	source, err := encode(value)
	if err != nil {
		return err
	}
	if len(source) > maxSchemaBytes {
		return fmt.Errorf("a schema may have at most %d bytes", maxSchemaBytes)
	}
	if c.schema, err = readSchema(value); err != nil {
		return err
	}
	text, err := c.schema.MarshalJSON()
	if err != nil {
		return err
	}
	c.text = string(text)
	action := artifacts.Action{Name: "value", Input: c.schema, Run: func(*artifacts.Call) (any, error) { return struct{}{}, nil }}
	if c.judge, err = artifacts.Compile(artifacts.Kind{Name: "judge", Class: "urn:askr:judge", Actions: []artifacts.Action{action}}); err != nil {
		_, cause, _ := strings.Cut(err.Error(), `action "value": `)
		return errors.New(cause)
	}
	return nil
}

// encode returns a value in JSON if it matches. what names it in an error.
func (c *contract) encode(value starlark.Value, what string) (json.RawMessage, error) {
	encoded, err := encode(value)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", what, err)
	}
	if c.judge != nil {
		if _, err := c.judge.Invocation("value", string(encoded)); err != nil {
			return nil, errors.New(strings.Replace(err.Error(), "the input of value", what, 1))
		}
	}
	return encoded, nil
}

func readSchema(value starlark.Value) (*td.Schema, error) {
	dict, ok := value.(*starlark.Dict)
	if !ok {
		return nil, fmt.Errorf("a schema is a dict, not a %s", value.Type())
	}
	s := &td.Schema{}
	var required []string
	for key, value := range dict.Entries() {
		keyword, _ := starlark.AsString(key)
		var err error
		if keyword == "required" {
			required, err = readStrings(value)
		} else {
			err = readKeyword(s, keyword, value)
		}
		if err != nil {
			return nil, fmt.Errorf("%s: %w", keyword, err)
		}
	}
	for _, name := range required {
		i := slices.IndexFunc(s.Members, func(m td.Member) bool { return m.Name == name })
		if i < 0 {
			return nil, fmt.Errorf("required: %q is not among the properties", name)
		}
		s.Members[i].Required = true
	}
	return s, nil
}

func readKeyword(s *td.Schema, keyword string, value starlark.Value) (err error) {
	texts := map[string]*string{"title": &s.Title, "description": &s.Description, "unit": &s.Unit, "format": &s.Format, "pattern": &s.Pattern}
	switch keyword {
	case "type":
		if s.Type, _ = starlark.AsString(value); !slices.Contains(jsonTypes, s.Type) {
			err = fmt.Errorf("it must be one of %q", jsonTypes)
		}
	case "title", "description", "unit", "format", "pattern":
		*texts[keyword], err = readString(value)
	case "@type":
		err = (*iris)(&s.Types).Unpack(value)
	case "enum":
		if s.Enum, err = readStrings(value); err == nil && len(s.Enum) == 0 {
			err = errors.New("it needs at least one string")
		}
	case "minimum":
		s.Minimum, err = readBound(value)
	case "maximum":
		s.Maximum, err = readBound(value)
	case "minLength":
		s.MinLength, err = readSize(value, 0)
	case "maxLength":
		s.MaxLength, err = readSize(value, 1) // td.Schema takes 0 for no bound
	case "minItems":
		s.MinItems, err = readSize(value, 0)
	case "maxItems":
		s.MaxItems, err = readSize(value, 1)
	case "items":
		s.Items, err = readItems(value)
	case "oneOf":
		s.OneOf, err = readSchemas(value)
	case "properties":
		s.Members, err = readMembers(value)
	default:
		err = errors.New("a kind's schema cannot hold this keyword")
	}
	return err
}

func readBound(value starlark.Value) (*float64, error) {
	bound, ok := starlark.AsFloat(value)
	if exact, _ := starlark.Equal(value, starlark.Float(bound)); !ok || !exact {
		return nil, errors.New("it must be a number that a float holds exactly")
	}
	return &bound, nil
}

func readSize(value starlark.Value, least int) (int, error) {
	size, err := starlark.AsInt32(value)
	if err != nil || size < least {
		return 0, fmt.Errorf("it must be a 32-bit integer of at least %d", least)
	}
	return size, nil
}

func readItems(value starlark.Value) ([]*td.Schema, error) {
	if _, ok := value.(*starlark.Dict); ok {
		item, err := readSchema(value)
		return []*td.Schema{item}, err
	}
	items, err := readSchemas(value)
	if len(items) == 1 { // td.Schema would apply it to every item
		return nil, errors.New("a tuple needs two schemas or more; for one item, give its schema alone and a maxItems of 1")
	}
	return items, err
}

func readSchemas(value starlark.Value) ([]*td.Schema, error) {
	schemas, err := readList(value, readSchema)
	if err == nil && len(schemas) == 0 {
		err = errors.New("it needs at least one schema")
	}
	return schemas, err
}

func readMembers(value starlark.Value) ([]td.Member, error) {
	dict, ok := value.(*starlark.Dict)
	if !ok {
		return nil, fmt.Errorf("got %s, want dict", value.Type())
	}
	var members []td.Member
	for key, value := range dict.Entries() {
		name, _ := starlark.AsString(key)
		schema, err := readSchema(value)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", name, err)
		}
		members = append(members, td.Member{Name: name, Schema: schema})
	}
	return members, nil
}

func readString(value starlark.Value) (string, error) {
	text, ok := value.(starlark.String)
	if !ok {
		return "", fmt.Errorf("got %s, want string", value.Type())
	}
	return string(text), nil
}

func readStrings(value starlark.Value) ([]string, error) { return readList(value, readString) }

func readList[T any](value starlark.Value, read func(starlark.Value) (T, error)) ([]T, error) {
	list, ok := value.(starlark.Sequence)
	if _, isDict := value.(*starlark.Dict); !ok || isDict {
		return nil, fmt.Errorf("got %s, want list", value.Type())
	}
	var items []T
	for element := range starlark.Elements(list) {
		item, err := read(element)
		if err != nil {
			return nil, err
		}
		items = append(items, item)
	}
	return items, nil
}

// iris are semantic types.
type iris []string

// Unpack reads one IRI or a list of them.
func (list *iris) Unpack(value starlark.Value) (err error) {
	if one, ok := value.(starlark.String); ok {
		value = starlark.Tuple{one}
	}
	*list, err = readStrings(value)
	for _, iri := range *list {
		if !rdf.ValidIRI(iri) {
			return fmt.Errorf("%q is not an absolute IRI", iri)
		}
	}
	return err
}

func (list iris) String() string { return strings.Join(list, " ") }
