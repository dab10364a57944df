package websub

import (
	"context"
	"crypto/hmac"
	"crypto/sha256"
	"encoding/hex"
	"net/http"
	"net/url"
	"slices"
	"time"

	"github.com/askr-mas/askr/internal/clock"
	"github.com/askr-mas/askr/internal/egress"
)

// A failed delivery is tried again after 1, 2, 4, 8, 16 and 32 seconds.
const (
	firstRetry  = time.Second
	maxAttempts = 7
)

func (c *Callback) wake() {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.woken = true
	if c.interrupt != nil && c.Ended() {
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
				if c.Cancel(); !c.over(ctx, d.Cause) {
					continue
				}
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
		if c.awaitRelease(ctx) || attempt > 1 {
			for d.Type != Closed && c.hub.confirm(ctx) != nil {
				if c.backOff(ctx, firstRetry, true); c.Ended() || ctx.Err() != nil {
					return
				}
			}
			d.Message = c.again(d.Message)
		}
		endpoint, ok := c.leased(ctx)
		if !ok || d.Message == nil || c.outdated(d) {
			c.lose(d.Missed)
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
			c.over(ctx, nil)
			return
		case attempt == maxAttempts:
			c.hub.log.Warn("gave up a notification", "topic", c.topic, "agent", c.agent, "status", response.Status)
			c.lose(d.Missed.plus(1))
			return
		}
		c.backOff(ctx, firstRetry<<(attempt-1), d.Type != Closed)
	}
}

// outdated is true of a message once the subscription has ended, and of the
// notice of that once the subscriber has a new one, which it would take to be meant.
func (c *Callback) outdated(d Delivery) bool {
	if d.Type != Closed {
		return c.Ended()
	}
	return slices.ContainsFunc(c.hub.members(c.hub.byChannel, c.identity), func(s *Subscription) bool { return s != c.Subscription })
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

func (h *Hub) request(to Endpoint, d Delivery) egress.Request {
	if d.Type == Closed && to.Verified {
		return denial(to, d.Cause)
	}
	// Yggdrasil's clients read the first link on a line, so each has its own.
	header := http.Header{"Link": {"<" + h.url + `>; rel="hub"`, "<" + to.Topic + `>; rel="self"`}}
	body := d.Body
	switch {
	case to.Enveloped:
		body = d.Envelope()
		header.Set("Content-Type", "application/json")
	case d.Type == Closed:
		header.Set("Askr-Closed", url.PathEscape(d.Cause.Error()))
	default:
		header.Set("Content-Type", d.MediaType)
	}
	d.Missed.SetHeader(header)
	if to.Secret != "" {
		mac := hmac.New(sha256.New, []byte(to.Secret))
		mac.Write(body)
		header.Set("X-Hub-Signature", "sha256="+hex.EncodeToString(mac.Sum(nil)))
	}
	return egress.Request{Method: http.MethodPost, URL: to.URL, Header: header, Body: body}
}
