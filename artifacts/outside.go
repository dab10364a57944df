package artifacts

import (
	"context"
	"encoding/json"
	"errors"
	"time"
)

// undoTimeout bounds an action's Undo, which runs even if the caller has gone.
const undoTimeout = 30 * time.Second

// What is in this file runs outside the artifact's turn, on its committed state. That is why
// two artifacts can call each other, and a condition can ask the very artifact that it guards.

func (in *Instance) callOutside(r *Request) *Call {
	return in.newCall(r, in.State().Lookup, in.newLedger())
}

// before runs an action's first part, for a caller who would be admitted now.
func (in *Instance) before(r *Request) error {
	if err := r.retrying(func() error { return r.admit(in.callOutside(r)) }); err != nil {
		return err
	}
	err := in.outside(r.ctx, r, r.action.Before)
	r.resume()
	if err != nil && r.kept != nil && r.action.Undo != nil {
		in.undo(r)
	}
	return err
}

// undo takes back what an action's first part has done elsewhere.
func (in *Instance) undo(r *Request) {
	ctx, cancel := context.WithTimeout(context.WithoutCancel(r.ctx), undoTimeout)
	defer cancel()
	_ = in.outside(ctx, r, r.action.Undo) // the caller is told why the action failed, which matters more
}

func (in *Instance) outside(ctx context.Context, r *Request, part func(context.Context, *Call) error) error {
	call := in.callOutside(r)
	call.assistant, _ = r.Supervisor.(assisting)
	return call.guard(func(call *Call) error {
		err := part(ctx, call)
		if call.hasChanged(0) {
			call.fail(errors.New("only Run may change the state or emit"))
		}
		return err
	})
}

// Vet makes the artifact's own check of a request, and nothing else. A refusal is a *Veto.
func (in *Instance) Vet(r *Request) error { return r.vet(in.callOutside(r)) }

// Consult runs a safe action whose caller's right has been decided, and gives up when ctx ends.
func (in *Instance) Consult(ctx context.Context, r *Request) (json.RawMessage, error) {
	if !r.action.Safe || r.action.Reactive || r.action.Output == nil || r.action.Run == nil {
		return nil, errors.New("only a safe action that has an output and changes nothing can be consulted")
	}
	done := make(chan error, 1)
	go func() {
		err := in.Vet(r)
		if err == nil && r.action.Before != nil {
			err = in.outside(ctx, r, r.action.Before)
		}
		if err == nil {
			err = r.run(in.callOutside(r))
		}
		done <- err
	}()
	select {
	case err := <-done:
		return r.output, err
	case <-ctx.Done():
		return nil, ctx.Err()
	}
}

// Invoke runs another artifact's action as a subtask: for the same agent, with this artifact as its client.
// The artifact is named by its IRI, here or on a peer. output may be nil. It is for Before and Undo.
func (c *Call) Invoke(ctx context.Context, artifact, action string, input, output any) error {
	if c.assistant == nil {
		return errors.New("another artifact can be invoked only from Before or Undo, and not for a condition")
	}
	encoded, err := marshal(input)
	if err != nil {
		return err
	}
	result, err := c.assistant.Subtask(ctx, artifact, action, encoded)
	if err != nil || output == nil || len(result) == 0 {
		return err
	}
	return json.Unmarshal(result, output)
}

// Keep hands a value from an action's Before to its Run and Undo.
func (c *Call) Keep(value any) { c.request.kept = c.encode(value) }

// Kept decodes what Keep was last given, and leaves into alone if that was nothing.
func (c *Call) Kept(into any) {
	if c.request != nil && c.request.kept != nil {
		c.fail(json.Unmarshal(c.request.kept, into))
	}
}
