package environment

import (
	"cmp"
	"encoding/json"
	"errors"
	"strings"

	"github.com/askr-mas/askr/artifacts"
	"github.com/askr-mas/askr/auth"
	"github.com/askr-mas/askr/internal/fault"
)

// Question asks what an agent may do, without doing it.
type Question struct {
	// Agent is a WebID, or empty for an anonymous agent. Clients act for it.
	Agent   string
	Clients []string
	// Path is that of the resource.
	Path string
	// Action is a mode, or one of invoke:, read: and write: with an affordance's name.
	Action string
	// Input is JSON. If it is nil, a condition that turns on it fails.
	Input json.RawMessage
}

// Verdict is the answer to a Question.
type Verdict struct {
	Allowed bool `json:"-"`
	// Stage, Reason, Missing and Hints are as in a Refusal.
	Stage   Stage    `json:"stage,omitempty"`
	Reason  string   `json:"reason,omitempty"`
	Missing []string `json:"missing,omitempty"`
	Hints   []string `json:"hints,omitempty"`
	// Trace is for those with Control on the resource.
	Trace []auth.Finding `json:"trace,omitzero"`
}

// demandNamed reads a Question's action.
func demandNamed(n *node, action string) (demand, error) {
	verb, name, _ := strings.Cut(action, ":")
	switch mode := auth.ModeNamed(action); {
	case mode != 0:
		return demand{mode: mode}, nil
	case verb == "invoke":
		return toInvoke(n, name)
	case verb == "read":
		return toRead(n, name)
	}
	return toWrite(n, name)
}

func checkActionName(action string) error {
	if verb, _, named := strings.Cut(action, ":"); auth.ModeNamed(action) == 0 && (!named || (verb != "invoke" && verb != "read" && verb != "write")) {
		return fault.New(fault.Invalid, "the action %.100q is neither a mode, such as read, nor invoke:, read: or write: with a name", action)
	}
	return nil
}

// Assess answers a question. One about another agent needs Control on the resource.
func (e *Environment) Assess(c auth.Caller, q Question) (v Verdict, err error) {
	if err := checkActionName(q.Action); err != nil {
		return v, err
	}
	aboutSelf := e.base.Normalize(q.Agent) == c.WebID() && len(q.Clients) == 0
	asked := demand{mode: auth.Control, again: true}
	if aboutSelf {
		asked.mode = auth.Discover
	}
	var pending *artifacts.Request
	var artifact *artifacts.Instance
	err = e.gate(c, q.Path, asked.ofAny, func(s sight, n *node) (err error) {
		subject := s
		if !aboutSelf {
			if subject.caller, err = e.authority.Suppose(q.Agent, q.Clients); err != nil {
				return err
			}
		}
		artifact = n.Attached.artifact
		v, pending = s.assess(subject, n, q)
		return nil
	})
	if aboutSelf && (errors.Is(err, errNotFound) || errors.Is(err, errSignIn)) {
		return Verdict{Stage: Coarse, Reason: errNotFound.Message}, nil
	}
	if err == nil && pending != nil {
		if veto, ok := errors.AsType[*artifacts.Veto](artifact.Vet(pending)); ok {
			v.refuse(ruleOwnCheck, veto.Reason)
		}
	}
	return v, err
}

// refuse turns an admission into a refusal by the artifact itself.
func (v *Verdict) refuse(rule, reason string) {
	if v.Allowed, v.Stage, v.Reason = false, Fine, reason; v.Trace != nil {
		v.Trace = append(v.Trace, auth.Finding{Stage: string(Fine), Rule: rule, Effect: "deny", Holds: true, Reason: reason})
	}
}

// assess also returns the request that the artifact's own check is yet to see, if there is one.
func (s sight) assess(subject sight, n *node, q Question) (v Verdict, pending *artifacts.Request) {
	d, err := demandNamed(n, q.Action)
	if err == nil && d.use != nil && d.use.HasInput {
		d, pending, err = withInput(n, d, q)
	}
	if err != nil {
		return Verdict{Stage: Coarse, Reason: err.Error()}, nil
	}
	d.again = true
	request := subject.request(n, d, auth.Whole)
	if s.may(n, auth.Control) {
		v.Trace = []auth.Finding{}
		request.Trace = &v.Trace
	}
	decision := s.authority.Decide(request)
	if decision.Granted == 0 {
		v.Stage = subject.stageOf(n, d, auth.Whole)
		// What is missing is told as far as the asker, too, may discover it.
		explained := s.authority.Explain(request, decision, s.caller)
		v.Reason, v.Missing, v.Hints = cmp.Or(explained.Reason, s.reasonOf(n, d, decision, v.Stage)), explained.Missing, explained.Hints
		return v, nil
	}
	v.Allowed = true
	if d.use == nil || !d.use.HasInput || subject.isAdministrator() {
		return v, nil
	}
	if subject.checkHold(n, d, n.Attached.artifact.State().Lookup) != nil {
		v.refuse(ruleHold, errHeld.Reason)
		return v, nil
	}
	if pending != nil {
		pending.Agent = subject.caller.WebID()
	}
	return v, pending
}

// withInput checks a question's input as the real request's would be.
func withInput(n *node, d demand, q Question) (demand, *artifacts.Request, error) {
	artifact := n.Attached.artifact
	var request *artifacts.Request
	var err error
	switch {
	case d.use.Sort == auth.PropertySort && q.Input != nil:
		request, err = artifact.Writing(d.use.Name, string(q.Input), nil)
	case d.use.Sort != auth.PropertySort && (q.Input != nil || artifact.Action(d.use.Name).Input == nil):
		request, err = artifact.Invocation(d.use.Name, string(q.Input))
	default:
		return d, nil, nil
	}
	return d.with(request.Input(), nil), request, err
}
