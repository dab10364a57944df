package environment

import (
	"context"
	"crypto/rand"
	"net/http"
	"net/url"
	"strings"
	"time"

	"github.com/askr-mas/askr/auth"
	"github.com/askr-mas/askr/internal/fault"
	"github.com/askr-mas/askr/internal/store"
	"github.com/askr-mas/askr/td"
)

const maxDelegation = 366 * 24 * time.Hour

// Issued is a new token. Its secret is shown this once.
type Issued struct {
	WebID string `json:"webid"`
	Token string `json:"token"`
	// Revoke is the URL at which DELETE ends the token.
	Revoke  string    `json:"revoke"`
	Expires time.Time `json:"expires,omitzero"`
	// Agent is the URL of the agent's description.
	Agent string `json:"-"`
}

func agentPath(name string) string { return "/agents/" + url.PathEscape(name) }

// asAdministrator is the gate for what only administrators do.
func (e *Environment) asAdministrator(c auth.Caller, use func() error) error {
	return e.gate(c, "/", needs(auth.Discover), func(s sight, _ *node) error {
		switch {
		case s.isAdministrator() && c.IsNarrowed():
			return errNarrowedAdmin
		case s.isAdministrator() && !c.IsClient():
			return use()
		case c.WebID() == "":
			return errSignIn
		}
		return notAdministrator()
	})
}

func notAdministrator() error {
	return &Refusal{Stage: Coarse, Reason: "only an administrator may do this", Missing: []string{auth.RuleAdministrator}}
}

// asRegistrar is the gate to making and deleting agents, with whose tokens an expiring one would outlast itself.
func (e *Environment) asRegistrar(c auth.Caller, use func() error) error {
	return e.asAdministrator(c, func() error {
		if c.IsLimited() {
			return errLimitedToken
		}
		return use()
	})
}

// asAgent is the gate to a registered agent, which is hidden from all but itself and administrators.
func (e *Environment) asAgent(c auth.Caller, name string, use func(auth.Agent) error) error {
	return e.see(c, new(auth.Facts), func(s sight) error {
		agent, ok := e.authority.Agent(name)
		switch {
		case ok && s.seesAgent(name):
			return use(agent)
		case c.IsLimited() && e.authority.Valid(c, s.now):
			return errLimitedToken
		case c.IsClient() && c.Name() == name && e.authority.Valid(c, s.now):
			return &Refusal{Stage: Coarse, Reason: "a client cannot manage its agent's tokens"}
		}
		return s.hidden()
	})
}

// seesAgent is false for a client, a foreign page or a limited token, which with a new token would be rid of its bounds.
func (s sight) seesAgent(name string) bool {
	c := s.caller
	return !c.IsClient() && !c.IsLimited() && (s.isAdministrator() || (c.Name() == name && c.Origin() == "" && s.authority.Valid(c, s.now)))
}

// CreateAgent registers an agent and gives it a token.
func (e *Environment) CreateAgent(ctx context.Context, c auth.Caller, in Input) (issued Issued, err error) {
	if err := e.asRegistrar(c, func() error { return nil }); err != nil {
		return Issued{}, err
	}
	var request struct {
		Name          string   `json:"name"`
		WebID         string   `json:"webid"`
		Password      string   `json:"password"`
		Administrator bool     `json:"administrator"`
		SpeaksFor     []string `json:"speaksFor"`
	}
	if err := in.decode(&request); err != nil {
		return Issued{}, err
	}
	if c.Issuer() != "" && (request.Administrator || len(request.SpeaksFor) > 0) {
		return Issued{}, errOutlastsIssuer
	}
	password, err := auth.HashPassword(request.Password)
	if err != nil {
		return Issued{}, err
	}
	err = e.commit(ctx, func(txn *store.Txn) error {
		return e.asRegistrar(c, func() (err error) {
			if _, taken := e.authority.Agent(request.Name); taken {
				return fault.New(fault.Conflict, "there is already an agent named %q", request.Name)
			}
			agent := auth.Agent{Name: request.Name, WebID: request.WebID, Administrator: request.Administrator, SpeaksFor: request.SpeaksFor}
			if agent.WebID, err = e.authority.PutAgent(txn, agent, password); err != nil {
				return err
			}
			issued, err = e.issue(txn, agent)
			return err
		})
	})
	return issued, err
}

