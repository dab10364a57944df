package limit

import (
	"net/netip"
	"slices"
	"strings"
)

// Network is what counts as one client: an IPv4 address, or an IPv6 /64, which one machine commonly has to itself.
type Network [16]byte

// NetworkOf returns the network of an address. All invalid addresses share one.
func NetworkOf(address netip.Addr) Network {
	network := address.As16()
	if !address.Unmap().Is4() {
		clear(network[8:])
	}
	return network
}

// ParseAddress reads an address with or without a port. The result is invalid for anything else.
func ParseAddress(text string) netip.Addr {
	if withPort, err := netip.ParseAddrPort(text); err == nil {
		return withPort.Addr().Unmap().WithZone("")
	}
	address, _ := netip.ParseAddr(text)
	return address.Unmap().WithZone("")
}

// Proxies are the ranges whose X-Forwarded-For is believed.
type Proxies []netip.Prefix

// Has reports whether an address is a proxy's.
func (p Proxies) Has(address netip.Addr) bool {
	return slices.ContainsFunc(p, func(prefix netip.Prefix) bool { return prefix.Contains(address) })
}

// Client follows the lines of X-Forwarded-For from the peer back to the first address that is
// no proxy's. Whatever stands to the left of that is the client's own word.
func (p Proxies) Client(peer netip.Addr, forwardedFor []string) netip.Addr {
	for _, line := range slices.Backward(forwardedFor) {
		for line != "" {
			if !p.Has(peer) {
				return peer
			}
			comma := strings.LastIndexByte(line, ',')
			before := ParseAddress(strings.TrimSpace(line[comma+1:]))
			if !before.IsValid() {
				return peer
			}
			peer, line = before, line[:max(comma, 0)]
		}
	}
	return peer
}
