package artifacts

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/url"
	"slices"
	"strings"

	"github.com/askr-mas/askr/internal/fault"
	"github.com/askr-mas/askr/internal/store"
	"github.com/askr-mas/askr/td"
)

// Values looks a value of an artifact's state up. It gives nil if there is none.
type Values = func(name string) []byte

// Supervisor decides a request. Whatever else it can do is found by asking for further interfaces, so this one need never grow.
type Supervisor interface {
	// Admit is the fine check. It runs in the artifact's turn, just before the request does, and must not wait.
	Admit(input []byte, state Values) error
}

// assisting is a Supervisor that also does for a request what takes time. It is called outside the artifact's turn.
type assisting interface {
	Supervisor
	// Retry reports whether an error of Admit has now been mended, so that the request is to queue again.
	Retry(err error) bool
	// Resume is called when an action's Before has ended, and when a request goes on waiting for a record.
	Resume()
	// Subtask invokes another artifact for the request's agent.
	Subtask(ctx context.Context, artifact, action string, input []byte) (json.RawMessage, error)
}

// accompanying is a Supervisor that keeps state of its own about the request's agent.
type accompanying interface {
	Supervisor
	// Conclude is called in the artifact's turn, once the request has run, and must not wait.
	// What it returns is committed with the request's changes. On an error neither is.
	Conclude(output []byte) (store.Txn, error)
}

// Request is an action or a write whose input has passed its schema.
type Request struct {
	// Agent is the caller's WebID.
	Agent      string
	Supervisor Supervisor
	// Exempt skips the artifact's own check.
	Exempt    bool
	Variables url.Values

	action *Action
	input  json.RawMessage
	kept   json.RawMessage

	ctx    context.Context // the request waits in a queue, and may be given up there
	news   chan progress
	output json.RawMessage
	err    error

	// These belong to the goroutine that runs the turns.
	wait   *wait
	denied bool // Permits has said no
}

// Input returns the input in JSON; null for an action that takes none.
func (r *Request) Input() []byte { return r.input }

var null = json.RawMessage("null")

// Veto is an artifact's own refusal.
type Veto struct{ Reason string }

func (v *Veto) Error() string { return v.Reason }

// Invocation checks the input of one of the class's actions. An action that takes none ignores it,
// and an object with no required member may be left out.
func (c *Class) Invocation(action, input string) (*Request, error) {
	a := c.actions[action]
	r := &Request{action: a.Action, input: null}
	var err error
	if a.Input != nil {
		if strings.TrimSpace(input) == "" && a.Input.Type == "object" && !slices.ContainsFunc(a.Input.Members, func(m td.Member) bool { return m.Required }) {
			input = "{}"
		}
		r.input, err = a.validator.check(input, "the input of "+a.Name)
	}
	if err == nil && a.Canonical != nil {
		r.input, err = a.Canonical(r.input)
	}
	return r, err
}

// Writing checks a new value for one of the class's properties.
// expect is given the value that would be replaced, and may refuse.
func (c *Class) Writing(property, value string, expect func(current json.RawMessage) error) (*Request, error) {
	p := c.properties[property]
	input, err := p.validator.check(value, "the value of "+p.Name)
	if p.Forward != nil {
		forward := func(ctx context.Context, call *Call) error {
			if err := expect(call.value(p.Name)); err != nil {
				return err
			}
			return p.Forward(ctx, call)
		}
		return &Request{action: &Action{Name: p.Name, Before: forward}, input: input}, err
	}
	run := func(call *Call) (any, error) {
		if err := expect(call.value(p.Name)); err != nil {
			return nil, err
		}
		if p.Write != nil {
			return nil, p.Write(call)
		}
		call.Set(p.Name, call.input)
		return nil, nil
	}
	return &Request{action: &Action{Name: p.Name, Run: run}, input: input}, err
}

// Running returns a request that runs a function of the server's own, such as a timer.
func Running(name string, run func(*Call) error) *Request {
	return &Request{action: &Action{Name: name, Run: func(call *Call) (any, error) { return nil, run(call) }}, input: null}
}

// admit makes the fine check and the artifact's own.
func (r *Request) admit(call *Call) error {
	if err := r.ctx.Err(); err != nil {
		return err
	}
	if err := r.Supervisor.Admit(r.input, call.read); err != nil {
		return err
	}
	return r.vet(call)
}

func (r *Request) vet(call *Call) error {
	if r.action.Check == nil || r.Exempt {
		return nil
	}
	err := call.guard(r.action.Check)
	if refusal, ok := errors.AsType[*fault.Error](err); ok {
		return &Veto{Reason: refusal.Message}
	}
	return err
}

// ReturnKept is the Run of an action whose Before has kept the output. With it, unlike with
// no Run at all, the output is released only if the caller is still admitted afterwards.
func ReturnKept(*Call) (any, error) { return asKept{}, nil }

type asKept struct{}

// run leaves what the action did in the call.
func (r *Request) run(call *Call) error {
	mark := call.records.mark()
	err := call.guard(func(call *Call) error {
		output, err := r.action.Run(call)
		switch _, passed := output.(asKept); {
		case err != nil, r.action.Output == nil:
		case passed:
			r.output = r.kept
		default:
			r.output = call.encode(output)
		}
		return err
	})
	if err == nil && r.action.Safe && !r.action.Reactive && call.hasChanged(mark) {
		return fmt.Errorf("the safe action %q of %s tried to change something", r.action.Name, call.class.Name)
	}
	return err
}

func (r *Request) conclude(call *Call) (store.Txn, error) {
	if witness, ok := r.Supervisor.(witnessing); ok {
		if err := witness.Witness(call); err != nil {
			return store.Txn{}, err
		}
	}
	if companion, ok := r.Supervisor.(accompanying); ok {
		return companion.Conclude(r.output)
	}
	return store.Txn{}, nil
}

// retrying repeats an attempt for as long as the request's Supervisor can mend what it lacks.
func (r *Request) retrying(attempt func() error) error {
	for {
		err := attempt()
		if err == nil || !r.mend(err) {
			return err
		}
	}
}

func (r *Request) mend(err error) bool {
	assistant, ok := r.Supervisor.(assisting)
	return ok && assistant.Retry(err)
}

func (r *Request) resume() {
	if assistant, ok := r.Supervisor.(assisting); ok {
		assistant.Resume()
	}
}
