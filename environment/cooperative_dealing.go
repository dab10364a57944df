package environment

import (
	"context"
	"errors"

	"github.com/askr-mas/askr/artifacts"
	"github.com/askr-mas/askr/auth"
	"github.com/askr-mas/askr/environment/internal/cooperative"
	"github.com/askr-mas/askr/internal/fault"
)

// errDeferred has a request leave its turn, get what it lacks, and queue again.
// Being a fault, it passes through a kind's code unchanged.
var errDeferred = fault.New(fault.Unavailable, "the action rests on something that must be fetched first")

// dealing is one call of a supplier or a cooperative, with the environment in view.
type dealing struct {
	*Environment
	call *artifacts.Call
	// sv is nil during Init and for a condition's question. The call's agent then acts itself.
	sv     *supervisor
	inTurn bool
}

// dealingIn is for Run, a property's Write and Init.
func (e *Environment) dealingIn(c *artifacts.Call) dealing {
	sv, _ := c.Supervisor().(*supervisor)
	return dealing{Environment: e, call: c, sv: sv, inTurn: sv != nil}
}

// consulting completes a safe action whose work is done before the turn, so that it may wait and holds nobody up.
func (e *Environment) consulting(a artifacts.Action, work func(context.Context, dealing) (any, error)) artifacts.Action {
	a.Safe, a.Idempotent, a.Run = true, true, artifacts.ReturnKept
	a.Before = func(ctx context.Context, c *artifacts.Call) error {
		d := e.dealingIn(c)
		d.inTurn = false
		output, err := work(ctx, d)
		c.Keep(output)
		return err
	}
	return a
}

// look is see for the call's caller, or glance where it must not wait.
func (d dealing) look(use func(sight) error) error {
	if d.inTurn {
		err := d.glance(d.sv.caller, &d.sv.facts, use)
		if errors.Is(err, errFactsWanted) {
			return errDeferred
		}
		return err
	}
	if d.sv != nil {
		return d.see(d.sv.caller, new(auth.Facts), use)
	}
	return d.see(auth.Caller{}, new(auth.Facts), func(s sight) (err error) {
		if s.caller, err = d.authority.Suppose(d.call.Agent, nil); err != nil {
			return err
		}
		return use(s)
	})
}

// lookAtSelf is look with the called artifact's node, which it also returns.
func (d dealing) lookAtSelf(use func(sight, *node) error) (n *node, err error) {
	err = d.look(func(s sight) error {
		n = s.tree.Find(d.call.Artifact)
		if !isTrader(n) || (d.sv != nil && n != d.sv.node) {
			return s.hidden()
		}
		return use(s, n)
	})
	return n, err
}

func (d dealing) inquiry(levels []string, courier *cooperative.Courier) *cooperative.Inquiry {
	return &cooperative.Inquiry{Base: d.base, Today: cooperative.DateOf(d.call.Now()), Levels: levels, Courier: courier}
}

// courier returns the one that carries the request's questions. chain holds the clients through which it has come.
func (d dealing) courier(ctx context.Context, chain []string) *cooperative.Courier {
	if d.sv == nil {
		// Each condition has a deadline of its own, so a cycle through one would have no end.
		return cooperative.NewCourier(ctx, func(context.Context, cooperative.Question, []string) ([]string, error) {
			return nil, fault.New(fault.Failed, "rules that answer a condition cannot ask another artifact")
		}, false)
	}
	if d.sv.courier == nil {
		d.sv.courier = cooperative.NewCourier(ctx, d.asker(chain), d.inTurn)
	}
	return d.sv.courier
}
