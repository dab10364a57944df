package websub

import (
	"context"
	"crypto/hmac"
	"crypto/sha256"
	"encoding/hex"
	"net/http"
	"net/url"
	"strconv"
	"sync"
	"time"

	"github.com/askr-mas/askr/internal/clock"
	"github.com/askr-mas/askr/internal/egress"
)

// A failed delivery is tried again after 1, 2, 4, 8, 16 and 32 seconds.
const (
	firstRetry  = time.Second
	maxAttempts = 7
)

// MissedHeader counts the notifications that were lost just before the one that carries it.
const MissedHeader = "Askr-Missed"

// Dialect is the way in which a callback is spoken to.
type Dialect string

// The dialects.
const (
	// Standard is W3C WebSub. The end of a subscription is a GET with hub.mode=denied.
	Standard Dialect = "websub"
	// Yggdrasil delivers as Standard does. The end is an empty POST.
	Yggdrasil Dialect = "yggdrasil"
	// Enveloped posts each message's Envelope, notices included.
	Enveloped Dialect = "envelope"
)

// Endpoint is where and how a subscriber is called back.
type Endpoint struct {
	URL     string  `json:"url"`
	Dialect Dialect `json:"dialect"`
	// Topic is spelled as the subscriber spelled it.
	Topic  string `json:"topic"`
	Secret string `json:"secret,omitempty"`
	// Expires is the end of the lease, if there is one.
	Expires time.Time `json:"expires,omitzero"`
}

// Callback is a subscription that is delivered by HTTP, in order.
// It has a goroutine only while it has something to send.
type Callback struct {
	*Subscription
	over func()

	mu       sync.Mutex
	endpoint Endpoint
	lease    clock.Timer
	sending  bool
	woken    bool
	// interrupt cuts a back-off short, so that a notice does not wait behind a retry.
	interrupt context.CancelFunc
}

// CallBack returns a subscription, yet to be started, that delivers to an endpoint.
// over is called when the server, the lease or the subscriber's 410 has ended it.
func (h *Hub) CallBack(interest Interest, endpoint Endpoint, over func()) *Callback {
	c := &Callback{over: over}
	c.Subscription = h.Subscribe(interest, c.wake)
	c.Renew(endpoint)
	return c
}

// Renew changes the lease, secret or dialect, and keeps what is queued.
func (c *Callback) Renew(endpoint Endpoint) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.endpoint = endpoint
	if c.lease != nil {
		c.lease.Stop()
	}
	if !endpoint.Expires.IsZero() {
		c.lease = c.hub.clock.AfterFunc(endpoint.Expires.Sub(c.hub.clock.Now()), func() { c.leased() })
	}
}

// Stop is Cancel, and frees the lease's timer.
func (c *Callback) Stop() {
	c.Cancel()
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.lease != nil {
		c.lease.Stop()
	}
}

// leased returns the endpoint, or ends the subscription if its lease has run out.
func (c *Callback) leased() (Endpoint, bool) {
	c.mu.Lock()
	endpoint := c.endpoint
	c.mu.Unlock()
	if endpoint.Expires.IsZero() || c.hub.clock.Now().Before(endpoint.Expires) {
		return endpoint, true
	}
	c.Cancel()
	c.over()
	return endpoint, false
}

func (c *Callback) wake() {
	ended := c.Ended()
	c.mu.Lock()
	defer c.mu.Unlock()
	c.woken = true
	if ended && c.interrupt != nil {
		c.interrupt()
	}
	if !c.sending {
		c.sending = true
		c.hub.Go(c.drain)
	}
}

func (c *Callback) drain(ctx context.Context) {
	for ctx.Err() == nil {
		if d, ok := c.Next(); ok {
			if d.Type == Closed {
				c.over()
			}
			c.deliver(ctx, d)
			continue
		}
		c.mu.Lock()
		idle := !c.woken
		c.sending, c.woken = !idle, false
		c.mu.Unlock()
		if idle {
			return
		}
	}
}

// deliver tries until the subscriber takes the delivery or the attempts run out.
func (c *Callback) deliver(ctx context.Context, d Delivery) {
	for attempt := 1; ; attempt++ {
		endpoint, ok := c.leased()
		if !ok {
			return
		}
		response, err := c.hub.client.Do(ctx, c.hub.request(endpoint, d))
		switch {
		case ctx.Err() != nil, err == nil && response.Status/100 == 2:
			return
		case err == nil && d.Type == Closed && response.Status < http.StatusInternalServerError:
			return // it arrived, whatever the subscriber makes of it
		case err == nil && response.Status == http.StatusGone:
			c.Cancel()
			c.over()
			return
		case attempt == maxAttempts:
			c.hub.log.Warn("gave up a notification", "topic", c.topic, "agent", c.agent, "status", response.Status)
			c.lose(d.Missed + 1)
			return
		}
		c.backOff(ctx, firstRetry<<(attempt-1), d.Type != Closed)
		if d.Message = c.again(d.Message); d.Message == nil {
			c.lose(d.Missed)
			return
		}
	}
}

func (c *Callback) backOff(ctx context.Context, d time.Duration, untilEnded bool) {
	if untilEnded {
		var cancel context.CancelFunc
		ctx, cancel = context.WithCancel(ctx)
		defer cancel()
		c.mu.Lock()
		c.interrupt = cancel
		c.mu.Unlock()
		if c.Ended() {
			return
		}
	}
	_ = clock.Sleep(ctx, c.hub.clock, d) // the caller looks at why it woke
}

// request words a delivery in the endpoint's dialect.
func (h *Hub) request(to Endpoint, d Delivery) egress.Request {
	if d.Type == Closed && to.Dialect == Standard {
		return denial(to, d.Cause)
	}
	// Yggdrasil's clients read the first link on a line, so each has its own.
	header := http.Header{"Link": {"<" + h.url + `>; rel="hub"`, "<" + to.Topic + `>; rel="self"`}}
	body := d.Body
	switch {
	case to.Dialect == Enveloped:
		body = d.Envelope()
		header.Set("Content-Type", "application/json")
	case d.Type == Closed:
		header.Set("Askr-Closed", url.PathEscape(d.Cause.Error()))
	default:
		header.Set("Content-Type", d.MediaType)
	}
	if d.Missed > 0 {
		header.Set(MissedHeader, strconv.Itoa(d.Missed))
	}
	if to.Secret != "" {
		mac := hmac.New(sha256.New, []byte(to.Secret))
		mac.Write(body)
		header.Set("X-Hub-Signature", "sha256="+hex.EncodeToString(mac.Sum(nil)))
	}
	return egress.Request{Method: http.MethodPost, URL: to.URL, Header: header, Body: body}
}
