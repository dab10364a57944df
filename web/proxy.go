package web

import (
	"net/http"
	"net/netip"
	"net/url"
	"strings"

	"github.com/askr-mas/askr/internal/baseurl"
	"github.com/askr-mas/askr/web/internal/limit"
)

// WithTrustedProxies believes the X-Forwarded-For of requests from these ranges, wherever a client's address counts.
func WithTrustedProxies(ranges ...netip.Prefix) Option {
	return func(h *Handler) { h.proxies = append(h.proxies, ranges...) }
}

// addressOf is invalid for a request that did not come over IP.
func (h *Handler) addressOf(r *http.Request) netip.Addr {
	address := peerOf(r).address
	if len(h.proxies) == 0 {
		return address
	}
	return h.proxies.Client(address, r.Header["X-Forwarded-For"])
}

func (h *Handler) networkOf(r *http.Request) limit.Network { return limit.NetworkOf(h.addressOf(r)) }

func (x *exchange) clientAddress() string { return x.addressOf(x.Request()).String() }

// prefix is the path of the base URL, with no final slash.
type prefix struct{ clean, decoded string }

func prefixOf(home *url.URL) prefix {
	return prefix{strings.TrimSuffix(baseurl.CleanPath(home.EscapedPath()), "/"), strings.TrimSuffix(home.Path, "/")}
}

// localize gives a URL the path on which it is routed: in the clean form, of which
// each resource has one, and without the prefix, if no proxy has taken that off.
func (p prefix) localize(u *url.URL) {
	u.RawPath = baseurl.CleanPath(u.EscapedPath())
	switch rest, found := strings.CutPrefix(u.RawPath, p.clean); {
	case !found || p.clean == "":
	case rest == "":
		u.Path, u.RawPath = "/", "/"
	case rest[0] == '/':
		u.Path, u.RawPath = strings.TrimPrefix(u.Path, p.decoded), rest
	}
}
