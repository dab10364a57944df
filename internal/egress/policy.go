// Package egress makes the server's outgoing requests. Users choose their URLs,
// so it keeps them away from whatever only the server can reach.
package egress

import (
	"net/netip"
	"slices"

	"github.com/askr-mas/askr/internal/fault"
)

// Policy says which addresses may be dialled beside the public ones.
type Policy struct {
	// Loopback allows the machine itself.
	Loopback bool
	// Allowed opens loopback and private ranges. It cannot open link-local,
	// multicast, reserved or cloud metadata addresses.
	Allowed []netip.Prefix
}

// Check returns an Invalid fault if addr may not be dialled.
// An IPv6 address that carries an IPv4 address is judged as the latter.
func (p Policy) Check(addr netip.Addr) error {
	if reason := p.refusal(addr); reason != "" {
		return fault.New(fault.Invalid, "%s is %s", addr, reason)
	}
	return nil
}

// refusal says what sort of refused address addr is, or is empty.
func (p Policy) refusal(addr netip.Addr) string {
	const (
		never  = ", which the server never calls"
		unless = ", which the server calls only if it is started with --allow-outbound for that range"
	)
	// No prefix contains an address that has a zone.
	addr = carried(addr.WithZone(""))
	switch {
	case slices.Contains(metadata, addr):
		return "a cloud metadata address" + never
	case addr.IsLinkLocalUnicast():
		return "a link-local address" + never
	case addr.IsMulticast():
		return "a multicast address" + never
	case !addr.IsValid() || addr.IsUnspecified() || within(reserved, addr):
		return "a reserved address" + never
	case within(p.Allowed, addr), addr.IsLoopback() && p.Loopback:
		return ""
	case addr.IsLoopback():
		return "a loopback address" + unless
	case within(private, addr), addr.Is6() && !globalIPv6.Contains(addr):
		return "a private address" + unless
	}
	return ""
}

func within(prefixes []netip.Prefix, addr netip.Addr) bool {
	return slices.ContainsFunc(prefixes, func(p netip.Prefix) bool { return p.Contains(addr) })
}

// carried returns the IPv4 address to which an IPv6 address leads, or else addr.
func carried(addr netip.Addr) netip.Addr {
	switch b := addr.As16(); {
	case addr.IsLoopback() || addr.IsUnspecified():
		return addr.Unmap()
	case within(endingInIPv4, addr):
		return netip.AddrFrom4([4]byte(b[12:]))
	case sixToFour.Contains(addr):
		return netip.AddrFrom4([4]byte(b[2:]))
	}
	return addr
}

var (
	// globalIPv6 is all of IPv6 that is routed in public. Unique local addresses lie outside it.
	globalIPv6 = netip.MustParsePrefix("2000::/3")
	sixToFour  = netip.MustParsePrefix("2002::/16")

	endingInIPv4 = []netip.Prefix{
		netip.MustParsePrefix("::ffff:0:0/96"),   // mapped
		netip.MustParsePrefix("::ffff:0:0:0/96"), // translated
		netip.MustParsePrefix("::/96"),           // compatible
		netip.MustParsePrefix("64:ff9b::/96"),    // NAT64
		netip.MustParsePrefix("64:ff9b:1::/96"),  // NAT64 for local use
	}

	private = []netip.Prefix{
		netip.MustParsePrefix("10.0.0.0/8"),
		netip.MustParsePrefix("172.16.0.0/12"),
		netip.MustParsePrefix("192.168.0.0/16"),
		netip.MustParsePrefix("100.64.0.0/10"), // carrier-grade NAT
		netip.MustParsePrefix("192.0.0.0/24"),  // protocol assignments
		netip.MustParsePrefix("198.18.0.0/15"), // benchmarking
	}

	reserved = []netip.Prefix{
		netip.MustParsePrefix("0.0.0.0/8"),
		netip.MustParsePrefix("240.0.0.0/4"), // with broadcast
		netip.MustParsePrefix("2001::/32"),   // Teredo, which hides an IPv4 address
	}

	// metadata lists the services that are not link-local, as 169.254.169.254 is.
	metadata = []netip.Addr{
		netip.MustParseAddr("100.100.100.200"),    // Alibaba
		netip.MustParseAddr("168.63.129.16"),      // Azure
		netip.MustParseAddr("192.0.0.192"),        // Oracle
		netip.MustParseAddr("fd00:c1::a9fe:a9fe"), // Oracle
		netip.MustParseAddr("fd00:ec2::254"),      // AWS
		netip.MustParseAddr("fd00:ec2::23"),       // AWS, for pods
		netip.MustParseAddr("fd20:ce::254"),       // Google
		netip.MustParseAddr("fd00:42::42"),        // Scaleway
		netip.MustParseAddr("fd00:a9fe:a9fe::1"),  // Linode
	}
)
