package environment

import (
	"cmp"
	"fmt"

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
	// Missing holds the IRIs of what would have let the agent in, and Hints says it in words.
	Missing, Hints []string
	// State and Admissible are those of the agent's coordination context, if its protocols refuse.
	State      string
	Admissible []string
}

func (r *Refusal) Error() string { return r.Reason }

// Unwrap lets a refusal pass through a kind's code as the fault that it is.
func (r *Refusal) Unwrap() error { return &fault.Error{Kind: fault.Forbidden, Message: r.Reason} }

// The errors for a target that is absent or hidden. Nothing tells the two apart.
var (
	errSignIn   = fault.New(fault.Unauthenticated, "this needs a token, sent as Authorization: Bearer")
	errRevoked  = fault.New(fault.Unauthenticated, "the token has been revoked, or has expired")
	errNotFound = fault.New(fault.NotFound, "nothing is here, or you may not discover it")
)

func (s sight) hidden() error {
	switch {
	case !s.authority.Valid(s.caller, s.now):
		return errRevoked
	case s.caller.WebID() == "" && !s.readsAsInYggdrasil():
		return errSignIn
	}
	return errNotFound
}

// refuse logs a refusal, and tells the caller no more than it may know.
func (s sight) refuse(n *node, d demand, decision auth.Decision, stage Stage) error {
	defer s.logDecision(n, d, decision, stage) // last, since explaining may want facts, and so another round
	// Unless the server is open, an anonymous caller is asked to sign in whether or not it may discover the node.
	if d.mode == auth.Discover || (s.caller.WebID() == "" && !s.IsOpenToAll()) || !s.may(n, auth.Discover) {
		return s.hidden()
	}
	return s.refusal(n, d, decision, stage)
}

// stageOf says which step refuses a request that has been refused.
func (s sight) stageOf(n *node, d demand, step auth.Step) Stage {
	if step != auth.Coarse && s.authority.HasRules() && s.decide(n, d, auth.Coarse).Granted != 0 {
		return Fine
	}
	return Coarse
}

// refusal is for a caller who knows of a node.
func (s sight) refusal(n *node, d demand, decision auth.Decision, stage Stage) error {
	if s.caller.WebID() == "" {
		return errSignIn
	}
	explained := s.authority.Explain(s.request(n, d, auth.Whole), decision, s.caller)
	return refusalFor(explained, stage, s.reasonOf(n, d, decision, stage))
}

func refusalFor(x auth.Explanation, stage Stage, reason string) *Refusal {
	return &Refusal{Stage: stage, Reason: cmp.Or(x.Reason, reason), Missing: x.Missing, Hints: x.Hints, State: x.State, Admissible: x.Admissible}
}

func (e *Environment) reasonOf(n *node, d demand, decision auth.Decision, stage Stage) string {
	url := e.URL(n.Path)
	switch {
	case decision.Vetoed:
		return "a rule denies this on <" + url + ">"
	case d.use != nil && d.use.Reserved:
		return fmt.Sprintf("this needs a policy that allows the task %s on <%s>", d.use.Name, url)
	case stage == Fine:
		return fmt.Sprintf("this does not meet the conditions for %s access to <%s>", d.mode, url)
	}
	return "this needs " + d.mode.String() + " access to <" + url + ">"
}

// require is for a node that the caller is known to know of.
func (s sight) require(n *node, d demand) error {
	if decision := s.decide(n, d, auth.Whole); decision.Granted == 0 {
		stage := s.stageOf(n, d, auth.Whole)
		defer s.logDecision(n, d, decision, stage)
		return s.refusal(n, d, decision, stage)
	}
	return nil
}
