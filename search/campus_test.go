package search

import (
	"fmt"
	"net/http"

	"github.com/askr-mas/askr/internal/rdf"
	"github.com/askr-mas/askr/td"
)

const (
	server = "http://localhost:8080"
	ex     = "http://example.org/"
	saref  = "https://saref.etsi.org/core/"
	jacamo = hmasNS + "jacamo/"
)

// resource is a handle as a server would have it.
type resource struct {
	url       string
	workspace int
}

// campus returns workspaces of lamps and counters, described as the server describes them.
func campus(workspaces, artifactsEach int) (documents []Document[*resource]) {
	for w := range workspaces {
		room := &resource{fmt.Sprintf("%s/workspaces/room%d", server, w), w}
		documents = append(documents, Document[*resource]{
			Handle: room, Graph: room.url, Thing: room.url + "#workspace",
			Triples: func() []rdf.Triple {
				return (&td.Thing{
					ID: room.url + "#workspace", Document: room.url, Title: fmt.Sprint("room", w),
					Types: []string{hmasNS + "Workspace"}, Actions: management("Workspace", room.url),
				}).Triples()
			},
		})
		for a := range artifactsEach {
			name, describe := fmt.Sprint("lamp", w*artifactsEach+a), describeLamp
			if a%2 == 1 {
				name, describe = fmt.Sprint("counter", w*artifactsEach+a), describeCounter
			}
			documents = append(documents, artifact(room, name, describe))
		}
	}
	return documents
}

func artifact(room *resource, name string, describe func(*td.Thing)) Document[*resource] {
	self := &resource{room.url + "/artifacts/" + name, room.workspace}
	id := self.url + "#artifact"
	return Document[*resource]{
		Handle: self, Graph: self.url, Thing: id, Container: room,
		Membership: giving([]rdf.Triple{
			{S: rdf.IRI(room.url + "#workspace"), P: rdf.IRI(hmasNS + "contains"), O: rdf.IRI(id)},
			{S: rdf.IRI(id), P: rdf.IRI(rdf.Type), O: rdf.IRI(hmasNS + "Artifact")},
		}),
		Triples: func() []rdf.Triple {
			thing := &td.Thing{
				ID: id, Document: self.url, Title: name, Types: []string{hmasNS + "Artifact"},
				Relations: []td.Relation{{Predicate: hmasNS + "isContainedIn", Target: room.url + "#workspace", TargetTypes: []string{hmasNS + "Workspace"}}},
				Links:     []td.Link{{Rel: "acl", Href: self.url + ".acl", MediaType: "text/turtle"}, {Rel: "urn:askr:focus", Href: self.url + "/focus"}},
				Forms:     append(listening(self.url+"/properties", "observeallproperties", "unobserveallproperties"), td.Form{Href: self.url + "/properties", Ops: []string{"readallproperties"}}),
			}
			describe(thing)
			for _, verb := range []string{"focus", "unfocus"} {
				focus := operation(verb+"Artifact", jacamo+verb, http.MethodPost, room.url+"/"+verb, "application/json")
				focus.Input = object(td.Member{Name: "artifactName", Schema: &td.Schema{Type: "string", Enum: []string{name}}, Required: true}, member("callbackIri"))
				thing.Actions = append(thing.Actions, focus)
			}
			thing.Actions = append(thing.Actions, management("Artifact", self.url)...)
			return thing.Triples()
		},
	}
}

func describeLamp(t *td.Thing) {
	color := &td.Schema{Type: "string", MinLength: 1, MaxLength: 64, Description: "A color's name or code, such as red or #ff0000."}
	t.Description, t.Types = "A lamp that can be switched and colored.", append(t.Types, ex+"Lamp", saref+"LightSwitch")
	t.Properties = []td.Property{
		property(t, "on", &td.Schema{Type: "boolean", Description: "Whether it shines."}, saref+"OnOffState"),
		property(t, "color", color, ex+"Color"),
	}
	toggle := operation("toggle", ex+"ToggleCommand", http.MethodPost, t.Document+"/toggle", "application/json")
	toggle.Title, toggle.Description, toggle.Output = "toggle", "Switches the lamp on or off.", &td.Schema{Type: "boolean"}
	toggle.Types = append(toggle.Types, saref+"ToggleCommand")
	setColor := operation("setColor", ex+"ColorCommand", http.MethodPost, t.Document+"/setColor", "application/json")
	setColor.Title, setColor.Description, setColor.Input = "setColor", "Changes the color.", color
	t.Actions = []td.Action{toggle, setColor}
}

func describeCounter(t *td.Thing) {
	t.Description, t.Types = "Counts upwards.", append(t.Types, ex+"Counter")
	t.Properties = []td.Property{property(t, "count", &td.Schema{Type: "integer"})}
	inc := operation("inc", ex+"Increment", http.MethodPost, t.Document+"/increment", "application/json")
	inc.Title, inc.Description, inc.Output = "inc", "Adds one, and returns the new count.", &td.Schema{Type: "integer"}
	t.Actions = []td.Action{inc}
}

func property(t *td.Thing, name string, schema *td.Schema, types ...string) td.Property {
	href := t.Document + "/properties/" + name
	forms := append(listening(href, "observeproperty", "unobserveproperty"),
		td.Form{Href: href, Method: http.MethodGet, Ops: []string{"readproperty"}},
		td.Form{Href: href, Method: http.MethodPut, Ops: []string{"writeproperty"}})
	return td.Property{Affordance: td.Affordance{Name: name, Types: types, Forms: forms}, Schema: schema, Observable: true}
}

func listening(href string, ops ...string) []td.Form {
	return []td.Form{
		{Href: href + "?poll", Subprotocol: "longpoll", Ops: ops}, {Href: href, Subprotocol: "sse", Ops: ops}, {Href: href, Subprotocol: "websub", Ops: ops},
	}
}

func operation(name, class, method, href string, mediaTypes ...string) td.Action {
	a := td.Action{Affordance: td.Affordance{Name: name, Types: []string{class}}, Safe: method == http.MethodGet}
	for _, mediaType := range mediaTypes {
		a.Forms = append(a.Forms, td.Form{Href: href, Method: method, ContentType: mediaType})
	}
	return a
}

func member(name string) td.Member {
	return td.Member{Name: name, Schema: &td.Schema{Type: "string"}, Required: true}
}

func object(members ...td.Member) *td.Schema { return &td.Schema{Type: "object", Members: members} }

func management(sort, href string) []td.Action {
	actions := []td.Action{
		operation("get"+sort+"Representation", jacamo+"Perceive"+sort, http.MethodGet, href, "application/td+json", "text/turtle"),
		operation("update"+sort+"Representation", jacamo+"Update"+sort, http.MethodPut, href, "text/turtle", "application/td+json"),
		operation("delete"+sort+"Representation", jacamo+"Delete"+sort, http.MethodDelete, href, "application/json"),
	}
	for _, name := range []string{"subscribeTo" + sort, "unsubscribeFrom" + sort} {
		a := operation(name, hmasNS+"websub/"+name, http.MethodPost, server+"/hub/", "application/json", "application/x-www-form-urlencoded")
		a.Input = object(member("hub.mode"), member("hub.topic"), member("hub.callback"))
		actions = append(actions, a)
	}
	return actions
}

func giving(triples []rdf.Triple) func() []rdf.Triple { return func() []rdf.Triple { return triples } }
