package environment

import (
	"context"
	"crypto/rand"
	"fmt"
	"strings"
	"time"

	"github.com/askr-mas/askr/auth"
	"github.com/askr-mas/askr/internal/fault"
	"github.com/askr-mas/askr/internal/store"
	"github.com/askr-mas/askr/workspaces"
)

const (
	maxTokenLifetime = 10 * 366 * 24 * time.Hour
	maxDelegation    = 366 * 24 * time.Hour
)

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

func (e *Environment) newToken(agent auth.Agent) (issued Issued, id string) {
	id, self := strings.ToLower(rand.Text()[:16]), e.URL(agentPath(agent.Name))
	return Issued{WebID: agent.WebID, Token: "askr_" + rand.Text(), Revoke: self + "/tokens/" + id, Agent: self}, id
}

// tokenRequest is the body of a request for a token. A field that is given must say something,
// so that an empty variable in a script does not yield a token for everything.
type tokenRequest struct {
	Label     string    `json:"label"`
	Seconds   *float64  `json:"expiresIn"`
	Modes     *[]string `json:"modes"`
	Workspace *string   `json:"workspace"`
}

// IssueToken gives an agent another token, on the terms that the input states. An empty input gives a plain one.
func (e *Environment) IssueToken(ctx context.Context, c auth.Caller, name string, in Input) (issued Issued, err error) {
	if _, err := e.Agent(c, name); err != nil {
		return Issued{}, err
	}
	var request tokenRequest
	if err := in.decode(&request); err != nil {
		return Issued{}, err
	}
	terms, err := e.termsOf(c, request)
	if err != nil {
		return Issued{}, err
	}
	err = e.commit(ctx, func(txn *store.Txn) error {
		return e.asAgent(c, name, func(agent auth.Agent) error {
			var id string
			issued, id = e.newToken(agent)
			issued.Expires = terms.Expires
			return e.authority.PutToken(txn, name, id, issued.Token, terms)
		})
	})
	return issued, err
}

func (e *Environment) termsOf(c auth.Caller, request tokenRequest) (terms auth.Terms, err error) {
	terms.Label = request.Label
	if seconds := request.Seconds; seconds != nil {
		if *seconds <= 0 || *seconds > maxTokenLifetime.Seconds() {
			return terms, invalidField("/expiresIn", "must be a positive number of seconds, up to ten years; leave it out for no end")
		}
		terms.Expires = e.clock.Now().Add(time.Duration(*seconds * float64(time.Second))).UTC()
	}
	if request.Modes != nil {
		if len(*request.Modes) == 0 {
			return terms, invalidField("/modes", "is empty; leave it out for all modes")
		}
		for i, name := range *request.Modes {
			if auth.ModeNamed(name) == 0 {
				return terms, invalidField(fmt.Sprintf("/modes/%d", i), "must be one of discover, read, append, write, manage and control")
			}
			terms.Modes |= auth.ModeNamed(name)
		}
	}
	if request.Workspace != nil {
		terms.Workspace, err = e.workspaceNamed(c, *request.Workspace)
	}
	return terms.Within(c), err
}

// workspaceNamed returns the path of a workspace that the caller may discover, given its path or IRI.
func (e *Environment) workspaceNamed(c auth.Caller, reference string) (string, error) {
	path, _ := e.base.Path(e.base.Resolve(reference))
	found := e.asking(c)(func(s sight) bool {
		n := e.tree.Find(path)
		return n != nil && n.Kind == workspaces.Workspace && strings.HasPrefix(path, "/workspaces/") && s.may(n, auth.Discover)
	})
	if !found {
		return "", invalidField("/workspace", "must be the path or IRI of a workspace that you may discover, such as /workspaces/lab")
	}
	return path, nil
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

// Tokens lists an agent's tokens and sessions, without their secrets.
func (e *Environment) Tokens(c auth.Caller, name string) (tokens []auth.Token, err error) {
	err = e.asAgent(c, name, func(auth.Agent) error {
		tokens = e.authority.Tokens(name, c, e.clock.Now())
		return nil
	})
	return tokens, err
}
