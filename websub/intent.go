package websub

import (
	"net/url"
	"strconv"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"

	"github.com/askr-mas/askr/internal/fault"
)

const (
	defaultLease   = 10 * 24 * time.Hour
	maxLease       = 30 * 24 * time.Hour
	maxSecretBytes = 199
	maxTopicBytes  = 2048
)

// The values of hub.mode.
const (
	subscribe   = "subscribe"
	unsubscribe = "unsubscribe"
	publish     = "publish"
)

// Intent is a well-formed request to subscribe or to unsubscribe.
type Intent struct {
	Endpoint
	Unsubscribe bool

	lease time.Duration
}

// ReadIntent checks the parameters of a request to the hub, and ignores those that it does not know.
// For a publisher's ping the intent is nil: every topic is the server's own, and is published as it changes.
func (h *Hub) ReadIntent(params url.Values) (*Intent, error) {
	mode := strings.ToLower(params.Get("hub.mode"))
	intent := &Intent{Unsubscribe: mode == unsubscribe, lease: defaultLease, Endpoint: Endpoint{
		URL: decodeUnreserved(params.Get("hub.callback")), Topic: decodeUnreserved(params.Get("hub.topic")),
		Secret: params.Get("hub.secret"),
	}}
	if mode == publish && intent.Topic == "" {
		intent.Topic = params.Get("hub.url")
	}
	switch {
	case mode != subscribe && mode != unsubscribe && mode != publish:
		return nil, fault.New(fault.Invalid, "hub.mode must be subscribe or unsubscribe")
	case !isURL(intent.Topic):
		return nil, fault.New(fault.Invalid, "hub.topic must be a topic's URL, as its rel=\"self\" link gives it, of at most %d bytes", maxTopicBytes)
	case mode == publish:
		return nil, nil
	case intent.URL == "":
		return nil, fault.New(fault.Invalid, "hub.callback is missing")
	case len(intent.Secret) > maxSecretBytes:
		return nil, fault.New(fault.Invalid, "hub.secret has at most %d bytes", maxSecretBytes)
	case !utf8.ValidString(intent.Secret) || !utf8.ValidString(intent.URL) || !utf8.ValidString(intent.Topic):
		// Stored as JSON, they would come back as other bytes.
		return nil, fault.New(fault.Invalid, "hub.topic, hub.callback and hub.secret must be UTF-8")
	}
	if asked := params.Get("hub.lease_seconds"); asked != "" && mode == subscribe {
		if strings.Trim(asked, "0123456789") != "" {
			return nil, fault.New(fault.Invalid, "hub.lease_seconds must be a whole number")
		}
		// On overflow ParseUint gives the largest number, which is cut down like any other.
		if seconds, _ := strconv.ParseUint(asked, 10, 32); seconds > 0 {
			intent.lease = min(time.Duration(seconds)*time.Second, maxLease)
		}
	}
	if err := h.client.CheckURL(intent.URL); err != nil {
		return nil, fault.New(fault.Invalid, "hub.callback: %v", err)
	}
	return intent, nil
}

// isURL also keeps out what would break a Link header.
func isURL(topic string) bool {
	u, err := url.Parse(topic)
	return err == nil && u.IsAbs() && len(topic) <= maxTopicBytes &&
		!strings.ContainsAny(topic, `<>" `) && !strings.ContainsFunc(topic, unicode.IsControl)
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
