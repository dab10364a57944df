package environment

import (
	"net/http"
	"slices"

	"github.com/askr-mas/askr/artifacts"
	"github.com/askr-mas/askr/td"
)

func (p portrait) describeArtifact(thing *td.Thing) {
	if p.class != nil {
		p.describeKind(thing, &p.class.Kind)
	}
	if p.proxy != nil {
		p.proxy.adapt(thing)
	}
	thing.Actions = slices.Concat(thing.Actions, management("Artifact", thing.Document), subscription("Artifact", p.hubURL()))
}

func (p portrait) describeKind(thing *td.Thing, kind *artifacts.Kind) {
	path := p.node.Path
	thing.Description = kind.Description
	thing.Types = slices.Concat(thing.Types, []string{kind.Class}, kind.Types)
	for _, property := range kind.Properties {
		thing.Properties = append(thing.Properties, p.describeProperty(property))
	}
	if len(kind.Properties) > 0 {
		all := Topic{Path: path, Part: Properties}
		thing.Forms = append([]td.Form{{Href: p.TopicURL(all), Ops: []string{"readallproperties"}}},
			p.listeningForms(all, "observeallproperties", "unobserveallproperties")...)
	}
	for _, event := range kind.Events {
		forms := p.listeningForms(Topic{Path: path, Part: Event, Name: event.Name}, "subscribeevent", "unsubscribeevent")
		thing.Events = append(thing.Events, td.Event{
			Affordance: td.Affordance{Name: event.Name, Description: event.Description, Types: event.Types, Forms: forms},
			Data:       event.Data,
		})
	}
	for _, action := range kind.Actions {
		thing.Actions = append(thing.Actions, describeAction(thing.Document, action))
	}
	if kind.Class == cooperativeClass {
		thing.Actions = append(thing.Actions, describeLevels(thing.Document))
	}
	if slices.ContainsFunc(kind.Actions, func(a artifacts.Action) bool { return a.Asynchronous }) {
		thing.Forms = append(thing.Forms, td.Form{Href: thing.Document + "/actions", Method: http.MethodGet, Ops: []string{"queryallactions"}})
	}

	workspace := p.URL(p.node.Parent.Path)
	name := required("artifactName", &td.Schema{Type: "string", Enum: []string{p.node.Name}})
	thing.Actions = append(thing.Actions,
		taking(operation("focusArtifact", jacamo+"Focus", http.MethodPost, workspace+"/focus"), name, required("callbackIri", stringSchema)),
		taking(operation("unfocusArtifact", askr+"Unfocus", http.MethodPost, workspace+"/unfocus"), name, td.Member{Name: "callbackIri", Schema: stringSchema}),
	)
	thing.Actions = append(thing.Actions, holding(thing.Document)...)
	thing.Links = append(thing.Links, td.Link{Rel: askr + "focus", Href: p.TopicURL(Topic{Path: path, Part: Focus})})
}

func (p portrait) describeProperty(property artifacts.Property) td.Property {
	topic := Topic{Path: p.node.Path, Part: Property, Name: property.Name}
	described := td.Property{
		Affordance: td.Affordance{Name: property.Name, Description: property.Description, Types: property.Types},
		Schema:     property.Schema,
		ReadOnly:   property.Access == artifacts.ReadOnly,
		Observable: observable(p.node, &property),
	}
	described.Forms = []td.Form{{Href: p.TopicURL(topic), Method: http.MethodGet, Ops: []string{"readproperty"}}}
	if !described.ReadOnly {
		described.Forms = append(described.Forms, td.Form{Href: p.TopicURL(topic), Method: http.MethodPut, Ops: []string{"writeproperty"}})
	}
	if described.Observable {
		described.Forms = append(described.Forms, p.listeningForms(topic, "observeproperty", "unobserveproperty")...)
	}
	return described
}

func describeAction(document string, action artifacts.Action) td.Action {
	described := td.Action{
		Affordance: td.Affordance{
			Name: action.Name, Title: action.Name, Description: action.Description, Types: action.Types,
			Forms: []td.Form{{Href: document + "/" + action.Path, Method: http.MethodPost}},
		},
		Input: action.Input, Output: action.Output,
		Safe: action.Safe, Idempotent: action.Idempotent, Asynchronous: action.Asynchronous,
	}
	if described.Asynchronous {
		status := document + "/actions/{id}"
		described = varying(described, "id")
		described.Forms = append(described.Forms,
			td.Form{Href: status, Method: http.MethodGet, Ops: []string{"queryaction"}},
			td.Form{Href: status, Method: http.MethodDelete, Ops: []string{"cancelaction"}},
		)
	}
	return described
}

// listeningForms puts long polling first: node-wot takes the first form, and sends its token with no other.
func (p portrait) listeningForms(t Topic, ops ...string) []td.Form {
	self := p.TopicURL(t)
	return []td.Form{
		{Href: self + "?poll", Subprotocol: "longpoll", Ops: ops},
		{Href: self, Subprotocol: "sse", Ops: ops},
		{Href: self, Subprotocol: "websub", Ops: ops},
	}
}
