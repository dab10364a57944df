package environment

import (
	"context"
	"time"

	"golang.org/x/sync/singleflight"

	"github.com/askr-mas/askr/internal/store"
)

const (
	readyTimeout = 2 * time.Second
	// trialInterval keeps whoever asks from filling a cluster's log with trials.
	trialInterval = time.Second
)

type readiness struct {
	checks singleflight.Group
	// tried and failure are the last trial's, and belong to the check under way.
	tried   time.Time
	failure error
}

// Ready returns nil if this node is current and its store takes changes. Calls at once share one check.
func (e *Environment) Ready(ctx context.Context) error {
	checked := e.readiness.checks.DoChan("", func() (any, error) { return nil, e.checkReady() })
	// A store that hangs on its disk heeds no context.
	ctx, cancel := context.WithTimeout(ctx, readyTimeout)
	defer cancel()
	select {
	case result := <-checked:
		return result.Err
	case <-ctx.Done():
		return ctx.Err()
	}
}

func (e *Environment) checkReady() error {
	ctx, cancel := context.WithTimeout(e.closing, readyTimeout)
	defer cancel()
	if err := ctx.Err(); err != nil {
		return err
	}
	if err := e.Confirm(ctx); err != nil {
		return err
	}
	r := &e.readiness
	if now := e.clock.Now(); now.Sub(r.tried).Abs() >= trialInterval {
		r.tried, r.failure = now, e.store.Commit(ctx, store.Txn{}) // it goes the way of a change, and makes none
	}
	return r.failure
}
