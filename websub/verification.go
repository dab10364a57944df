package websub

import (
	"context"
	"crypto/rand"
	"net/http"
	"net/url"
	"strconv"
	"strings"

	"github.com/askr-mas/askr/internal/egress"
	"github.com/askr-mas/askr/internal/fault"
)

// maxVerifying bounds the requests that one agent can have the hub make at once.
const maxVerifying = 2000

// Verification is a request that takes effect only if its callback confirms it.
// An error from Admit or Confirmed is sent to the callback as a denial.
type Verification struct {
	*Intent
	// Key names the subscription. Requests with the same key are taken in turn, so the last one holds.
	Agent, Key string
	// Admit runs before the callback is asked, and end once the outcome is known. In between the subscription in
	// question should be held, so that whatever happens once the subscriber has confirmed is delivered on the terms that it confirmed.
	Admit func(context.Context) (end func(), refusal error)
	// Confirmed is given the endpoint with its lease.
	Confirmed func(context.Context, Endpoint) error
}

// Verify carries out a verification in the background.
func (h *Hub) Verify(v Verification) error {
	h.mu.Lock()
	if h.verifying[v.Agent] >= maxVerifying {
		h.mu.Unlock()
		return fault.New(fault.TooMany, "%d requests of yours are still being verified", maxVerifying)
	}
	h.verifying[v.Agent]++
	earlier, done := h.lastInTurn[v.Key], make(chan struct{})
	h.lastInTurn[v.Key] = done
	h.mu.Unlock()

	h.Go(func(ctx context.Context) {
		defer h.endTurn(v, done)
		if earlier != nil {
			select {
			case <-earlier:
			case <-ctx.Done():
				return
			}
		}
		if refusal := h.verify(ctx, v); refusal != nil {
			_, _ = h.client.Do(ctx, denial(v.Endpoint, refusal)) // nothing more can be done for a callback that is away
		}
	})
	return nil
}

func (h *Hub) endTurn(v Verification, done chan struct{}) {
	h.mu.Lock()
	defer h.mu.Unlock()
	if h.verifying[v.Agent]--; h.verifying[v.Agent] == 0 {
		delete(h.verifying, v.Agent)
	}
	if h.lastInTurn[v.Key] == done {
		delete(h.lastInTurn, v.Key)
	}
	close(done)
}

func (h *Hub) verify(ctx context.Context, v Verification) (refusal error) {
	end, refusal := v.Admit(ctx)
	if refusal != nil {
		return refusal
	}
	defer end()
	endpoint := v.Endpoint
	endpoint.Verified, endpoint.Expires = true, h.clock.Now().Add(v.lease)
	if !h.challenge(ctx, v.Intent) {
		return nil
	}
	return v.Confirmed(ctx, endpoint)
}

func (h *Hub) challenge(ctx context.Context, intent *Intent) bool {
	challenge := rand.Text()
	params := url.Values{"hub.mode": {unsubscribe}, "hub.topic": {intent.Topic}, "hub.challenge": {challenge}}
	if !intent.Unsubscribe {
		params.Set("hub.mode", subscribe)
		params.Set("hub.lease_seconds", strconv.Itoa(int(intent.lease.Seconds())))
	}
	response, err := h.client.Do(ctx, query(intent.URL, params))
	verified := err == nil && response.Status/100 == 2 && string(response.Body) == challenge
	if !verified {
		h.log.Info("a callback did not confirm", "mode", params.Get("hub.mode"), "topic", intent.Topic, "status", response.Status)
	}
	return verified
}

func denial(to Endpoint, cause error) egress.Request {
	return query(to.URL, url.Values{"hub.mode": {"denied"}, "hub.topic": {to.Topic}, "hub.reason": {cause.Error()}})
}

// query appends to a callback's own query string, which must stay as it is.
func query(callback string, params url.Values) egress.Request {
	callback, _, _ = strings.Cut(callback, "#")
	separator := "?"
	if strings.Contains(callback, "?") {
		separator = "&"
	}
	return egress.Request{Method: http.MethodGet, URL: callback + separator + params.Encode()}
}
