package script

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"time"

	startime "go.starlark.net/lib/time"
	"go.starlark.net/starlark"

	"github.com/askr-mas/askr/artifacts"
	"github.com/askr-mas/askr/internal/fault"
)

const (
	// maxWaits bounds the calls of invoke and sleep in one run.
	maxWaits = 256
	maxSleep = time.Hour
)

// run is one call of a script's function, and the context that the function is given.
type run struct {
	opaque
	*meter
	code     *code
	call     *artifacts.Call
	readOnly bool
	// outside is set for before and undo, which alone may wait.
	outside context.Context

	state *state
	input starlark.Value
	waits int
}

// passing carries an error that is not the script's through the interpreter, to be returned as it is.
type passing struct{ error }

func (r *run) AttrNames() []string {
	return []string{"agent", "artifact", "emit", "input", "invoke", "keep", "kept", "now", "sleep", "state"}
}

func (r *run) Attr(name string) (starlark.Value, error) {
	switch name {
	case "agent":
		if r.call.Agent == "" {
			return starlark.None, nil
		}
		return starlark.String(r.call.Agent), nil
	case "artifact":
		return starlark.String(r.call.Artifact), nil
	case "now":
		return startime.Time(r.call.Now().UTC()), nil
	case "state":
		return r.state, nil
	case "input":
		return r.readInput()
	case "kept":
		var kept json.RawMessage
		r.call.Kept(&kept)
		return r.decode(kept)
	case "emit":
		return builtin(name, r.emit), nil
	case "invoke":
		return builtin(name, r.invoke), nil
	case "keep":
		return builtin(name, r.keep), nil
	case "sleep":
		return builtin(name, r.sleep), nil
	}
	return nil, starlark.NoSuchAttrError("the context has no ." + name)
}

func (r *run) readInput() (_ starlark.Value, err error) {
	if r.input == nil {
		var source json.RawMessage
		r.call.Input(&source)
		r.input, err = r.decode(source)
	}
	return r.input, err
}

func (r *run) emit(_ *meter, a arguments) (starlark.Value, error) {
	var name string
	var data starlark.Value = starlark.None
	if err := a.unpack("event", &name, "data?", &data); err != nil {
		return nil, err
	}
	contract := r.code.events[name]
	switch {
	case contract == nil:
		return nil, fmt.Errorf("the kind declares no event %q", name)
	case r.readOnly:
		return nil, errReadOnly
	}
	encoded, err := contract.encode(data, "the data of "+name)
	if err == nil {
		r.call.Emit(name, encoded)
	}
	return starlark.None, err
}

func (r *run) keep(_ *meter, a arguments) (starlark.Value, error) {
	var value starlark.Value
	if err := a.unpack("value", &value); err != nil {
		return nil, err
	}
	if r.outside == nil {
		return nil, errors.New("keep is for an action's before function")
	}
	encoded, err := encode(value)
	if err == nil {
		r.call.Keep(encoded)
	}
	return starlark.None, err
}

func (r *run) invoke(_ *meter, a arguments) (starlark.Value, error) {
	var artifact, action string
	var input starlark.Value = starlark.None
	if err := a.unpack("artifact", &artifact, "action", &action, "input?", &input); err != nil {
		return nil, err
	}
	encoded, err := encode(input)
	if err != nil {
		return nil, err
	}
	var output json.RawMessage
	if err := r.wait("invoke", func() error { return r.call.Invoke(r.outside, artifact, action, encoded, &output) }); err != nil {
		return nil, err
	}
	return r.decode(output)
}

func (r *run) sleep(_ *meter, a arguments) (starlark.Value, error) {
	var duration startime.Duration
	if err := a.unpack("duration", &duration); err != nil {
		return nil, err
	}
	if time.Duration(duration) > maxSleep {
		return nil, fmt.Errorf("a sleep is past the limit of %v", maxSleep)
	}
	return starlark.None, r.wait("sleep", func() error { return r.call.Sleep(r.outside, time.Duration(duration)) })
}

// wait does what takes time that is not the script's own.
func (r *run) wait(name string, f func() error) error {
	if r.outside == nil {
		return fmt.Errorf("%s is for an action's before and undo functions, since nothing may wait in the artifact's turn", name)
	}
	if r.waits++; r.waits > maxWaits {
		return fmt.Errorf("the script is past its limit of %d calls of invoke and sleep", maxWaits)
	}
	r.pause()
	defer r.resume()
	err := f()
	if err == nil || fault.KindOf(err) == fault.Failed {
		return err // a failure gains the script's line
	}
	return passing{err}
}
