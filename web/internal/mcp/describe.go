package mcp

import (
	"context"
	"encoding/json"
	"maps"
	"slices"

	"github.com/askr-mas/askr/auth"
	"github.com/askr-mas/askr/environment"
	"github.com/askr-mas/askr/internal/fault"
)

// description is what a model needs of a thing. Its TD, which is a resource, is mostly forms for HTTP.
type description struct {
	entry
	Properties []affordance `json:"properties,omitempty"`
	Actions    []affordance `json:"actions,omitempty"`
	// Members has a page of each sort, and Totals counts them all.
	Members []entry        `json:"members,omitempty"`
	Totals  map[string]int `json:"totals,omitempty"`
	Roles   []auth.Role    `json:"roles,omitempty"`
	// Playing is the caller's coordination context.
	Playing *auth.Coordination `json:"playing,omitempty"`
}

type entry struct {
	Href        string `json:"href"`
	Title       string `json:"title"`
	Sort        string `json:"sort"`
	Kind        string `json:"kind,omitempty"`
	Description string `json:"description,omitempty"`
}

type affordance struct {
	Name        string          `json:"name"`
	Description string          `json:"description,omitempty"`
	Schema      *schema         `json:"schema,omitempty"`
	Input       *schema         `json:"input,omitempty"`
	Value       json.RawMessage `json:"value,omitempty"`
	MayRead     *bool           `json:"mayRead,omitempty"`
	MayWrite    *bool           `json:"mayWrite,omitempty"`
	MayInvoke   *bool           `json:"mayInvoke,omitempty"`
	Hints       []string        `json:"hints,omitempty"`
}

// maxShownBytes is the size of the largest value that a description shows. read_property gives the others.
const maxShownBytes = 4 << 10

type describeArguments struct {
	Thing  string `json:"thing"`
	Offset int    `json:"offset"`
}

func (r *request) describe(_ context.Context, a describeArguments) (any, error) {
	path, err := r.locateThing("thing", a.Thing)
	if err != nil {
		return nil, err
	}
	if a.Offset < 0 {
		return nil, fault.New(fault.Invalid, "offset must be at least 0")
	}
	outline, err := r.env.Browse(r.caller, path, a.Offset)
	if err != nil {
		return nil, err
	}
	d := description{entry: r.entryOf(outline.Entry), Totals: outline.Totals}
	for _, sort := range slices.Sorted(maps.Keys(outline.Members)) {
		for _, member := range outline.Members[sort] {
			d.Members = append(d.Members, r.entryOf(member))
		}
	}
	switch outline.Sort {
	case "artifact":
		inspection, err := r.env.Inspect(r.caller, path)
		d.addAffordances(inspection)
		return d, err
	case "workspace":
		d.Roles, _ = r.env.Roles(r.caller, path) // there may be no society
		if playing, err := r.env.Coordination(r.caller, path, ""); err == nil {
			d.Playing = &playing
		}
	}
	return d, nil
}

func (r *request) entryOf(e environment.Entry) entry {
	return entry{Href: r.env.URL(e.Path), Title: e.Title, Sort: e.Sort, Kind: e.Kind, Description: e.Description}
}

func (d *description) addAffordances(inspection environment.Inspection) {
	for _, p := range inspection.Properties {
		shown := affordance{Name: p.Name, Description: p.Description, Schema: translate(p.Schema, false), MayRead: new(p.Value != nil || p.OnDevice), MayWrite: new(p.Usable)}
		if len(p.Value) <= maxShownBytes {
			shown.Value = p.Value
		}
		d.Properties = append(d.Properties, shown)
	}
	for _, a := range inspection.Actions {
		shown := affordance{Name: a.Name, Description: a.Description, MayInvoke: new(a.Usable), Hints: a.Hints}
		if a.Schema != nil {
			shown.Input = translate(a.Schema, false)
		}
		d.Actions = append(d.Actions, shown)
	}
}
