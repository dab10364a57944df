package yggdrasil

import (
	"slices"
	"strings"

	"github.com/askr-mas/askr/artifacts"
	"github.com/askr-mas/askr/td"
)

const example = "http://example.org/"

// template gives a class IRI to the kind of a name.
type template struct{ class, kind string }

// kindsByTemplate is keyed by the simple name of a Java class.
var kindsByTemplate = map[string]string{
	"CounterTD": "Counter", "CounterHMAS": "Counter", "AdderTD": "Adder", "AdderHMAS": "Adder",
	"MathTD": "Math", "MathHMAS": "Math", "SignalerHMAS": "Signaler", "AuthHueLampTD": "HueLamp",
}

// readTemplates returns the classes of which artifacts can be made.
func (r *reader) readTemplates(v *value) map[string]bool {
	classes := map[string]bool{}
	for _, entry := range r.list(v) {
		f := r.fields(entry, "class", "template")
		if !r.has(entry, f, "class", "template") {
			continue
		}
		class, java := r.iri(f["class"]), r.text(f["template"])
		switch kind := kindsByTemplate[java[strings.LastIndex(java, ".")+1:]]; {
		case kind == "":
			r.warn(f["template"], "the template %.200q is skipped, since Java classes do not run here", java)
		case classes[class]:
			r.fail(f["class"], "this class has a template already")
		default:
			classes[class], r.templates = true, append(r.templates, template{class, kind})
		}
	}
	return classes
}

// Kinds returns the built-in kinds, the prototype's lamp, and one for each class that the configuration names otherwise.
func (c *Config) Kinds() []artifacts.Kind {
	own := append(artifacts.Builtin(), hueLamp())
	kinds := slices.Clone(own)
	for _, t := range c.templates {
		kind := own[slices.IndexFunc(own, func(k artifacts.Kind) bool { return k.Name == t.kind })]
		if kind.Class != t.class {
			kind.Name, kind.Class = t.class, t.class
			kinds = append(slices.DeleteFunc(kinds, func(k artifacts.Kind) bool { return k.Class == t.class }), kind)
		}
	}
	return kinds
}

func hueLamp() artifacts.Kind {
	state := &td.Schema{Type: "string", Enum: []string{"on", "off"}}
	color := &td.Schema{Type: "string", MinLength: 1, MaxLength: 64}
	get := func(c *artifacts.Call, property string) (value string) {
		c.Get(property, &value)
		return value
	}
	return artifacts.Kind{
		Name: "HueLamp", Class: example + "HueLamp", Description: "The lamp of the CASHMERE prototype.",
		Params: &td.Schema{Type: "array", Items: []*td.Schema{state, color}, MaxItems: 2},
		Init: func(c *artifacts.Call) error {
			var params []string
			c.Input(&params)
			for i, param := range params {
				c.Set([]string{"state", "color"}[i], param)
			}
			return nil
		},
		Properties: []artifacts.Property{{Name: "state", Schema: state, Initial: `"off"`}, {Name: "color", Schema: color, Initial: `"white"`}},
		Actions: []artifacts.Action{{
			Name: "getStatus", Path: "status", Description: "Returns the state and the color.", Types: []string{example + "StatusCommand"},
			Output: tuple(state, color), Safe: true, Idempotent: true,
			Run: func(c *artifacts.Call) (any, error) { return []string{get(c, "state"), get(c, "color")}, nil },
		}, {
			Name: "toggle", Description: "Switches the lamp on or off.", Types: []string{example + "ToggleCommand"},
			Run: func(c *artifacts.Call) (any, error) {
				next := "on"
				if get(c, "state") == next {
					next = "off"
				}
				c.Set("state", next)
				return nil, nil
			},
		}, {
			Name: "setColor", Path: "color", Description: "Changes the color.", Types: []string{example + "ColorCommand"},
			Input: color, Idempotent: true,
			Run: func(c *artifacts.Call) (any, error) {
				var name string
				c.Input(&name)
				c.Set("color", name)
				return nil, nil
			},
		}},
	}
}
