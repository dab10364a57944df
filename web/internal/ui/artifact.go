package ui

import (
	"cmp"
	"context"
	"encoding/json"
	"maps"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"

	"github.com/askr-mas/askr/environment"
	"github.com/askr-mas/askr/td"
)

const curl = `curl -H "Authorization: Bearer $ASKR_TOKEN" `

type artifactView struct {
	Properties, Actions []control
	HasEvents           bool
	// Follows says that the visitor may be sent some of them.
	Follows     bool
	Societies   []standing
	Cooperative *cooperativeView
	// Commands has one for each affordance.
	Commands     []command
	JSON, Turtle string
}

// control is an affordance with its form.
type control struct {
	environment.Affordance
	Fields  []field
	Numeric bool
}

type command struct{ Label, Description, Line string }

// Artifact is the page of an artifact, a body or an entry of the directory.
func Artifact(ctx context.Context, p *Page) error {
	all, err := p.env.Inspect(p.Caller, p.Path)
	if err != nil {
		return err
	}
	if err := p.locate("artifact"); err != nil {
		return err
	}
	view := &artifactView{JSON: indented(all.JSON), Turtle: string(all.Turtle), HasEvents: p.Place.Kind != "" || p.Place.Sort == "body"}
	if view.HasEvents {
		p.watch(p.Path, environment.Focus)
		view.addOwn(all)
		// A role can admit some properties to one who does not hold Read.
		view.Follows = p.Holds("read") || slices.ContainsFunc(all.Properties, func(a environment.Affordance) bool { return a.Value != nil })
		if p.Place.Kind != "" {
			view.Societies, err = p.standings(p.Place.Trail...)
		}
		// In a society even a safe action is a step of a protocol, which opening a page must not take.
		if err == nil && p.Place.Kind == "Cooperative" && view.Societies == nil {
			err = view.addCooperative(ctx, p)
		}
	} else {
		view.addOutside(all.JSON, p.env.URL("/"))
	}
	// Gaining a right sends no notification unless it changes what can be discovered.
	p.Section, p.View, p.Polls = "workspaces", view, true
	return err
}

func (v *artifactView) addOwn(all environment.Inspection) {
	add := func(verb string, a environment.Affordance, options string) {
		v.Commands = append(v.Commands, command{Label: verb + " " + a.Name, Line: curl + options + shellQuote(a.Href)})
	}
	for i, property := range all.Properties {
		schema := cmp.Or(property.Schema, &td.Schema{})
		c := control{Affordance: property, Numeric: schema.Type == "number" || schema.Type == "integer"}
		if add("Read", property, ""); property.Usable {
			whole := *schema
			whole.Members, whole.Description = nil, "" // it is written whole, so it is edited whole
			c.Fields = fieldsOf(&whole, "property-"+strconv.Itoa(i), "", "New value of "+property.Name, true)
			if c.Fields[0].Value = indented(property.Value); schema.Type == "string" {
				c.Fields[0].Value = ""
				_ = json.Unmarshal(property.Value, &c.Fields[0].Value) // one that may not be read starts empty
			}
			add("Write", property, "-X PUT --json "+shellQuote(example(schema))+" ")
		}
		v.Properties = append(v.Properties, c)
	}
	for i, action := range all.Actions {
		c, options := control{Affordance: action}, "-X POST "
		if action.Schema != nil {
			c.Fields = fieldsOf(action.Schema, "action-"+strconv.Itoa(i), "", "Input", true)
			options = "--json " + shellQuote(example(action.Schema)) + " "
		}
		add("Invoke", action, options)
		v.Actions = append(v.Actions, c)
	}
	for _, event := range all.Events {
		add("Follow", event, "-N -H 'Accept: text/event-stream' ")
	}
}

// addOutside lists the affordances of a thing that runs elsewhere. Its commands carry no token of this server.
func (v *artifactView) addOutside(description []byte, own string) {
	type affordances map[string]struct {
		Description string
		Forms       []struct {
			Href   string
			Method string `json:"htv:methodName"`
		}
	}
	var thing struct {
		Base                        string
		Properties, Actions, Events affordances
	}
	_ = json.Unmarshal(description, &thing) // what does not fit is left out
	add := func(verb, method string, all affordances) {
		for _, name := range slices.Sorted(maps.Keys(all)) {
			if a := all[name]; len(a.Forms) > 0 && !strings.HasPrefix(a.Forms[0].Href, own) {
				line := resolve(thing.Base, a.Forms[0].Href)
				if strings.HasPrefix(line, "http://") || strings.HasPrefix(line, "https://") {
					line = "curl -X " + shellQuote(cmp.Or(a.Forms[0].Method, method)) + " " + shellQuote(line)
				} else {
					line = "# not over HTTP: " + strconv.Quote(line)
				}
				v.Commands = append(v.Commands, command{verb + " " + name, a.Description, line})
			}
		}
	}
	add("Read", http.MethodGet, thing.Properties)
	add("Invoke", http.MethodPost, thing.Actions)
	add("Follow", http.MethodGet, thing.Events)
}

func resolve(base, href string) string {
	if from, err := url.Parse(base); err == nil && base != "" {
		if target, err := from.Parse(href); err == nil {
			return target.String()
		}
	}
	return href
}
