package environment

import (
	"encoding/json"
	"errors"
	"maps"
	"slices"
	"strings"

	"github.com/askr-mas/askr/auth"
	"github.com/askr-mas/askr/environment/internal/yamltree"
	"github.com/askr-mas/askr/internal/fault"
	"github.com/askr-mas/askr/internal/text"
)

// readSociety checks a society that is given as JSON or YAML, and returns what is to be stored.
func (e *Environment) readSociety(c auth.Caller, in Input) ([]byte, error) {
	source, err := in.text(maxDocumentBytes)
	switch {
	case err != nil:
		return nil, err
	case in.isJSON():
		return e.checkSociety(c, source)
	case !strings.HasSuffix(in.MediaType, "yaml"):
		return nil, in.unsupported(mediaJSON, mediaYAML)
	}
	tree, err := yamltree.ParseBody(source)
	if err != nil {
		return nil, err
	}
	if roles := tree.Member("roles"); roles != nil {
		for _, role := range roles.Items {
			role.MakeLists("assigned", "inherits", "conflicts", "excludes", "requires")
		}
	}
	if source, err = treeAsJSON(tree); err != nil {
		return nil, err
	}
	record, err := e.checkSociety(c, source)
	return record, placeInYAML(tree, err)
}

func (e *Environment) checkSociety(c auth.Caller, source string) ([]byte, error) {
	var written struct {
		auth.Society
		From string `json:"from"`
	}
	if err := text.DecodeJSON(source, &written); err != nil {
		return nil, err
	}
	// A field that was left without a value must not pass for "no limit".
	var raw struct {
		Roles map[string]map[string]json.RawMessage
	}
	_ = json.Unmarshal([]byte(source), &raw) // it has just been decoded
	for _, name := range slices.Sorted(maps.Keys(raw.Roles)) {
		for field, value := range raw.Roles[name] {
			if string(value) == "null" {
				return nil, invalidField("/roles/"+name+"/"+field, "has no value; give one, or leave the field out")
			}
		}
		for i, iri := range written.Roles[name].Assigned {
			if strings.HasPrefix(iri, "/") {
				written.Roles[name].Assigned[i] = e.base.Resolve(iri)
			}
		}
	}
	if written.From != "" {
		path, _ := e.base.Path(e.base.Resolve(written.From))
		model, err := e.definitionOf(c, strings.TrimSuffix(path, "/society"))
		if err != nil {
			return nil, invalidField("/from", "is not a society of this server on which you have Control")
		}
		written.Society = written.Over(model)
	}
	return e.authority.CheckSociety(written.Society, c.WebID())
}

// placeInYAML points an error about a field at its place in the YAML.
func placeInYAML(tree *yamltree.Value, err error) error {
	invalid, ok := errors.AsType[*fault.Error](err)
	if !ok {
		return err
	}
	placed := *invalid
	placed.Line, placed.Column = tree.Line, tree.Column
	if len(invalid.Fields) == 0 {
		return &placed
	}
	field, value := invalid.Fields[0].Name, tree
	for _, name := range strings.FieldsFunc(field, func(r rune) bool { return strings.ContainsRune("/.[", r) }) {
		at := slices.IndexFunc(value.Keys, func(key *yamltree.Value) bool { return key.Text == name })
		if at < 0 {
			return &placed
		}
		placed.Line, placed.Column, value = value.Keys[at].Line, value.Keys[at].Column, value.Items[at]
	}
	if strings.HasSuffix(field, "/policy") && value.Kind == yamltree.Scalar && invalid.Line > 0 {
		placed.Line, placed.Column = value.Place(invalid.Line, invalid.Column)
	}
	return &placed
}
