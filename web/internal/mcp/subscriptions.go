package mcp

import (
	"context"
	"maps"
	"slices"
	"sync"

	sdk "github.com/modelcontextprotocol/go-sdk/mcp"

	"github.com/askr-mas/askr/auth"
	"github.com/askr-mas/askr/environment"
	"github.com/askr-mas/askr/internal/fault"
	"github.com/askr-mas/askr/websub"
)

const (
	maxSubscriptions = 256
	// maxDrained is how many changes of one resource are taken at once, so that a busy one does not keep the others waiting.
	maxDrained = 1024
)

// subscriptions belong to the session, and run under the credentials of its stream. So they
// outlast a token that is renewed, and tell no stream of more than its own caller may read.
type subscriptions struct {
	mu    sync.Mutex
	byURI map[string]*subscription
	// listener is nil while no stream is open.
	listener *auth.Caller
	woken    signal
}

type subscription struct {
	topic environment.Topic
	// feed is nil while no stream is open, and if the stream's caller was refused.
	feed *websub.Subscription
	// owed says that the client has yet to be told of a change, or of a time in which one may have been missed.
	owed bool
}

func (r *request) subscribe(uri string) error {
	topic, err := r.locateResource(uri)
	if err != nil {
		return err
	}
	trial, err := r.env.Subscribe(r.caller, topic, func() {})
	if err != nil {
		return err
	}
	trial.Cancel()

	all := &r.subscriptions
	all.mu.Lock()
	defer all.mu.Unlock()
	old := all.byURI[uri]
	switch {
	case old != nil && old.feed != nil && !old.feed.Ended():
		return nil
	case old == nil && len(all.byURI) >= maxSubscriptions:
		return fault.New(fault.TooMany, "a session subscribes to at most %d resources", maxSubscriptions)
	}
	s := &subscription{topic: topic, owed: old != nil && old.feed != nil}
	if all.listener != nil {
		if s.feed, err = r.env.Subscribe(*all.listener, topic, all.woken.raise); err != nil {
			return err
		}
	}
	all.byURI[uri] = s
	return nil
}

func (r *request) unsubscribe(uri string) {
	all := &r.subscriptions
	all.mu.Lock()
	defer all.mu.Unlock()
	if s := all.byURI[uri]; s != nil && s.feed != nil {
		s.feed.Cancel()
	}
	delete(all.byURI, uri)
}

// attach has the subscriptions run for a new stream, until detach is called. Any of them may have missed a change.
func (all *subscriptions) attach(env *environment.Environment, c auth.Caller) (detach func()) {
	all.mu.Lock()
	defer all.mu.Unlock()
	all.listener = &c
	for _, s := range all.byURI {
		s.feed, _ = env.Subscribe(c, s.topic, all.woken.raise) // a refusal ends it, as one later would
		s.owed = true
	}
	all.woken.raise()
	return func() {
		all.mu.Lock()
		defer all.mu.Unlock()
		all.listener = nil
		for _, s := range all.byURI {
			if s.feed != nil {
				s.feed.Cancel()
				s.feed = nil
			}
		}
	}
}

// followSubscriptions tells of resources that have changed, until the context ends.
func (s *session) followSubscriptions(ctx context.Context, c auth.Caller) {
	for s.subscriptions.woken.await(ctx) {
		s.tellOfUpdates(ctx, c)
		rest(ctx, minRest)
	}
}

// tellOfUpdates ends a subscription with a last update, as the protocol has no other word for that. Reading then says why.
func (s *session) tellOfUpdates(ctx context.Context, c auth.Caller) {
	all := &s.subscriptions
	all.mu.Lock()
	defer all.mu.Unlock()
	for _, uri := range slices.Sorted(maps.Keys(all.byURI)) {
		sub := all.byURI[uri]
		over := sub.drain(all.woken)
		if over && !s.admits(c) {
			return // it is the stream that is over, and the next may have the right
		}
		if sub.owed && !notify(ctx, s, "notifications/resources/updated", &sdk.ResourceUpdatedNotificationParams{URI: uri}) {
			return
		}
		if sub.owed = false; over {
			delete(all.byURI, uri)
		}
	}
}

// drain takes what has come, each checked as it is taken, and reports whether the subscription has ended.
func (s *subscription) drain(more signal) (over bool) {
	if s.feed == nil {
		return true
	}
	for range maxDrained {
		d, ok := s.feed.Next()
		if !ok {
			return false
		}
		if s.owed = true; d.Type == websub.Closed {
			return true
		}
	}
	more.raise()
	return false
}

func (p *Endpoint) admits(c auth.Caller) bool {
	disconnect, err := p.env.Connect(c, func(error) {})
	if err == nil {
		disconnect()
	}
	return err == nil
}
