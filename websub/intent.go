package websub

import (
	"context"
	"crypto/rand"
	"net/http"
	"net/url"
	"strconv"
	"strings"
	"time"

	"github.com/askr-mas/askr/internal/egress"
	"github.com/askr-mas/askr/internal/fault"
)

const (
	defaultLease   = 10 * 24 * time.Hour
	maxLease       = 30 * 24 * time.Hour
	maxSecretBytes = 199
	// maxVerifying bounds the requests that one agent can have the hub make at once.
	maxVerifying = 2000
)

// The modes of a request to the hub.
const (
	Subscribe   = "subscribe"
	Unsubscribe = "unsubscribe"
	Publish     = "publish"
)

// Intent is a well-formed request to the hub.
type Intent struct {
	Mode string
	Endpoint
	Lease time.Duration
}

// ReadIntent checks the parameters of a request to the hub, and ignores those that it does not know.
func (h *Hub) ReadIntent(params url.Values, dialect Dialect) (Intent, error) {
	intent := Intent{Mode: strings.ToLower(params.Get("hub.mode")), Lease: defaultLease, Endpoint: Endpoint{
		URL: decodeUnreserved(params.Get("hub.callback")), Topic: decodeUnreserved(params.Get("hub.topic")),
		Secret: params.Get("hub.secret"), Dialect: dialect,
	}}
	if intent.Mode == Publish && intent.Topic == "" {
		intent.Topic = decodeUnreserved(params.Get("hub.url"))
	}
	switch {
	case intent.Mode != Subscribe && intent.Mode != Unsubscribe && intent.Mode != Publish:
		return intent, fault.New(fault.Invalid, "hub.mode must be subscribe or unsubscribe")
	case !isURL(intent.Topic):
		return intent, fault.New(fault.Invalid, "hub.topic must be a topic's URL, as its rel=\"self\" link gives it")
	case intent.Mode == Publish:
		return intent, nil
	case intent.URL == "":
		return intent, fault.New(fault.Invalid, "hub.callback is missing")
	case len(intent.Secret) > maxSecretBytes:
		return intent, fault.New(fault.Invalid, "hub.secret has at most %d bytes", maxSecretBytes)
	}
	if asked := params.Get("hub.lease_seconds"); asked != "" && intent.Mode == Subscribe {
		if strings.Trim(asked, "0123456789") != "" {
			return intent, fault.New(fault.Invalid, "hub.lease_seconds must be a whole number")
		}
		// On overflow ParseUint gives the largest number, which is cut down like any other.
		if seconds, _ := strconv.ParseUint(asked, 10, 32); seconds > 0 {
			intent.Lease = min(time.Duration(seconds)*time.Second, maxLease)
		}
	}
	return intent, h.client.CheckURL(intent.URL)
}

// isURL also keeps out what would break a Link header.
func isURL(topic string) bool {
	const maxTopicBytes = 2048
	u, err := url.Parse(topic)
	return err == nil && u.IsAbs() && len(topic) <= maxTopicBytes && !strings.ContainsAny(topic, `<>" `)
}

// decodeUnreserved undoes needless escapes, so that two spellings of a URL name one subscription.
func decodeUnreserved(raw string) string {
	var decoded strings.Builder
	for i := 0; i < len(raw); i++ {
		if raw[i] == '%' && i+2 < len(raw) {
			if c, err := url.PathUnescape(raw[i : i+3]); err == nil && url.QueryEscape(c) == c {
				decoded.WriteString(c)
				i += 2
				continue
			}
		}
		decoded.WriteByte(raw[i])
	}
	return decoded.String()
}

// Verify asks a callback, in the background, whether it meant its request, and
// then calls confirmed with the endpoint and its lease. A refusal that is known
// beforehand, or that confirmed returns, is sent to the callback as a denial.
func (h *Hub) Verify(agent string, intent Intent, refusal error, confirmed func(context.Context, Endpoint) error) error {
	if !h.countVerifying(agent, 1) {
		return fault.New(fault.TooMany, "%d requests of yours are still being verified", maxVerifying)
	}
	h.Go(func(ctx context.Context) {
		defer h.countVerifying(agent, -1)
		if refusal == nil {
			intent.Expires = h.clock.Now().Add(intent.Lease)
			if !h.challenge(ctx, intent) {
				return
			}
			refusal = confirmed(ctx, intent.Endpoint)
		}
		if fault.KindOf(refusal) != 0 {
			_, _ = h.client.Do(ctx, denial(intent.Endpoint, refusal)) // nothing more can be done for a callback that is away
		}
	})
	return nil
}

func (h *Hub) countVerifying(agent string, step int) bool {
	h.mu.Lock()
	defer h.mu.Unlock()
	if h.verifying[agent]+step > maxVerifying {
		return false
	}
	if h.verifying[agent] += step; h.verifying[agent] == 0 {
		delete(h.verifying, agent)
	}
	return true
}

func (h *Hub) challenge(ctx context.Context, intent Intent) bool {
	challenge := rand.Text()
	params := url.Values{"hub.mode": {intent.Mode}, "hub.topic": {intent.Topic}, "hub.challenge": {challenge}}
	if intent.Mode == Subscribe {
		params.Set("hub.lease_seconds", strconv.Itoa(int(intent.Lease.Seconds())))
	}
	response, err := h.client.Do(ctx, query(intent.URL, params))
	verified := err == nil && response.Status/100 == 2 && string(response.Body) == challenge
	if !verified {
		h.log.Info("a callback did not confirm", "mode", intent.Mode, "topic", intent.Topic, "status", response.Status)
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
