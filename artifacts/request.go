package artifacts

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"

	"github.com/askr-mas/askr/internal/fault"
)

// Request is an action or a property write whose input has passed its schema.
type Request struct {
	// Agent is the caller's WebID.
	Agent string
	// Admit is the fine check. It runs in the artifact's turn, just before the request does.
	Admit func() error
	// Exempt skips the artifact's own check.
	Exempt bool

	action *Action
	input  json.RawMessage

	ctx    context.Context // the request waits in a queue, and may be given up there
	done   chan struct{}
	output json.RawMessage
	err    error
}

// Veto is an artifact's own refusal.
type Veto struct{ Reason string }

func (v *Veto) Error() string { return v.Reason }

// Invocation checks the input of one of the class's actions. An action that takes none ignores it.
func (c *Class) Invocation(action, input string) (*Request, error) {
	a := c.actions[action]
	r := &Request{action: a.Action, input: null}
	var err error
	if a.Input != nil {
		r.input, err = a.validator.check(input, "the input of "+a.Name)
	}
	return r, err
}

// Writing checks a new value for one of the class's properties.
// expect is given the value that would be replaced, and may refuse.
func (c *Class) Writing(property, value string, expect func(current json.RawMessage) error) (*Request, error) {
	p := c.properties[property]
	input, err := p.validator.check(value, "the value of "+p.Name)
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

// perform runs the request against a state, and returns what it did.
func (r *Request) perform(call *Call) (done draft, err error) {
	if err := r.ctx.Err(); err != nil {
		return draft{}, err
	}
	if err := r.Admit(); err != nil {
		return draft{}, err
	}
	if r.action.Check != nil && !r.Exempt {
		if err := call.guard(r.action.Check); err != nil {
			if refusal, ok := errors.AsType[*fault.Error](err); ok {
				return draft{}, &Veto{Reason: refusal.Message}
			}
			return draft{}, err
		}
	}
	err = call.guard(func(call *Call) error {
		output, err := r.action.Run(call)
		if err == nil && r.action.Output != nil {
			r.output = call.encode(output)
		}
		return err
	})
	if err != nil {
		return draft{}, err
	}
	if r.action.Safe && len(call.values)+len(call.changes) > 0 {
		return draft{}, fmt.Errorf("the safe action %q of %s tried to change something", r.action.Name, call.class.Name)
	}
	return call.draft, nil
}
