package websub

import (
	"context"
	"errors"
)

// Watch calls lost, once and in the background, when an agent's View no longer passes its Check.
// It is for what an agent has begun that sends it nothing, such as its presence in a workspace.
// Cancel the subscription when that is over.
func (h *Hub) Watch(agent string, check func() error, lost func(ctx context.Context, cause error)) *Subscription {
	var s *Subscription
	s = h.Subscribe(Interest{Agent: agent, View: checkOnly(check)}, func() {
		if d, ok := s.Next(); ok {
			h.Go(func(ctx context.Context) { lost(ctx, d.Cause) })
		}
	})
	s.Start()
	s.review()
	return s
}

type checkOnly func() error

func (c checkOnly) Check() error            { return c() }
func (checkOnly) Sees(*Message, bool) bool  { return false }
func (checkOnly) Render() (*Message, error) { return nil, errors.ErrUnsupported }