// IssueToken gives an agent another plain token.
func (e *Environment) IssueToken(ctx context.Context, c auth.Caller, name string) (Issued, error) {
	return e.RequestToken(ctx, c, name, Input{})
}

func (e *Environment) issue(txn *store.Txn, agent auth.Agent) (Issued, error) {
	issued, id := e.newToken(agent)
	return issued, e.authority.PutToken(txn, agent.Name, id, issued.Token)
}

func (e *Environment) newToken(agent auth.Agent) (issued Issued, id string) {
	id, self := strings.ToLower(rand.Text()[:16]), e.URL(agentPath(agent.Name))
	return Issued{WebID: agent.WebID, Token: "askr_" + rand.Text(), Revoke: self + "/tokens/" + id, Agent: self}, id
}

// Delegate makes a token with which another acts as an agent's client, for a time.
func (e *Environment) Delegate(ctx context.Context, c auth.Caller, name string, in Input) (issued Issued, err error) {
	if err := e.asAgent(c, name, func(auth.Agent) error { return nil }); err != nil {
		return Issued{}, err
	}
	request := struct {
		To      string  `json:"to"`
		Seconds float64 `json:"expiresIn"`
	}{Seconds: time.Hour.Seconds()}
	if err := in.decode(&request); err != nil {
		return Issued{}, err
	}
	if request.Seconds <= 0 || request.Seconds > maxDelegation.Seconds() {
		return Issued{}, fault.New(fault.Invalid, "expiresIn must be a positive number of seconds, up to a year")
	}
	terms := auth.Terms{Expires: e.clock.Now().Add(time.Duration(request.Seconds * float64(time.Second))).UTC()}.Within(c)
	err = e.commit(ctx, func(txn *store.Txn) error {
		return e.asAgent(c, name, func(agent auth.Agent) error {
			var id string
			issued, id = e.newToken(agent)
			issued.Expires = terms.Expires
			return e.authority.PutDelegation(txn, name, id, issued.Token, request.To, terms)
		})
	})
	return issued, err
}

// RevokeToken ends one token, and all that was begun with it.
func (e *Environment) RevokeToken(ctx context.Context, c auth.Caller, name, id string) error {
	return e.commit(ctx, func(txn *store.Txn) error {
		return e.asAgent(c, name, func(auth.Agent) error {
			if name == adminName && id == operatorTokenID {
				return fault.New(fault.Conflict, "the server is started with this token, so the next start would bring it back; restart with another one")
			}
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
		return e.asRegistrar(c, func() error {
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

// Tokens lists an agent's tokens and sessions, without their secrets.
func (e *Environment) Tokens(c auth.Caller, name string) (tokens []auth.Token, err error) {
	err = e.asAgent(c, name, func(auth.Agent) error {
		tokens = e.authority.Tokens(name, c, e.clock.Now())
		return nil
	})
	return tokens, err
}

// Agent returns a registered agent, to itself and to administrators.
func (e *Environment) Agent(c auth.Caller, name string) (found auth.Agent, err error) {
	err = e.asAgent(c, name, func(agent auth.Agent) error {
		found = agent
		return nil
	})
	return found, err
}

// HasAgent reports whether an agent of this name is registered. It is for tidying up, and no caller may be told.
func (e *Environment) HasAgent(name string) bool {
	e.state.RLock()
	defer e.state.RUnlock()
	_, ok := e.authority.Agent(name)
	return ok
}

// Agents lists the registered agents that the caller may see.
func (e *Environment) Agents(c auth.Caller) (agents []auth.Agent, err error) {
	err = e.gate(c, "/", needs(auth.Discover), func(s sight, _ *node) error {
		agents = nil
		names := []string{c.Name()}
		if s.isAdministrator() {
			names = e.authority.AgentNames()
		}
		for _, name := range names {
			if agent, ok := e.authority.Agent(name); ok && s.seesAgent(name) {
				agents = append(agents, agent)
			}
		}
		return nil
	})
	return agents, err
}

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

func represent(thing *td.Thing, mediaType string, refusal error) (Representation, error) {
	if refusal != nil {
		return Representation{}, refusal
	}
	mediaType = Topic{MediaType: mediaType}.mediaType()
	return newRendering(write(thing, mediaType)).as(mediaType), nil
}
