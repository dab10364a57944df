package websub

import (
	"context"
	"slices"
	"sync"
	"time"

	"github.com/askr-mas/askr/internal/clock"
)

// Endpoint is where and how a subscriber is called back.
type Endpoint struct {
	URL string `json:"url"`
	// Topic is spelled as the subscriber spelled it.
	Topic  string `json:"topic"`
	Secret string `json:"secret,omitempty"`
	// Verified subscribers speak W3C WebSub, and hear of their end by hub.mode=denied.
	// The others are sent a POST, as Yggdrasil's clients take nothing else.
	Verified bool `json:"verified,omitempty"`
	// Enveloped has each message's Envelope posted in place of its Body.
	Enveloped bool `json:"enveloped,omitempty"`
	// Expires is the end of the lease, if there is one.
	Expires time.Time `json:"expires,omitzero"`
}

// Callback is a subscription that is delivered by HTTP, in order.
// It has a goroutine only while it has something to send.
type Callback struct {
	*Subscription
	// identity is a channel on which nothing is published, for finding a successor.
	identity string
	over     func(context.Context, error) bool

	mu       sync.Mutex
	endpoint Endpoint // zero until it is confirmed
	lease    clock.Timer
	held     chan struct{} // nil, or closed when deliveries may go on
	holds    int
	sending  bool
	woken    bool
	// interrupt cuts a back-off short, so that a notice does not wait behind a retry.
	interrupt context.CancelFunc
}

// NewCallback returns a subscription, yet to be started. With a zero endpoint it must be held until it has one.
// Subscriptions with the same key succeed each other. over is called when the server has ended it, for a cause, and when
// the lease, a failed verification or the subscriber's 410 has. The notice of a cause is then sent, unless over reports false.
func (h *Hub) NewCallback(key string, interest Interest, endpoint Endpoint, over func(ctx context.Context, cause error) bool) *Callback {
	c := &Callback{identity: "callback " + key, over: over}
	interest.Channels = append(slices.Clip(interest.Channels), c.identity)
	c.Subscription = h.Subscribe(interest, c.wake)
	c.stored = true
	c.Renew(endpoint)
	return c
}

// Renew sets the terms of delivery, and keeps what is queued. It reports false if the subscription has ended.
func (c *Callback) Renew(endpoint Endpoint) bool {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.Ended() {
		return false
	}
	c.endpoint = endpoint
	c.stopLease()
	if !endpoint.Expires.IsZero() {
		c.lease = c.hub.clock.AfterFunc(endpoint.Expires.Sub(c.hub.clock.Now()), func() { c.leased(c.hub.ctx) })
	}
	return true
}

// Cancel ends the subscription at the subscriber's wish, with no notice.
func (c *Callback) Cancel() {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.Subscription.Cancel()
	c.stopLease()
}

func (c *Callback) stopLease() {
	if c.lease != nil {
		c.lease.Stop()
	}
}

// leased returns the endpoint, or ends the subscription if it has no lease.
func (c *Callback) leased(ctx context.Context) (Endpoint, bool) {
	c.mu.Lock()
	endpoint, valid := c.endpoint, c.keepIfLeased()
	c.mu.Unlock()
	if !valid {
		c.over(ctx, nil)
	}
	return endpoint, valid
}

// keepIfLeased needs the lock, so that no renewal is lost.
func (c *Callback) keepIfLeased() bool {
	valid := c.endpoint.URL != "" && (c.endpoint.Expires.IsZero() || c.hub.clock.Now().Before(c.endpoint.Expires))
	if !valid {
		c.Subscription.Cancel()
	}
	return valid
}

// Hold has the subscription only collect, until release lets deliveries go on or ends one that was never confirmed.
func (c *Callback) Hold() (release func()) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.holds++; c.held == nil {
		c.held = make(chan struct{})
	}
	return c.release
}

func (c *Callback) release() {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.holds--; c.holds > 0 {
		return
	}
	if !c.keepIfLeased() {
		c.hub.Go(func(ctx context.Context) { c.over(ctx, nil) })
	}
	close(c.held)
	c.held = nil
}

// awaitRelease reports whether it had to wait.
func (c *Callback) awaitRelease(ctx context.Context) bool {
	c.mu.Lock()
	held := c.held
	c.mu.Unlock()
	if held == nil {
		return false
	}
	select {
	case <-held:
	case <-ctx.Done():
	}
	return true
}
