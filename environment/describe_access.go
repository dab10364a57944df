package environment

import (
	"net/http"
	"strings"

	"github.com/askr-mas/askr/auth"
	"github.com/askr-mas/askr/td"
	"github.com/askr-mas/askr/workspaces"
)

// DescribeAccess returns the description of what an agent with Control can do with a resource's rules.
func (e *Environment) DescribeAccess(c auth.Caller, path, mediaType string) (Representation, error) {
	self := e.under(path, "access")
	thing := &td.Thing{ID: self + "#access", Document: self, Title: "access", Types: []string{askr + "Access"}}
	add := func(name, method, segment string, mediaTypes ...string) {
		action := operation(name, askr+strings.ToUpper(name[:1])+name[1:], method, e.under(path, segment), mediaTypes...)
		if strings.HasSuffix(segment, "{name}") {
			action = varying(action, "name")
		}
		thing.Actions = append(thing.Actions, action)
	}
	for _, l := range []Language{ACL, ACR} {
		name := strings.ToUpper(string(l))
		add("get"+name, http.MethodGet, string(l), graphOffers...)
		add("put"+name, http.MethodPut, string(l), graphOffers...)
		add("delete"+name, http.MethodDelete, string(l))
	}
	for _, names := range [][3]string{{"Policy", "Policies", string(Policies)}, {"Condition", "Conditions", string(Conditions)}} {
		one, many, set := names[0], names[1], names[2]
		add("list"+many, http.MethodGet, set)
		add("get"+one, http.MethodGet, set+"/{name}")
		add("put"+one, http.MethodPut, set+"/{name}", mediaJSON, mediaYAML)
		add("delete"+one, http.MethodDelete, set+"/{name}")
	}
	if name, below := strings.CutPrefix(path, "/workspaces/"); below && !strings.Contains(name, "/") {
		add("getSociety", http.MethodGet, "society")
		add("putSociety", http.MethodPut, "society", mediaJSON, mediaYAML)
		add("deleteSociety", http.MethodDelete, "society")
	}
	add("listDecisions", http.MethodGet, "decisions")
	return represent(e.secured(thing), mediaType, e.admit(c, path, auth.Control))
}

// accessLinks lead from a description to its rules.
func (p portrait) accessLinks() []td.Link {
	links := []td.Link{{Rel: "acl", Href: p.ACLURL(p.node.Path), MediaType: mediaTurtle}, {Rel: askr + "access", Href: p.under(p.node.Path, "access")}}
	if p.node.Kind == workspaces.Platform {
		links = append(links, td.Link{Rel: askr + "authzen", Href: p.URL("/.well-known/authzen-configuration"), MediaType: mediaJSON})
	}
	return links
}

// questioning describes the platform's affordances for asking about access.
func (p portrait) questioning() (actions []td.Action) {
	for _, endpoint := range authZENEndpoints {
		actions = append(actions, operation(endpoint.action, askr+"AccessQuestion", http.MethodPost, p.URL(endpoint.path)))
	}
	return actions
}

var authZENEndpoints = []struct{ action, metadata, path string }{
	{"evaluateAccess", "access_evaluation_endpoint", "/access/v1/evaluation"},
	{"evaluateAccessBatch", "access_evaluations_endpoint", "/access/v1/evaluations"},
	{"searchSubjects", "search_subject_endpoint", "/access/v1/search/subject"},
	{"searchResources", "search_resource_endpoint", "/access/v1/search/resource"},
	{"searchActions", "search_action_endpoint", "/access/v1/search/action"},
}

// DescribeAuthZEN returns the metadata of the decision point.
func (e *Environment) DescribeAuthZEN(c auth.Caller) (Representation, error) {
	metadata := map[string]string{"policy_decision_point": e.URL("")}
	for _, endpoint := range authZENEndpoints {
		metadata[endpoint.metadata] = e.URL(endpoint.path)
	}
	return newRendering(encodeJSON(metadata)).as(mediaJSON), e.admit(c, "/", auth.Discover)
}

// holding describes having an artifact exclusively.
func holding(document string) []td.Action {
	return []td.Action{
		operation("hold", askr+"Hold", http.MethodPost, document+"/hold"),
		operation("getHold", askr+"GetHold", http.MethodGet, document+"/hold"),
		operation("release", askr+"Release", http.MethodDelete, document+"/hold"),
	}
}
