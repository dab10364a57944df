package search

import (
	"context"
	"errors"
	"time"

	"github.com/askr-mas/askr/internal/fault"
)

// Limits on the queries and searches of one index.
const (
	// maxDuration bounds the time for which one runs, and apart from that the time for which it waits for a turn.
	maxDuration = 5 * time.Second
	// maxMemory bounds what one query holds, and maxRunning the number that may hold so much.
	maxMemory  = 64 << 20
	maxRunning = 4

	// While those are running, others may try within narrower bounds, so that slow queries hold up no quick one.
	maxQuickDuration = 250 * time.Millisecond
	maxQuickMemory   = 4 << 20
	maxQuickRunning  = 16
)

var (
	errTooSlow = fault.New(fault.TooLarge, "the query ran for more than %v; ask for less, or narrow its patterns", maxDuration)
	errBusy    = fault.New(fault.Unavailable, "too many queries are running; try again soon")
)

// lanes hold a token for each query that is running.
type lanes struct{ full, quick chan struct{} }

func newLanes() lanes {
	return lanes{full: make(chan struct{}, maxRunning), quick: make(chan struct{}, maxQuickRunning)}
}

// work is a query. It must start afresh if it is run again.
type work func(ctx context.Context, maxMemory int) error

// admit runs a query in its turn, until ctx or open ends.
func (l lanes) admit(ctx, open context.Context, query work) error {
	select {
	case l.full <- struct{}{}:
		return runIn(ctx, open, l.full, maxDuration, maxMemory, query)
	default:
	}
	patience := time.NewTimer(maxDuration)
	defer patience.Stop()
	for quick := l.quick; ; quick = nil {
		select {
		case l.full <- struct{}{}:
			return runIn(ctx, open, l.full, maxDuration, maxMemory, query)
		case quick <- struct{}{}:
			if err := runIn(ctx, open, quick, maxQuickDuration, maxQuickMemory, query); fault.KindOf(err) != fault.TooLarge {
				return err
			}
		case <-patience.C:
			return errBusy
		case <-ctx.Done():
			return ctx.Err()
		}
	}
}

// runIn runs a query that has put its token in a lane.
func runIn(ctx, open context.Context, lane <-chan struct{}, duration time.Duration, memory int, query work) error {
	defer func() { <-lane }()
	bounded, cancel := context.WithTimeout(ctx, duration)
	defer cancel()
	defer context.AfterFunc(open, cancel)()
	switch err := query(bounded, memory); {
	case err == nil || ctx.Err() != nil:
		return err
	case open.Err() != nil:
		return errClosed
	case errors.Is(err, context.DeadlineExceeded):
		return errTooSlow
	default:
		return err
	}
}
