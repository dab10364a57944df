package environment

import (
	"context"
	"encoding/json"
	"errors"

	"github.com/askr-mas/askr/artifacts"
	"github.com/askr-mas/askr/auth"
	"github.com/askr-mas/askr/environment/internal/cooperative"
	"github.com/askr-mas/askr/internal/fault"
)

// Outcome is the answer to an invocation.
type Outcome struct {
	// Output is JSON, or nil if the action has none or is asynchronous.
	Output json.RawMessage
	// Task is the status of an asynchronous action.
	Task *TaskStatus
}

// use is a request on an artifact that has passed the coarse check.
type use struct {
	caller auth.Caller
	node   *node
	demand demand
	exempt bool
	// body is the path of the caller's body in the artifact's workspace, if it has joined.
	body string
	// amongSocieties says that a protocol may have to move, and outside that the request has no commit for it to move in.
	amongSocieties, outside bool
}

// beginUse is the coarse check.
func (e *Environment) beginUse(c auth.Caller, path string, needed need) (u use, err error) {
	err = e.pass(passage{caller: c, path: path, step: auth.Coarse, preliminary: true}, needed, func(s sight, n *node) (err error) {
		u = use{caller: c, node: n, exempt: s.isAdministrator(), amongSocieties: e.authority.HasSocieties()}
		if body := n.Parent.BodyOf(c.WebID()); body != nil {
			u.body = body.Path
		}
		u.demand, err = needed(n)
		return err
	})
	return u, err
}

// with returns the demand for one input and state.
func (d demand) with(input []byte, state artifacts.Values) demand {
	use := *d.use
	use.Input, use.State = input, state
	d.use = &use
	return d
}

// supervisor stands by one request while the artifact has it.
type supervisor struct {
	*Environment
	use
	input []byte
	facts auth.Facts
	// decided is the last decision on the request, for the log.
	decided auth.Decision
	// further is asked once the demand is met.
	further func(sight, *node, demand, artifacts.Values) error
	// watched says that a cooperative may count the action, and courier carries the questions of rules.
	watched bool
	courier *cooperative.Courier
}

// Admit is the fine check. In the artifact's turn it must not wait, so whatever
// it lacks is fetched outside, by Retry, and the request then queues again.
func (sv *supervisor) Admit(input []byte, state artifacts.Values) error {
	if sv.fellows.outOfTouch() {
		return errOutOfTouch // the request may have come in long ago
	}
	return sv.glance(sv.caller, &sv.facts, func(s sight) error {
		if sv.node.Removed {
			return s.hidden()
		}
		sv.amongSocieties = s.authority.HasSocieties()
		sv.watched = s.isWatched(sv.use)
		d := sv.demand.with(input, state)
		switch sv.decided = s.decide(sv.node, d, auth.Whole); {
		case s.facts.Wanted():
			return errFactsWanted
		case sv.decided.Granted == 0:
			return s.refuse(sv.node, d, sv.decided, Fine)
		}
		err := sv.further(s, sv.node, d, state)
		if err != nil {
			sv.decided = auth.Decision{} // the refusal has its own entry in the log
		}
		return err
	})
}

func (sv *supervisor) Retry(err error) bool {
	switch {
	case !errors.Is(err, errFactsWanted) && !errors.Is(err, errDeferred):
		return false
	case sv.courier != nil && sv.courier.Wanted():
		sv.courier.Fetch()
	default:
		sv.authority.Gather(&sv.facts)
	}
	return true
}

// Resume drops what was fetched before an action's first part, which may have taken long.
func (sv *supervisor) Resume() { sv.facts = auth.Facts{} }

