package environment

import (
	"context"
	"crypto/rand"
	"net/http"
	"net/url"
	"strings"

	"github.com/askr-mas/askr/auth"
	"github.com/askr-mas/askr/internal/fault"
	"github.com/askr-mas/askr/internal/store"
	"github.com/askr-mas/askr/td"
)

// Issued is a new token. Its secret is shown this once.
type Issued struct {
	WebID string `json:"webid"`
	Token string `json:"token"`
	// Revoke is the URL at which DELETE ends the token.
	Revoke string `json:"revoke"`
	// Agent is the URL of the agent's description.
	Agent string `json:"-"`
}

func agentPath(name string) string { return "/agents/" + url.PathEscape(name) }

// asAdministrator is the gate for what only administrators do.
func (e *Environment) asAdministrator(c auth.Caller, use func() error) error {
	return e.gate(c, "/", needs(auth.Discover), func(s sight, _ *node) error {
		switch {
		case s.isAdministrator():
			return use()
		case c.WebID() == "":
			return errSignIn
		}
		return &Refusal{Stage: Coarse, Reason: "only an administrator may do this", Missing: []string{auth.RuleAdministrator}}
	})
}

// asAgent is the gate to a registered agent, which is hidden from all but itself and administrators.
func (e *Environment) asAgent(c auth.Caller, name string, use func(auth.Agent) error) error {
	s := e.look(c)
	defer e.state.RUnlock()
	if agent, ok := e.authority.Agent(name); ok && s.seesAgent(name) {
		return use(agent)
	}
	return s.hidden()
}

// seesAgent is false for a foreign page: with a new token it would be rid of acl:origin.
func (s sight) seesAgent(name string) bool {
	return s.isAdministrator() || (s.caller.Name() == name && s.caller.Origin() == "" && s.authority.Valid(s.caller))
}

// CreateAgent registers an agent and gives it a token.
func (e *Environment) CreateAgent(ctx context.Context, c auth.Caller, in Input) (issued Issued, err error) {
	if err := e.asAdministrator(c, func() error { return nil }); err != nil {
		return Issued{}, err
	}
	var request struct {
		Name          string `json:"name"`
		WebID         string `json:"webid"`
		Password      string `json:"password"`
		Administrator bool   `json:"administrator"`
	}
	if err := in.decode(&request); err != nil {
		return Issued{}, err
	}
	password, err := auth.HashPassword(request.Password)
	if err != nil {
		return Issued{}, err
	}
	err = e.commit(ctx, func(txn *store.Txn) error {
		return e.asAdministrator(c, func() (err error) {
			if _, taken := e.authority.Agent(request.Name); taken {
				return fault.New(fault.Conflict, "there is already an agent named %q", request.Name)
			}
			agent := auth.Agent{Name: request.Name, WebID: request.WebID, Administrator: request.Administrator}
			if agent.WebID, err = e.authority.PutAgent(txn, agent, password); err != nil {
				return err
			}
			issued, err = e.issue(txn, agent)
			return err
		})
	})
	return issued, err
}

// IssueToken gives an agent another token.
func (e *Environment) IssueToken(ctx context.Context, c auth.Caller, name string) (issued Issued, err error) {
	err = e.commit(ctx, func(txn *store.Txn) error {
		return e.asAgent(c, name, func(agent auth.Agent) (err error) {
			issued, err = e.issue(txn, agent)
			return err
		})
	})
	return issued, err
}

func (e *Environment) issue(txn *store.Txn, agent auth.Agent) (Issued, error) {
	id, self := strings.ToLower(rand.Text()[:16]), e.URL(agentPath(agent.Name))
	issued := Issued{WebID: agent.WebID, Token: "askr_" + rand.Text(), Revoke: self + "/tokens/" + id, Agent: self}
	return issued, e.authority.PutToken(txn, agent.Name, id, issued.Token)
}

// RevokeToken ends one token, and all that was begun with it.
func (e *Environment) RevokeToken(ctx context.Context, c auth.Caller, name, id string) error {
	return e.commit(ctx, func(txn *store.Txn) error {
		return e.asAgent(c, name, func(auth.Agent) error {
			if !e.authority.RevokeToken(txn, name, id) {
				return fault.New(fault.NotFound, "this agent has no such token")
			}
			return nil
		})
	})
}

// DeleteAgent ends an agent's tokens, and with them its subscriptions and bodies.
func (e *Environment) DeleteAgent(ctx context.Context, c auth.Caller, name string) error {
	if err := e.asAgent(c, name, func(auth.Agent) error { return nil }); err != nil {
		return err
	}
	return e.commit(ctx, func(txn *store.Txn) error {
		return e.asAdministrator(c, func() error {
			if name == adminName {
				return fault.New(fault.Conflict, "the agent %q is the operator's, and cannot be deleted", adminName)
			}
			if _, ok := e.authority.Agent(name); !ok {
				return errNotFound
			}
			return e.authority.RetireAgent(txn, name)
		})
	})
}

// DescribeAgents lists the registered agents that the caller may see.
func (e *Environment) DescribeAgents(c auth.Caller, mediaType string) (Representation, error) {
	self := e.URL("/agents")
	thing := &td.Thing{ID: self + "#agents", Document: self, Title: "agents", Types: []string{askr + "Agents"}}
	thing.Actions = []td.Action{taking(operation("createAgent", askr+"CreateAgent", http.MethodPost, self),
		required("name", stringSchema), td.Member{Name: "webid", Schema: stringSchema},
		td.Member{Name: "password", Schema: stringSchema}, td.Member{Name: "administrator", Schema: &td.Schema{Type: "boolean"}})}
	err := e.gate(c, "/", needs(auth.Discover), func(s sight, _ *node) error {
		names := []string{c.Name()}
		if s.isAdministrator() {
			names = e.authority.AgentNames()
		}
		for _, name := range names {
			if name != "" && s.seesAgent(name) {
				thing.Links = append(thing.Links, td.Link{Rel: "item", Href: e.URL(agentPath(name)), MediaType: mediaTD})
			}
		}
		return nil
	})
	return represent(thing, mediaType, err)
}

// DescribeAgent returns the description of a registered agent.
func (e *Environment) DescribeAgent(c auth.Caller, name, mediaType string) (Representation, error) {
	self := e.URL(agentPath(name))
	thing := &td.Thing{Document: self, Title: name, Types: []string{hmas + "Agent"}, Actions: []td.Action{
		operation("createToken", askr+"CreateToken", http.MethodPost, self+"/tokens"),
		varying(operation("revokeToken", askr+"RevokeToken", http.MethodDelete, self+"/tokens/{id}"), "id"),
		operation("deleteAgent", askr+"DeleteAgent", http.MethodDelete, self),
	}}
	err := e.asAgent(c, name, func(agent auth.Agent) error {
		thing.ID = agent.WebID
		return nil
	})
	return represent(thing, mediaType, err)
}

func represent(thing *td.Thing, mediaType string, refusal error) (Representation, error) {
	if refusal != nil {
		return Representation{}, refusal
	}
	mediaType = Topic{MediaType: mediaType}.mediaType()
	return newRendering(write(thing, mediaType)).as(mediaType), nil
}
