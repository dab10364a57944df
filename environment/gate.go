package environment

import (
	"fmt"
	"time"

	"github.com/askr-mas/askr/auth"
	"github.com/askr-mas/askr/internal/fault"
)

// Stage is the step of a decision at which a request was refused.
type Stage string

// The two steps. The coarse one comes before a request's body is read; the fine
// one sees the input and the state, in the artifact's own turn.
const (
	Coarse Stage = "coarse"
	Fine   Stage = "fine"
)

// Refusal is the error for an agent who may discover a thing, but not do this with it.
type Refusal struct {
	Stage  Stage
	Reason string
	// Missing holds the IRIs of what would have let the agent in.
	Missing []string
}

func (r *Refusal) Error() string { return r.Reason }

// The errors for a target that is absent or hidden. Nothing tells the two apart.
var (
	errSignIn   = fault.New(fault.Unauthenticated, "this needs a token, sent as Authorization: Bearer")
	errRevoked  = fault.New(fault.Unauthenticated, "the token has been revoked")
	errNotFound = fault.New(fault.NotFound, "nothing is here, or you may not discover it")
)

// sight is one caller's look at the state, at one time. It lasts while the state's lock is held.
type sight struct {
	*Environment
	caller auth.Caller
	now    time.Time
}

// need gives the mode that an operation needs on its target, or says why the target has no such operation.
type need func(*node) (auth.Mode, error)

func needs(mode auth.Mode) need { return func(*node) (auth.Mode, error) { return mode, nil } }

// gate is the way to every node. It runs use, which may be nil, only if the caller
// holds the mode needed, and on the same state that was decided on.
func (e *Environment) gate(c auth.Caller, path string, needed need, use func(sight, *node) error) error {
	s := e.look(c)
	defer e.state.RUnlock()
	n := e.tree.Find(path)
	if n == nil {
		return s.hidden()
	}
	mode, err := needed(n)
	if err == nil && s.may(n, mode) {
		if use == nil {
			return nil
		}
		return use(s, n)
	}
	switch {
	case mode == auth.Discover || !s.may(n, auth.Discover):
		return s.hidden()
	case err != nil:
		return err
	}
	return s.refusal(n, mode)
}

// refusal is for a caller who knows of a node, and lacks a mode on it.
func (s sight) refusal(n *node, mode auth.Mode) error {
	if s.caller.WebID() == "" {
		return errSignIn
	}
	return &Refusal{
		Stage:   Coarse,
		Reason:  fmt.Sprintf("this needs %s access to <%s>", mode, s.URL(n.Path)),
		Missing: s.authority.Missing(s.request(n, mode)),
	}
}

// holds asks about one node that an index has proposed.
func (e *Environment) holds(c auth.Caller, n *node, mode auth.Mode) bool {
	s := e.look(c)
	defer e.state.RUnlock()
	return s.may(n, mode)
}

// admit is the gate for a caller who needs only to pass.
func (e *Environment) admit(c auth.Caller, path string, mode auth.Mode) error {
	return e.gate(c, path, needs(mode), nil)
}

// admitAgain repeats a check for something that was begun on n.
func (e *Environment) admitAgain(c auth.Caller, n *node, mode auth.Mode) error {
	return e.gate(c, n.Path, sameNode(n, mode), nil)
}

// sameNode needs a mode on n, and not on a node that has since taken its path.
func sameNode(n *node, mode auth.Mode) need {
	return func(found *node) (auth.Mode, error) {
		if found != n {
			return 0, errNotFound
		}
		return mode, nil
	}
}

// look takes the state's lock for reading.
func (e *Environment) look(c auth.Caller) sight {
	e.state.RLock()
	now := e.clock.Now()
	if e.authority.Lapsed(c, now) {
		// The rule may renew the membership; do not refuse just because its timer is late.
		e.state.RUnlock()
		e.authority.CatchUp()
		e.state.RLock()
		now = e.clock.Now()
	}
	return sight{e, c, now}
}

func (s sight) request(n *node, modes auth.Mode) auth.Request {
	return auth.Request{Caller: s.caller, Target: n.Attached.guard, Modes: modes, Time: s.now}
}

func (s sight) may(n *node, mode auth.Mode) bool {
	if expires := n.Record.Registration.Expires; !expires.IsZero() && !s.now.Before(expires) {
		return false // even if the timer that removes it is late
	}
	return s.authority.Decide(s.request(n, mode)).Granted != 0
}

func (s sight) isAdministrator() bool { return s.authority.IsAdministrator(s.caller) }

func (s sight) hidden() error {
	switch {
	case !s.authority.Valid(s.caller):
		return errRevoked
	case s.caller.WebID() == "":
		return errSignIn
	}
	return errNotFound
}

// Credentials are what a request says of who makes it.
type Credentials struct {
	// Token is a bearer token.
	Token string
	// ClaimedWebID counts only without a token, and if the environment trusts such claims.
	ClaimedWebID string
	// Origin is that of the Web page which makes the request.
	Origin string
}

// Authenticate returns the caller whom credentials identify; with none, an anonymous one.
func (e *Environment) Authenticate(credentials Credentials) (c auth.Caller, err error) {
	e.state.RLock()
	defer e.state.RUnlock()
	switch {
	case credentials.Token != "":
		c, err = e.authority.Authenticate(credentials.Token)
	case credentials.ClaimedWebID != "" && e.trusting:
		c, err = e.authority.Trust(credentials.ClaimedWebID)
	}
	return e.authority.From(c, credentials.Origin), err
}

// resume returns the caller who began something that was stored.
func (e *Environment) resume(webID, credential string) auth.Caller {
	e.state.RLock()
	defer e.state.RUnlock()
	return e.authority.Resume(webID, credential, e.trusting)
}
