package environment

import (
	"context"
	"encoding/json"
	"time"

	"github.com/askr-mas/askr/artifacts"
	"github.com/askr-mas/askr/auth"
	"github.com/askr-mas/askr/internal/fault"
)

// holdValue names the part of an artifact's state that says who has it exclusively.
// Being state, it changes in the artifact's turn and outlasts a restart.
const holdValue = "askr:hold"

// Only a policy that names these grants them. Otherwise whoever may use a thing could lock the others out.
var (
	toHold     = demand{mode: auth.Append, use: &auth.Use{Affordance: &auth.Affordance{Name: "hold", Reserved: true, Mode: auth.Append}}}
	toTakeOver = demand{mode: auth.Append, use: &auth.Use{Affordance: &auth.Affordance{Name: "takeOver", Reserved: true, TakesInput: true, Mode: auth.Append}, HasInput: true}}
)

var errHeld = &Refusal{Stage: Fine, Reason: "another agent holds this artifact", Hints: []string{"wait until it is released, or take it over"}}

// Hold says who has an artifact exclusively. The zero Hold is nobody.
type Hold struct {
	Holder string    `json:"holder,omitempty"`
	Since  time.Time `json:"since,omitzero"`
}

type storedHold struct {
	Hold
	Credential string `json:"credential,omitempty"`
}

func (e *Environment) holdIn(value []byte) (h storedHold) {
	if value != nil {
		_ = json.Unmarshal(value, &h) // it is the server's own
		h.Holder = e.base.Normalize(h.Holder)
	}
	return h
}

// checkHold keeps others from changing an artifact that is held.
func (s sight) checkHold(n *node, d demand, state artifacts.Values) error {
	value := state(holdValue)
	if value == nil || d.mode&(auth.Append|auth.Write) == 0 || s.isAdministrator() {
		return nil
	}
	if h := s.holdIn(value); h.Holder == "" || h.Holder == s.caller.WebID() {
		return nil
	}
	s.logDecision(n, d, auth.Decision{Rule: ruleHold, Vetoed: true}, Fine)
	if s.caller.WebID() == "" {
		return errSignIn
	}
	return errHeld
}

func ofHosted(d demand) need {
	return func(n *node) (demand, error) {
		if n.Attached.class == nil {
			return d, errNotHosted
		}
		return d, nil
	}
}

// Hold gives the caller an artifact exclusively. If another has it, the caller needs a policy
// for the task takeOver, whose input is the server's own word on the hold.
func (e *Environment) Hold(ctx context.Context, c auth.Caller, path string) (h Hold, err error) {
	u, err := e.beginUse(c, path, ofHosted(toHold))
	if err != nil {
		return h, err
	}
	mayTake := func(s sight, n *node, _ demand, state artifacts.Values) error {
		current := e.holdIn(state(holdValue))
		if current.Holder == "" || current.Holder == c.WebID() {
			return nil
		}
		input := encodeJSON(map[string]any{"holder": current.Holder, "heldFor": s.now.Sub(current.Since).Seconds()})
		if d := toTakeOver.with(input, state); !s.allows(n, d) {
			return s.checkHold(n, d, state)
		}
		return nil
	}
	_, err = e.perform(ctx, u, e.editingHold(func(current storedHold) storedHold {
		if h = current.Hold; h.Holder != c.WebID() {
			h = Hold{Holder: c.WebID(), Since: e.clock.Now().UTC()}
		}
		return storedHold{h, c.Credential()}
	}), mayTake)
	return h, err
}

// ReadHold says who holds an artifact.
func (e *Environment) ReadHold(c auth.Caller, path string) (h Hold, err error) {
	err = e.gate(c, path, ofHosted(demand{mode: auth.Read}), func(_ sight, n *node) error {
		h = e.holdIn(n.Attached.artifact.State().Lookup(holdValue)).Hold
		return nil
	})
	return h, err
}

// Release ends the caller's hold; with Control, anyone's.
func (e *Environment) Release(ctx context.Context, c auth.Caller, path string) error {
	var held *node
	var h storedHold
	err := e.gate(c, path, ofHosted(demand{mode: auth.Discover}), func(s sight, n *node) error {
		held, h = n, e.holdIn(n.Attached.artifact.State().Lookup(holdValue))
		if h.Holder != "" && h.Holder == c.WebID() {
			return s.withinReach(n, toHold.mode)
		}
		return s.require(n, demand{mode: auth.Control})
	})
	if err != nil {
		return err
	}
	if h.Holder == "" {
		return fault.New(fault.NotFound, "nobody holds this artifact")
	}
	return e.release(ctx, held, h)
}

// release ends a hold, unless another has taken its place.
func (e *Environment) release(ctx context.Context, n *node, h storedHold) error {
	return e.runInTurn(ctx, n, n.Attached.artifact, e.editingHold(func(current storedHold) storedHold {
		if current != h {
			return current
		}
		return storedHold{}
	}))
}

func (e *Environment) editingHold(edit func(storedHold) storedHold) *artifacts.Request {
	return artifacts.Running(holdValue, func(call *artifacts.Call) error {
		var current json.RawMessage
		call.Get(holdValue, &current)
		call.Set(holdValue, edit(e.holdIn(current)))
		return nil
	})
}

// watchHold releases an artifact when its holder could no longer take it.
func (e *Environment) watchHold(n *node) {
	e.hub.Touch(anyHold)
	if n.Attached.unwatchHold != nil {
		n.Attached.unwatchHold()
	}
	h := e.holdIn(n.Attached.artifact.State().Lookup(holdValue))
	if n.Attached.unwatchHold = nil; h.Holder == "" {
		return
	}
	c := e.resume(h.Holder, h.Credential)
	n.Attached.unwatchHold = e.watchStored(c.WebID(), func() error { return e.admitAgain(c, n, toHold) }, func(ctx context.Context, _ error) error {
		if err := e.release(ctx, n, h); fault.KindOf(err) != fault.NotFound {
			return err
		}
		return nil
	})
}
