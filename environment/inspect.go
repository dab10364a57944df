package environment

import (
	"encoding/json"
	"errors"

	"github.com/askr-mas/askr/auth"
	"github.com/askr-mas/askr/td"
)

// Affordances are those of a hosted artifact's kind, with what the caller may do now.
type Affordances struct {
	Properties, Actions, Events []Affordance
}

// Affordance is a property, an action or an event.
type Affordance struct {
	Name, Description, Href string
	// Schema is that of a property's value or of an action's input. It is nil for an action without one.
	Schema *td.Schema
	// Value is nil unless this is a property that the caller may read.
	Value json.RawMessage
	// Usable says that there may be an input with which the caller can write the property or invoke the action.
	Usable bool
	// Hints say what would let the caller invoke an action that is not usable.
	Hints []string
}

// Inspect returns an artifact's affordances; for one that is not run here, none.
func (e *Environment) Inspect(c auth.Caller, path string) (all Affordances, err error) {
	err = e.gate(c, path, needs(auth.Discover), func(s sight, n *node) error {
		all = Affordances{}
		class := n.Attached.class
		if class == nil {
			return nil
		}
		for _, p := range class.Properties {
			shown := Affordance{Name: p.Name, Description: p.Description, Schema: p.Schema, Href: e.TopicURL(Topic{Path: path, Part: Property, Name: p.Name})}
			if s.allows(n, class.reading[p.Name]) {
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
	return all, err
}
