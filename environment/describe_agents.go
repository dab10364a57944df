package environment

import (
	"net/http"

	"github.com/askr-mas/askr/auth"
	"github.com/askr-mas/askr/td"
)

// DescribeAgents links to the Agents.
func (e *Environment) DescribeAgents(c auth.Caller, mediaType string) (Representation, error) {
	self := e.URL("/agents")
	thing := &td.Thing{ID: self + "#agents", Document: self, Title: "agents", Types: []string{askr + "Agents"}}
	thing.Actions = []td.Action{
		taking(operation("createAgent", askr+"CreateAgent", http.MethodPost, self),
			required("name", stringSchema), td.Member{Name: "webid", Schema: stringSchema},
			td.Member{Name: "password", Schema: stringSchema}, td.Member{Name: "administrator", Schema: &td.Schema{Type: "boolean"}}),
		operation("listVisits", askr+"ListVisits", http.MethodGet, e.URL("/visits")),
		varying(operation("endVisit", askr+"EndVisit", http.MethodDelete, e.URL("/visits/{id}")), "id"),
	}
	agents, err := e.Agents(c)
	for _, agent := range agents {
		thing.Links = append(thing.Links, td.Link{Rel: "item", Href: e.URL(agentPath(agent.Name)), MediaType: mediaTD})
	}
	return represent(e.secured(thing), mediaType, err)
}

// DescribeAgent returns the description of a registered agent.
func (e *Environment) DescribeAgent(c auth.Caller, name, mediaType string) (Representation, error) {
	self := e.URL(agentPath(name))
	thing := &td.Thing{Document: self, Title: name, Types: []string{hmas + "Agent"}, Actions: []td.Action{
		taking(operation("createToken", askr+"CreateToken", http.MethodPost, self+"/tokens"),
			td.Member{Name: "label", Schema: stringSchema}, td.Member{Name: "expiresIn", Schema: &td.Schema{Type: "number", Unit: "second"}},
			td.Member{Name: "modes", Schema: &td.Schema{Type: "array"}}, td.Member{Name: "workspace", Schema: stringSchema}),
		operation("listTokens", askr+"ListTokens", http.MethodGet, self+"/tokens"),
		taking(operation("setPassword", askr+"SetPassword", http.MethodPut, self+"/password"),
			required("password", stringSchema), td.Member{Name: "current", Schema: stringSchema}),
		taking(operation("delegate", askr+"Delegate", http.MethodPost, self+"/delegations"),
			required("to", stringSchema), td.Member{Name: "expiresIn", Schema: &td.Schema{Type: "number", Unit: "second"}}),
		varying(operation("revokeToken", askr+"RevokeToken", http.MethodDelete, self+"/tokens/{id}"), "id"),
		operation("deleteAgent", askr+"DeleteAgent", http.MethodDelete, self),
	}}
	agent, err := e.Agent(c, name)
	thing.ID = agent.WebID
	return represent(e.secured(thing), mediaType, err)
}
