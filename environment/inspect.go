package environment

import (
	"encoding/json"
	"errors"

	"github.com/askr-mas/askr/auth"
	"github.com/askr-mas/askr/td"
	"github.com/askr-mas/askr/workspaces"
)

// Inspection is an artifact's description and, if it is run here, the affordances of its kind with what the caller may do now.
type Inspection struct {
	// JSON and Turtle are shared, and must not be changed.
	JSON, Turtle                []byte
	Properties, Actions, Events []Affordance
}

// Affordance is a property, an action or an event.
type Affordance struct {
	Name, Description, Href string
	// Schema is that of a property's value or of an action's input. It is nil for an action without one.
	Schema *td.Schema
	// Value is nil unless this is a property that the caller may read.
	Value json.RawMessage
	// OnDevice stands in for a Value that only a request to the device would give.
	OnDevice bool
	// Usable says that there may be an input with which the caller can write the property or invoke the action.
	Usable bool
	// Hints say what would let the caller invoke an action that is not usable.
	Hints []string
}

// Inspect needs Discover on the artifact.
func (e *Environment) Inspect(c auth.Caller, path string) (all Inspection, err error) {
	var asJSON, asTurtle func() rendering
	var fillIn func()
	err = e.survey(c, path, auth.Discover, func(s sight, n *node) error {
		if n.Kind != workspaces.Artifact {
			return errNotFound
		}
		all, fillIn = Inspection{}, func() {}
		asJSON, asTurtle = s.capture(n, Topic{Path: path, MediaType: mediaTD}), s.capture(n, Topic{Path: path})
		class := n.Attached.class
		if class == nil {
			return nil
		}
		for _, p := range class.Properties {
			shown := Affordance{Name: p.Name, Description: p.Description, Schema: p.Schema, Href: e.TopicURL(Topic{Path: path, Part: Property, Name: p.Name})}
			readable := s.allows(n, class.reading[p.Name])
			if shown.OnDevice = readable && onlyOnDevice(n, p.Name); readable && listsTuples(n, p.Name) {
				at, list := len(all.Properties), s.captureTuples(n)
				fillIn = func() { all.Properties[at].Value = list() }
			} else if readable && !shown.OnDevice {
				shown.Value = s.property(n, n.Attached.artifact.State(), p.Name)
			}
			if d, writable := class.writing[p.Name]; writable {
				shown.Usable = s.decide(n, d, auth.AnyInput).Granted != 0
			}
			all.Properties = append(all.Properties, shown)
		}
		for _, a := range class.Actions {
			shown := Affordance{Name: a.Name, Description: a.Description, Schema: a.Input, Href: e.under(path, a.Path), Usable: s.mayInvoke(n, a.Name)}
			if !shown.Usable {
				d := class.invoking[a.Name]
				if refusal, ok := errors.AsType[*Refusal](s.refusal(n, d, s.decide(n, d, auth.Whole), Coarse)); ok {
					shown.Hints = refusal.Hints
				}
			}
			all.Actions = append(all.Actions, shown)
		}
		for _, event := range class.Events {
			all.Events = append(all.Events, Affordance{Name: event.Name, Description: event.Description, Href: e.TopicURL(Topic{Path: path, Part: Event, Name: event.Name})})
		}
		return nil
	})
	if err == nil {
		fillIn()
		all.JSON, all.Turtle = asJSON().body, asTurtle().body
	}
	return all, err
}
