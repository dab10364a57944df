package environment

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"path"
	"strings"

	"github.com/askr-mas/askr/auth"
	"github.com/askr-mas/askr/environment/internal/manifest"
	"github.com/askr-mas/askr/internal/fault"
)

const reactionsProperty = "reactions"

// societyStages puts each society after the one that it is made from, so that an error is told once, and where it was made.
func (a *applier) societyStages() (stages [][]item) {
	for _, r := range a.manifest.Resources {
		if r.Society == nil {
			continue
		}
		depth := 0
		for model := r.Society.From; model != nil; model = model.From {
			depth++
		}
		for len(stages) <= depth {
			stages = append(stages, nil)
		}
		stages[depth] = append(stages[depth], a.societyItem(r.Path, r.Society))
	}
	return stages
}

// societyItem changes a society in place, so its players keep their states.
func (a *applier) societyItem(path string, s *manifest.Society) item {
	body := encodeJSON(definitionIn(s))
	return item{auth.SocietyAttachment, path, digestOf(string(body)), func(ctx context.Context) error {
		_, err := a.PutSociety(ctx, a.admin, path, jsonInput(body))
		return placeInRoles(s, err)
	}}
}

// definitionIn takes a model as the files have it, whatever the API has made of it since.
func definitionIn(s *manifest.Society) auth.Society {
	roles := map[string]map[string]any{}
	for name, role := range s.Roles {
		roles[name] = map[string]any{"description": role.Description, "max": role.Max, "policy": role.Policy.String()}
		for key, list := range role.Lists {
			roles[name][key] = list
		}
	}
	var definition auth.Society
	_ = json.Unmarshal(encodeJSON(roles), &definition.Roles) // the reader has checked each type
	if s.From == nil {
		return definition
	}
	return definition.Over(definitionIn(s.From))
}

// placeInRoles finds the field that an error names, such as /roles/worker/policy, in the files.
func placeInRoles(s *manifest.Society, err error) error {
	invalid, ok := errors.AsType[*fault.Error](err)
	if !ok || len(invalid.Fields) == 0 {
		return s.At.Wrap(err)
	}
	pointer, key := path.Split(invalid.Fields[0].Name)
	role := s.Roles[strings.TrimSuffix(strings.TrimPrefix(pointer, "/roles/"), "/")]
	if role == nil {
		return s.At.Wrap(err)
	}
	if key == "policy" && role.Policy != nil {
		return role.Policy.Wrap(err)
	}
	return cmp.Or(role.Places[key], role.At).Wrap(err)
}

func (a *applier) reactionsItem(r *manifest.Resource) item {
	source := r.Reactions.String()
	return item{reactionsProperty, r.Path, digestOf(source), func(ctx context.Context) error {
		return r.Reactions.Wrap(a.putProperty(ctx, r.Path, reactionsProperty, source))
	}}
}
