package egress

import (
	"net/netip"
	"net/url"
	"strconv"
	"strings"

	"github.com/askr-mas/askr/internal/fault"
)

// MaxURLBytes limits the length of a URL.
const MaxURLBytes = 8 << 10

// CheckURL returns an Invalid fault for a URL that Do is sure to refuse.
// It uses no network, so a host name other than localhost is judged only by Do.
func (c *Client) CheckURL(raw string) error {
	if len(raw) > MaxURLBytes {
		return fault.New(fault.Invalid, "the URL is longer than %d bytes", MaxURLBytes)
	}
	// The messages leave out the URL, which may hold a secret.
	u, err := url.Parse(raw)
	switch {
	case err != nil:
		return fault.New(fault.Invalid, "the URL is malformed")
	case u.Scheme != "http" && u.Scheme != "https":
		return fault.New(fault.Invalid, "the URL must begin with http:// or https://")
	case u.Hostname() == "":
		return fault.New(fault.Invalid, "the URL has no host")
	case u.User != nil:
		return fault.New(fault.Invalid, "the URL must not hold a user name or password")
	}
	if port, err := strconv.ParseUint(u.Port(), 10, 16); u.Port() != "" && (err != nil || port == 0) {
		return fault.New(fault.Invalid, "the URL's port must be from 1 to 65535")
	}
	return c.policy.checkHost(u.Hostname())
}

func (p Policy) checkHost(host string) error {
	if addr, err := netip.ParseAddr(host); err == nil {
		return p.Check(addr)
	}
	name := strings.ToLower(strings.TrimSuffix(host, "."))
	switch last := name[strings.LastIndexByte(name, '.')+1:]; {
	case last == "localhost":
		reason := p.refusal(netip.AddrFrom4([4]byte{127, 0, 0, 1}))
		if reason != "" && p.refusal(netip.IPv6Loopback()) != "" {
			return fault.New(fault.Invalid, "%.100s is %s", host, reason)
		}
	case strings.Trim(last, "0123456789") == "" || strings.HasPrefix(last, "0x"):
		// Some resolvers read 127.1 or 0x7f000001 as an address, and others do not.
		return fault.New(fault.Invalid, "%.100q is neither a host name nor an address in its usual form", host)
	}
	return nil
}
