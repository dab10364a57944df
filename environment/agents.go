package environment

import (
	"context"
	"net/url"
	"slices"

	"github.com/askr-mas/askr/auth"
	"github.com/askr-mas/askr/internal/fault"
	"github.com/askr-mas/askr/internal/passwords"
	"github.com/askr-mas/askr/internal/store"
)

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

// admitAdministrator is the check before a request's body is read.
func (e *Environment) admitAdministrator(c auth.Caller) error {
	return e.asAdministrator(c, func() error { return nil })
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
	password, err := passwords.Hash(request.Password)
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
			var id string
			issued, id = e.newToken(agent)
			return e.authority.PutToken(txn, agent.Name, id, issued.Token, auth.Terms{})
		})
	})
	return issued, err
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
		if s.isAdministrator() {
			agents = slices.Collect(e.authority.Agents())
		} else if self, ok := e.authority.Agent(c.Name()); ok {
			agents = []auth.Agent{self}
		}
		agents = slices.DeleteFunc(agents, func(agent auth.Agent) bool { return !s.seesAgent(agent.Name) })
		return nil
	})
	return agents, err
}
