package environment

import (
	"context"
	"encoding/json"
	"errors"

	"github.com/askr-mas/askr/artifacts"
	"github.com/askr-mas/askr/auth"
	"github.com/askr-mas/askr/internal/fault"
	"github.com/askr-mas/askr/td"
	"github.com/askr-mas/askr/websub"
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
	mode   auth.Mode
	exempt bool
	// body is the path of the caller's body in the artifact's workspace, if it has joined.
	body string
}

// beginUse is the coarse check.
func (e *Environment) beginUse(c auth.Caller, path string, needed need) (u use, err error) {
	err = e.gate(c, path, needed, func(s sight, n *node) (err error) {
		u = use{caller: c, node: n, exempt: s.isAdministrator()}
		if body := n.Parent.BodyOf(c.WebID()); body != nil {
			u.body = body.Path
		}
		u.mode, err = needed(n)
		return err
	})
	return u, err
}

// perform has the artifact run a request, with the fine check in the same turn.
func (e *Environment) perform(ctx context.Context, u use, request *artifacts.Request) (json.RawMessage, error) {
	request.Agent, request.Exempt = u.caller.WebID(), u.exempt
	request.Admit = func() error { return e.admitAgain(u.caller, u.node, u.mode) }
	output, err := u.node.Attached.artifact.Do(ctx, request)
	if err == nil {
		return output, nil
	}
	if veto, ok := errors.AsType[*artifacts.Veto](err); ok {
		if u.caller.WebID() == "" {
			return nil, errSignIn
		}
		return nil, &Refusal{Stage: Fine, Reason: veto.Reason}
	}
	if refusal, ok := errors.AsType[*Refusal](err); ok {
		refusal.Stage = Fine
	}
	return nil, err
}

// Invoke runs an artifact's action, named as in its description or its URL.
func (e *Environment) Invoke(ctx context.Context, c auth.Caller, path, name string, in Input) (Outcome, error) {
	u, err := e.beginUse(c, path, func(n *node) (auth.Mode, error) { return modeToInvoke(n, name) })
	if err != nil {
		return Outcome{}, err
	}
	artifact := u.node.Attached.artifact
	action := artifact.Action(name)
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
	run := func(ctx context.Context) (json.RawMessage, error) {
		e.report(u, action, "actionRequested", nil)
		output, err := e.perform(ctx, u, request)
		if err != nil {
			e.report(u, action, "actionFailed", err)
		} else {
			e.report(u, action, "actionSucceeded", nil)
		}
		return output, err
	}
	if action.Await != nil {
		status, err := e.startTask(u, action.Name, run)
		return Outcome{Task: status}, err
	}
	output, err := run(ctx)
	return Outcome{Output: output}, err
}

func modeToInvoke(n *node, name string) (auth.Mode, error) {
	if n.Attached.artifact == nil {
		return 0, errNotHosted
	}
	switch action := n.Attached.artifact.Action(name); {
	case action == nil:
		return 0, fault.New(fault.NotFound, "this artifact has no action %.100q", name)
	case action.Controlled:
		return auth.Control, nil
	case action.Safe:
		return auth.Read, nil
	}
	return auth.Append, nil
}

// WriteProperty sets a property of an artifact to a JSON value.
func (e *Environment) WriteProperty(ctx context.Context, c auth.Caller, path, name string, in Input) error {
	u, err := e.beginUse(c, path, func(n *node) (auth.Mode, error) { return modeToWrite(n, name) })
	if err != nil {
		return err
	}
	value, err := in.json()
	if err != nil {
		return err
	}
	request, err := u.node.Attached.artifact.Writing(name, value, func(current json.RawMessage) error {
		return in.expect(func() []string { return []string{newRendering(current).etag} })
	})
	if err == nil {
		_, err = e.perform(ctx, u, request)
	}
	return err
}

func modeToWrite(n *node, name string) (auth.Mode, error) {
	switch p, err := propertyOf(n, name); {
	case err != nil:
		return 0, err
	case p.Access == artifacts.ReadOnly:
		return 0, fault.New(fault.NotAllowed, "the property %q is read-only", name)
	case p.Access == artifacts.Writable:
		return auth.Write, nil
	}
	return auth.Control, nil
}

// actionEvent is the event of a body that tells what its agent does.
const actionEvent = "action"

func bodyActions(body string) Topic { return Topic{Path: body, Part: Event, Name: actionEvent} }

var actionReportSchema = &td.Schema{Type: "object", Members: []td.Member{
	required("artifactName", stringSchema), required("actionName", stringSchema),
	required("eventType", &td.Schema{Type: "string", Enum: []string{"actionRequested", "actionSucceeded", "actionFailed"}}),
	{Name: "cause", Schema: stringSchema},
}}

func (e *Environment) report(u use, action *artifacts.Action, eventType string, failure error) {
	if u.body == "" {
		return
	}
	report := struct {
		Artifact  string `json:"artifactName"`
		Action    string `json:"actionName"`
		EventType string `json:"eventType"`
		Cause     string `json:"cause,omitempty"`
	}{Artifact: u.node.Name, Action: action.Name, EventType: eventType}
	// Other causes are about the agent's rights or the server, and are not for onlookers.
	if fault.KindOf(failure) == fault.Failed {
		report.Cause = failure.Error()
	} else if failure != nil {
		report.Cause = "the action was not carried out"
	}
	value := encodeJSON(report)
	for _, t := range [...]Topic{bodyActions(u.body), {Path: u.body, Part: Focus}} {
		m := e.message(t, websub.Event, actionEvent, value)
		m.About = u.node.Path
		e.hub.Publish(t.channel(), m)
	}
}
