package store

import (
	"context"
	"time"
)

// A writer is a cluster of one: always current, and the owner of everything.

const onlyNode = "only"

func (*writer) Confirm(context.Context) error { return nil }
func (*writer) ID() string                    { return onlyNode }
func (*writer) Owns(string) bool              { return true }

func (*writer) Claim(context.Context, string, time.Duration) (bool, error) { return true, nil }

// Send passes the queue by, so that it waits for no disk.
func (w *writer) Send(ctx context.Context, m Message) error {
	if err := w.admit(ctx, m.checkLimits()); err != nil {
		return err
	}
	m.From, m.Initial = onlyNode, false
	w.applying.Lock()
	defer w.applying.Unlock()
	w.listener.message(m)
	return nil
}
