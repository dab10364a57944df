package websub

import (
	"context"
	"errors"
)

// Watch calls lost, once and in the background, when an agent's View no longer passes its Check.
// It is for what an agent has begun that sends it nothing, such as a wait.
// Cancel the subscription when that is over.
func (h *Hub) Watch(agent string, check func() error, lost func(ctx context.Context, cause error)) *Subscription {
	return h.watch(agent, check, lost, false)
}

// WatchStored is Watch for what outlasts this node, and so is not ended by Interrupt.
func (h *Hub) WatchStored(agent string, check func() error, lost func(ctx context.Context, cause error)) *Subscription {
	return h.watch(agent, check, lost, true)
}

func (h *Hub) watch(agent string, check func() error, lost func(ctx context.Context, cause error), stored bool) *Subscription {
	var s *Subscription
	s = h.Subscribe(Interest{Agent: agent, View: checkOnly(check)}, func() {
		if d, ok := s.Next(); ok {
			h.Go(func(ctx context.Context) { lost(ctx, d.Cause) })
		}
	})
	s.stored = stored
	s.Start()
	s.review()
	return s
}

type checkOnly func() error

func (c checkOnly) Check() error            { return c() }
func (checkOnly) Sees(*Message, bool) bool  { return false }
func (checkOnly) Render() (*Message, error) { return nil, errors.ErrUnsupported }
