package script

import (
	"context"
	"encoding/json"
	"errors"
	"time"

	startime "go.starlark.net/lib/time"
	"go.starlark.net/starlark"

	"github.com/askr-mas/askr/artifacts"
	"github.com/askr-mas/askr/internal/fault"
)

func (s *Script) newRun(call *artifacts.Call, readOnly bool) *run {
	r := &run{opaque: "context", code: s.code.Load(), call: call, readOnly: readOnly}
	r.state = &state{opaque: "state", run: r, held: map[string]held{}}
	return r
}

// do calls the function of a hook, if there is one. take, if set, is given what it returns.
func (r *run) do(h hook, take func(starlark.Value) error) error {
	function := r.code.functions[h]
	if function == nil {
		return nil
	}
	r.meter = startMeter()
	defer r.pause()
	startime.SetNow(r.thread, func() (time.Time, error) { return r.call.Now().UTC(), nil })
	result, err := starlark.Call(r.thread, function, starlark.Tuple{r}, nil)
	if err == nil && !r.readOnly {
		err = r.state.flush()
	}
	if err == nil && take != nil {
		err = take(result)
	}
	if err == nil {
		return nil
	}
	if passed, ok := errors.AsType[passing](err); ok {
		return passed.error
	}
	if reason, ok := errors.AsType[failure](err); ok && h.role == "check" {
		return fault.New(fault.Failed, "%s", reason)
	}
	at, message := locate(err)
	if at.Line == 0 {
		at = function.Position()
	}
	// Not in the fault's Line, which is a place in the request.
	return fault.New(fault.Failed, "%s, line %d: %s", r.code.fileName, at.Line, message)
}

func (s *Script) inTurn(h hook) func(*artifacts.Call) error {
	return func(call *artifacts.Call) error {
		r := s.newRun(call, false)
		if h.owner != theKind {
			r.input = starlark.None // a timer has none
		}
		return r.do(h, nil)
	}
}

func (s *Script) writer(h hook, property string) func(*artifacts.Call) error {
	return func(call *artifacts.Call) error {
		if r := s.newRun(call, false); r.code.functions[h] != nil {
			return r.do(h, nil)
		}
		var value json.RawMessage
		call.Input(&value)
		call.Set(property, value)
		return nil
	}
}

func (s *Script) runner(h hook, safe bool, output *contract) func(*artifacts.Call) (any, error) {
	return func(call *artifacts.Call) (any, error) {
		var encoded json.RawMessage
		err := s.newRun(call, safe).do(h, func(result starlark.Value) (err error) {
			if output.schema == nil && result != starlark.None {
				return errors.New("the function returns a value, but its action declares no output")
			}
			encoded, err = output.encode(result, "the output")
			return err
		})
		return encoded, err
	}
}

func (s *Script) checker(h hook) func(*artifacts.Call) error {
	return func(call *artifacts.Call) error {
		return s.newRun(call, true).do(h, func(result starlark.Value) error {
			if result != starlark.None { // above all, False must not let anyone in
				return errors.New("a check returns nothing, and refuses by calling fail")
			}
			return nil
		})
	}
}

func (s *Script) outside(h hook) func(context.Context, *artifacts.Call) error {
	return func(ctx context.Context, call *artifacts.Call) error {
		r := s.newRun(call, true)
		r.outside = ctx
		return r.do(h, nil)
	}
}