// perform has the artifact run a request.
func (e *Environment) perform(ctx context.Context, u use, request *artifacts.Request, further func(sight, *node, demand, artifacts.Values) error) (output json.RawMessage, err error) {
	sv := &supervisor{Environment: e, use: u, input: request.Input(), further: further}
	request.Agent, request.Exempt, request.Supervisor = u.caller.WebID(), u.exempt, sv
	run := func(ctx context.Context) (json.RawMessage, error) { return u.node.Attached.artifact.Do(ctx, request) }
	if u.outside && u.amongSocieties {
		output, err = sv.stepOutside(ctx, run)
	} else {
		output, err = run(ctx)
	}
	if u.outside && sv.watched && err == nil {
		sv.witnessOutside(ctx)
	}
	s := sight{Environment: e, caller: u.caller, now: e.clock.Now(), facts: &sv.facts}
	if veto, ok := errors.AsType[*artifacts.Veto](err); ok {
		s.logDecision(u.node, u.demand, auth.Decision{Rule: ruleOwnCheck, Vetoed: true}, Fine)
		if u.caller.WebID() == "" {
			return nil, errSignIn
		}
		return nil, &Refusal{Stage: Fine, Reason: veto.Reason}
	}
	if sv.decided.Granted != 0 {
		s.logDecision(u.node, u.demand, sv.decided, "")
	}
	return output, err
}

// Invoke runs an artifact's action, named as in its description or its URL.
func (e *Environment) Invoke(ctx context.Context, c auth.Caller, path, name string, in Input) (Outcome, error) {
	u, err := e.beginUse(c, path, func(n *node) (demand, error) { return toInvoke(n, name) })
	if err != nil {
		return Outcome{}, err
	}
	return e.invoke(ctx, u, name, in)
}

// invoke goes on from the coarse check.
func (e *Environment) invoke(ctx context.Context, u use, name string, in Input) (_ Outcome, err error) {
	if in.IfMatch != "" {
		return Outcome{}, fault.New(fault.Stale, "an action has no version for If-Match to name; write a property, or leave the header out")
	}
	artifact := u.node.Attached.artifact
	action := artifact.Action(name)
	u.outside = action.Run == nil
	var input string
	if action.Input != nil {
		if input, err = in.json(); err != nil {
			return Outcome{}, err
		}
	}
	request, err := artifact.Invocation(name, input)
	if err != nil {
		return Outcome{}, err
	}
	request.Variables = variables(in.Query)
	run := func(ctx context.Context) (json.RawMessage, error) {
		e.report(u, action, "actionRequested", nil)
		output, err := e.perform(ctx, u, request, sight.checkHold)
		if err != nil {
			e.report(u, action, "actionFailed", err)
		} else {
			e.report(u, action, "actionSucceeded", nil)
		}
		return output, err
	}
	if action.Asynchronous {
		u.demand = u.demand.with(request.Input(), nil)
		if err := e.admitTo(u.caller, u.node.Path, u.demand); err != nil {
			return Outcome{}, err
		}
		status, err := e.startTask(ctx, u, action.Name, run)
		return Outcome{Task: status}, err
	}
	output, err := run(ctx)
	return Outcome{Output: output}, err
}

// WriteProperty sets a property of an artifact to a JSON value.
func (e *Environment) WriteProperty(ctx context.Context, c auth.Caller, path, name string, in Input) error {
	u, err := e.beginUse(c, path, func(n *node) (demand, error) { return toWrite(n, name) })
	if err != nil {
		return err
	}
	if isAuthored(u.node, name) && !actsItself(c) {
		return errNotItself // its definition would go on reading with the agent's own rights
	}
	if in.IfMatch != "" && onlyOnDevice(u.node, name) {
		return fault.New(fault.Stale, "If-Match cannot be checked, since the device does not tell of this property's changes")
	}
	value, err := in.json()
	if err != nil {
		return err
	}
	request, err := u.node.Attached.artifact.Writing(name, value, func(current json.RawMessage) error {
		return in.expect(func() []string { return []string{newRendering(current).etag} })
	})
	if err == nil {
		request.Variables, u.outside = variables(in.Query), u.node.Attached.artifact.Property(name).Forward != nil
		_, err = e.perform(ctx, u, request, sight.checkHold)
	}
	return err
}
