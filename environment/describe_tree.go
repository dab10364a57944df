package environment

import (
	"net/http"
	"slices"
	"strings"

	"github.com/askr-mas/askr/td"
)

// The names and types of the affordances in this file are those that Yggdrasil's clients look for.

const mediaForm = "application/x-www-form-urlencoded"

var stringSchema = &td.Schema{Type: "string"}

// operation describes one of the server's own requests, with a form for each media type.
func operation(name, semanticType, method, href string, mediaTypes ...string) td.Action {
	action := td.Action{Safe: method == http.MethodGet, Idempotent: method != http.MethodPost}
	action.Name = name
	if semanticType != "" {
		action.Types = []string{semanticType}
	}
	if len(mediaTypes) == 0 {
		mediaTypes = jsonOffers
	}
	for _, mediaType := range mediaTypes {
		action.Forms = append(action.Forms, td.Form{Href: href, Method: method, ContentType: mediaType})
	}
	return action
}

func taking(action td.Action, members ...td.Member) td.Action {
	action.Input = &td.Schema{Type: "object", Members: members}
	return action
}

func required(name string, schema *td.Schema) td.Member {
	return td.Member{Name: name, Schema: schema, Required: true}
}

// varying names the variables of an action's URI template.
func varying(action td.Action, names ...string) td.Action {
	for _, name := range names {
		action.URIVariables = append(action.URIVariables, td.Member{Name: name, Schema: stringSchema})
	}
	return action
}

func viaWebSub(action td.Action) td.Action {
	for i := range action.Forms {
		action.Forms[i].Subprotocol = "websub"
	}
	return action
}

// management describes reading, replacing and deleting a Workspace or an Artifact.
func management(sort, href string) []td.Action {
	return []td.Action{
		operation("get"+sort+"Representation", jacamo+"Perceive"+sort, http.MethodGet, href, mediaTD, mediaTurtle),
		operation("update"+sort+"Representation", jacamo+"Update"+sort, http.MethodPut, href, mediaTurtle, mediaTD),
		operation("delete"+sort+"Representation", jacamo+"Delete"+sort, http.MethodDelete, href),
	}
}

func subscription(sort, hub string) []td.Action {
	request := func(name, mode string) td.Action {
		return viaWebSub(taking(operation(name, hmas+"websub/"+name, http.MethodPost, hub, mediaJSON, mediaForm),
			required("hub.mode", &td.Schema{Type: "string", Enum: []string{mode}}),
			required("hub.topic", stringSchema), required("hub.callback", stringSchema)))
	}
	return []td.Action{request("subscribeTo"+sort, "subscribe"), request("unsubscribeFrom"+sort, "unsubscribe")}
}

func (p portrait) describePlatform(thing *td.Thing) {
	listing := p.URL("/workspaces/")
	thing.Links = append(thing.Links,
		td.Link{Rel: "hub", Href: p.hubURL()},
		td.Link{Rel: askr + "directory", Href: p.URL("/.well-known/wot"), MediaType: mediaTD},
		td.Link{Rel: askr + "kinds", Href: p.URL("/kinds"), MediaType: mediaTD},
		td.Link{Rel: askr + "agents", Href: p.URL("/agents"), MediaType: mediaTD},
		td.Link{Rel: askr + "socket", Href: "ws" + strings.TrimPrefix(p.URL("/ws"), "http")},
		td.Link{Rel: "service-desc", Href: p.URL("/openapi.json"), MediaType: mediaJSON},
	)
	thing.Actions = slices.Concat([]td.Action{
		operation("createWorkspace", jacamo+"createWorkspace", http.MethodPost, listing, mediaTurtle, mediaTD),
		viaWebSub(operation("subscribeToWorkspaces", "", http.MethodGet, listing)),
		operation("updatePlatformRepresentation", askr+"UpdatePlatform", http.MethodPut, thing.Document, mediaTurtle, mediaTD),
	}, p.searching(), p.questioning(), p.conversing(), subscription("Platform", p.hubURL()))
}

func (p portrait) describeWorkspace(thing *td.Thing) {
	self := thing.Document
	classes := &td.Schema{Type: "string", Types: []string{jacamo + "ArtifactTemplate"}}
	for _, class := range p.offered.all {
		classes.Enum = append(classes.Enum, class.IRI())
	}
	classes.Enum = append(classes.Enum, proxyClass)
	thing.Actions = slices.Concat(management("Workspace", self), []td.Action{
		operation("createSubWorkspace", jacamo+"createSubWorkspace", http.MethodPost, self, mediaTurtle, mediaTD),
		operation("createArtifact", jacamo+"createArtifact", http.MethodPost, self+"/artifacts/", mediaTurtle, mediaTD),
		taking(operation("makeArtifact", jacamo+"MakeArtifact", http.MethodPost, self+"/artifacts/"),
			required("artifactClass", classes),
			required("artifactName", &td.Schema{Type: "string", Types: []string{jacamo + "ArtifactName"}}),
			td.Member{Name: "initParams", Schema: &td.Schema{Type: "array", Types: []string{jacamo + "InitParams"}}}),
		operation("joinWorkspace", jacamo+"JoinWorkspace", http.MethodPost, self+"/join"),
		operation("quitWorkspace", jacamo+"QuitWorkspace", http.MethodPost, self+"/leave"),
		viaWebSub(operation("getSubWorkspaces", "", http.MethodGet, p.TopicURL(Topic{Path: p.node.Path, Part: Workspaces}))),
		viaWebSub(operation("getArtifacts", "", http.MethodGet, self+"/artifacts/")),
	}, subscription("Workspace", p.hubURL()))
}

func (p portrait) describeBody(thing *td.Thing) {
	thing.Relations = append(thing.Relations, td.Relation{Predicate: jacamo + "isBodyOf", Target: p.record.Creator, TargetTypes: []string{hmas + "Agent"}})
	thing.Actions = subscription("Agent", p.hubURL())
	thing.Events = []td.Event{{
		Affordance: td.Affordance{
			Name: actionEvent, Description: "The agent has asked for an action in this workspace, or that has succeeded or failed.",
			Forms: p.listeningForms(bodyActions(p.node.Path), "subscribeevent", "unsubscribeevent"),
		},
		Data: actionReportSchema,
	}}
}

// conversing describes the platform's endpoint for the Model Context Protocol.
func (p portrait) conversing() []td.Action {
	endpoint := p.URL("/mcp")
	return []td.Action{
		operation("sendMCPMessage", askr+"SendMCPMessage", http.MethodPost, endpoint),
		operation("openMCPStream", askr+"OpenMCPStream", http.MethodGet, endpoint, "text/event-stream"),
		operation("endMCPSession", askr+"EndMCPSession", http.MethodDelete, endpoint),
	}
}
