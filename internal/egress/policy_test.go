package egress

import (
	"net/netip"
	"strings"
	"testing"

	"github.com/askr-mas/askr/internal/fault"
)

// The tests in this file only compute. Nothing here is dialled.

func allowing(ranges ...string) Policy {
	var p Policy
	for _, r := range ranges {
		p.Allowed = append(p.Allowed, netip.MustParsePrefix(r))
	}
	return p
}

func TestCheck(t *testing.T) {
	policies := []Policy{{}, {Loopback: true}, allowing("0.0.0.0/0", "::/0")}
	for _, class := range []struct {
		name      string
		passes    []bool // under each of the policies
		addresses string
	}{
		{"public", []bool{true, true, true}, `
			203.0.113.7 9.255.255.255 11.0.0.0 172.15.255.255 172.32.0.0 100.63.255.255 100.128.0.0 2001:db8::1
			::ffff:203.0.113.7 64:ff9b::203.0.113.7 2002:cb00:7107::1`},
		{"loopback", []bool{false, true, true}, `
			127.0.0.1 127.255.255.254 ::1 ::1%lo ::ffff:127.0.0.1 ::127.0.0.1 64:ff9b::7f00:1 2002:7f00:1::`},
		{"private", []bool{false, false, true}, `
			10.0.0.0 10.255.255.255 172.16.0.1 172.31.255.255 192.168.1.1 100.64.0.1 100.127.255.255 198.18.0.1 192.0.0.1
			fc00::1 fd12:3456::1 fd12:3456::1%eth0 fec0::1 64:ff9b:1:2::1
			::ffff:10.0.0.1 ::ffff:0:10.0.0.1 64:ff9b::a00:1 64:ff9b:1::a00:1 2002:c0a8:101::1`},
		{"never", []bool{false, false, false}, `
			169.254.0.1 169.254.169.254 fe80::1 fe80::1%eth0 0.0.0.0 0.1.2.3 :: ::2 ::ffff:0.0.0.0
			224.0.0.1 239.1.1.1 ff02::1 ff0e::1 240.0.0.1 255.255.255.255 2001::1
			100.100.100.200 168.63.129.16 192.0.0.192 fd00:ec2::254 fd00:ec2::254%eth0 fd20:ce::254
			::ffff:169.254.169.254 ::ffff:168.63.129.16 64:ff9b::a9fe:a9fe 64:ff9b::a9fe:a9fe%eth0 2002:a9fe:a9fe::`},
	} {
		for address := range strings.FieldsSeq(class.addresses) {
			for i, p := range policies {
				switch err := p.Check(netip.MustParseAddr(address)); {
				case (err == nil) != class.passes[i]:
					t.Errorf("%s address %s under %+v: got %v", class.name, address, p, err)
				case err == nil:
				case fault.KindOf(err) != fault.Invalid || strings.Contains(err.Error(), "--allow-outbound") != class.passes[2]:
					t.Errorf("%s: want an Invalid fault that names the flag just where it helps, got %v", address, err)
				}
			}
		}
	}
	if policies[2].Check(netip.Addr{}) == nil {
		t.Error("the zero address passed")
	}
}

func TestAllowedOpensOnlyItsOwnRange(t *testing.T) {
	p := allowing("10.1.0.0/16", "127.0.0.2/32")
	for address, want := range map[string]bool{
		"10.1.2.3": true, "::ffff:10.1.2.3": true, "127.0.0.2": true,
		"10.2.0.1": false, "127.0.0.1": false, "::1": false, "fd00::1": false,
	} {
		if err := p.Check(netip.MustParseAddr(address)); (err == nil) != want {
			t.Errorf("%s: got %v", address, err)
		}
	}
}

func TestCheckURL(t *testing.T) {
	c := New(Policy{})
	defer c.Close()
	for raw, words := range map[string]string{
		"https://example.org/a?b=c":     "",
		"HTTP://example.org.:8080":      "",
		"http://203.0.113.7/":           "",
		"http://localhost.example.org/": "",

		"":                               "http://",
		"/relative":                      "http://",
		"file:///notes.txt":              "http://",
		"http:///path":                   "no host",
		"http:opaque":                    "no host",
		"http://:80/":                    "no host",
		"http://ann:secret@example.org/": "password",
		"http://example.org/secret\n":    "malformed",
		"http://example.org:0/":          "port",
		"http://example.org:65536/":      "port",
		"http://127.0.0.1:8080/":         "--allow-outbound",
		"http://[::1]/":                  "--allow-outbound",
		"http://LocalHost./":             "--allow-outbound",
		"http://app.localhost/":          "--allow-outbound",
		"http://192.168.0.1/":            "--allow-outbound",
		"http://[fe80::1%25eth0]/":       "link-local",
		"http://127.1/":                  "usual form",
		"http://2130706433/":             "usual form",
		"http://0x7F000001/":             "usual form",
		"http://0177.0.0.1/":             "usual form",

		"http://example.org/" + strings.Repeat("a", MaxURLBytes): "longer than",
	} {
		switch err := c.CheckURL(raw); {
		case words == "" && err == nil:
		case words == "" || fault.KindOf(err) != fault.Invalid || !strings.Contains(err.Error(), words) || strings.Contains(err.Error(), "secret"):
			t.Errorf("%.50q: got %v, want %q", raw, err, words)
		}
	}
	for _, p := range []Policy{{Loopback: true}, allowing("127.0.0.0/8"), allowing("::1/128")} {
		if err := p.checkHost("localhost"); err != nil {
			t.Errorf("under %+v: %v", p, err)
		}
	}
}

func FuzzCheckURL(f *testing.F) {
	c := New(Policy{})
	defer c.Close()
	f.Add("http://user@[2001:db8::1%25a]:80/p?q#f")
	f.Add("https://example.org./")
	f.Fuzz(func(t *testing.T, raw string) {
		if err := c.CheckURL(raw); err != nil && fault.KindOf(err) != fault.Invalid {
			t.Errorf("got %v", err)
		}
	})
}
