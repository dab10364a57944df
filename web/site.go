package web

import (
	"net/http"
	"net/netip"
	"net/url"
	"strings"

	"github.com/askr-mas/askr/environment"
	"github.com/askr-mas/askr/internal/baseurl"
	"github.com/askr-mas/askr/internal/fault"
)

// site is the server as a browser knows it.
type site struct {
	origin string
	url    *url.URL
	// cookie is named after the port, since browsers share cookies between the ports of a host.
	// Under a prefix it is kept from the host's other applications by its path.
	cookie, cookiePath string
	prefix             prefix
}

func siteOf(env *environment.Environment) site {
	s := site{origin: baseurl.Origin(env.URL("/"))}
	s.url, _ = url.Parse(s.origin) // the environment has checked it
	home, _ := url.Parse(env.URL(""))
	s.cookie, s.cookiePath, s.prefix = "askr_session"+s.url.Port(), home.EscapedPath(), prefixOf(home)
	switch {
	case s.url.Scheme != "https":
	case s.cookiePath == "":
		s.cookie = "__Host-" + s.cookie
	default:
		s.cookie = "__Secure-" + s.cookie // __Host- needs the path /
	}
	return s
}

// isOwn reports whether a request comes from one of the server's pages, or only opens one.
// SameSite does not settle that: another port of the same host is the same site.
func (s site) isOwn(r *http.Request) bool {
	origin, from := r.Header.Get("Origin"), r.Header.Get("Sec-Fetch-Site")
	ownOrUnsaid := from == "" || from == "same-origin"
	switch {
	case origin != "":
		return origin == s.origin && ownOrUnsaid
	case (r.Method != http.MethodGet && r.Method != http.MethodHead) || r.Header.Get("Upgrade") != "":
		return false // a browser would have named the origin
	}
	return ownOrUnsaid || (r.Header.Get("Sec-Fetch-Mode") == "navigate" && r.Header.Get("Sec-Fetch-Dest") == "document")
}

func (s site) errForeign() error {
	return fault.New(fault.Forbidden, "this works only from a page under %s", s.origin)
}

// isAlias reports whether a request calls a server on this machine by another of its names, under which no session would work.
func (s site) isAlias(r *http.Request) bool {
	asked := url.URL{Host: r.Host}
	loopback := func(host string) bool {
		address, err := netip.ParseAddr(host)
		return strings.EqualFold(host, "localhost") || (err == nil && address.IsLoopback())
	}
	return !strings.EqualFold(r.Host, s.url.Host) && asked.Port() == s.url.Port() && loopback(asked.Hostname()) && loopback(s.url.Hostname())
}
