package environment

import (
	"context"

	"github.com/askr-mas/askr/artifacts"
	"github.com/askr-mas/askr/internal/fault"
)

var errShuttingDown = fault.New(fault.Unavailable, "the server is shutting down")

type onWaitKey struct{}

// OnWait returns a context for Invoke. begin is called whenever the action, or a subtask of it, starts
// to wait for another agent, which has no time limit. The wait is given up when the context from begin ends.
func OnWait(ctx context.Context, begin func() (until context.Context, over func())) context.Context {
	return context.WithValue(ctx, onWaitKey{}, begin)
}

// Permits is the fine check for an input that the caller has not sent. It is neither logged nor counted.
func (sv *supervisor) Permits(input []byte, state artifacts.Values) (permitted bool, err error) {
	// Each is a question of its own, or those that are denied would use up what the next may cost.
	sv.facts.NextQuestion()
	defer sv.facts.NextQuestion()
	err = sv.glance(sv.caller, &sv.facts, func(s sight) error {
		permitted = !s.authority.HasRules() || (!sv.node.Removed && s.allows(sv.node, sv.demand.with(input, state)))
		return nil
	})
	return permitted && err == nil, err
}

// Attend ends a wait when the caller has gone or lost its right, when the artifact is deleted, and at shutdown.
func (sv *supervisor) Attend(ctx context.Context, input []byte, stir func()) (context.Context, func()) {
	ctx, end := context.WithCancelCause(ctx)
	if err := sv.hub.CheckQuota(sv.caller.WebID()); err != nil {
		end(err)
	}
	until, over := sv.closing, func() {}
	if begin, ok := ctx.Value(onWaitKey{}).(func() (context.Context, func())); ok {
		until, over = begin()
	}
	shutDown := func() { end(errShuttingDown) }
	stopOwn, stopCallers := context.AfterFunc(sv.closing, shutDown), context.AfterFunc(until, shutDown)

	// The checks run beside the artifact's turns, so they use nothing of the supervisor that changes.
	e, c, n, d := sv.Environment, sv.caller, sv.node, sv.demand.with(input, nil)
	unwatch := e.watch(c, func() error {
		err := e.admitAgain(c, n, d)
		if err == nil {
			stir()
		}
		return err
	}, end)
	return ctx, func() {
		unwatch()
		stopOwn()
		stopCallers()
		over()
		end(nil)
	}
}
