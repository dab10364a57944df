package device

import (
	"cmp"
	"errors"
	"net/url"
	"regexp"
	"strconv"
	"strings"
)

// origin is where a connection goes. No variable has a part in it.
type origin struct{ scheme, authority, host, port string }

func (o origin) isMQTT() bool   { return strings.HasPrefix(o.scheme, "mqtt") }
func (o origin) String() string { return o.scheme + "://" + o.authority }

var defaultPorts = map[string]string{"http": "80", "https": "443", "mqtt": "1883", "mqtts": "8883"}

// reference is a URI reference that may hold template expressions, which net/url would escape.
type reference struct{ scheme, authority, path, rest string }

var referenceParts = regexp.MustCompile(`(?s)^(?:([A-Za-z][A-Za-z0-9+.-]*):)?(?://((?:[^/?#{]|\{[^/?#])*))?((?:[^?#{]|\{[^?#])*)(.*)$`)

func splitReference(s string) reference {
	m := referenceParts.FindStringSubmatch(s)
	return reference{strings.ToLower(m[1]), m[2], m[3], m[4]}
}

// resolve follows RFC 3986, section 5.2.
func resolve(base, href string) reference {
	r := splitReference(href)
	if r.scheme == "" {
		b := splitReference(base)
		r.scheme = b.scheme
		if r.authority == "" {
			r.authority = b.authority
			if r.path == "" {
				r.path, r.rest = b.path, cmp.Or(r.rest, b.rest)
			} else if r.path[0] != '/' {
				r.path = cmp.Or(b.path[:strings.LastIndexByte(b.path, '/')+1], "/") + r.path
			}
		}
	}
	r.path = withoutDotSegments(r.path)
	return r
}

func withoutDotSegments(path string) string {
	var kept []string
	segments := strings.Split(path, "/")
	for i, segment := range segments {
		if segment != "." && segment != ".." {
			kept = append(kept, segment)
			continue
		}
		if segment == ".." && len(kept) > 1 {
			kept = kept[:len(kept)-1]
		}
		if i == len(segments)-1 {
			kept = append(kept, "")
		}
	}
	return strings.Join(kept, "/")
}

var schemePart = regexp.MustCompile(`^[A-Za-z][A-Za-z0-9+.-]{0,30}:`)

func isMQTTHref(base, href string) bool {
	scheme := strings.ToLower(cmp.Or(schemePart.FindString(href), schemePart.FindString(base)))
	return scheme == "mqtt:" || scheme == "mqtts:"
}

// origin's errors complete a sentence about the form or the broker.
func (r reference) origin() (origin, error) {
	if r.scheme == "" {
		return origin{}, errors.New("has a relative address, and there is no absolute base")
	}
	if defaultPorts[r.scheme] == "" {
		return origin{}, errors.New("uses a protocol other than http(s) and mqtt(s)")
	}
	u, err := url.Parse(r.scheme + "://" + r.authority)
	switch {
	case err != nil || u.Hostname() == "":
		return origin{}, errors.New("has no fixed, well-formed host")
	case u.User != nil:
		return origin{}, errors.New("has a user name in its address; give it among the credentials")
	}
	o := origin{r.scheme, r.authority, strings.ToLower(u.Hostname()), cmp.Or(u.Port(), defaultPorts[r.scheme])}
	if port, err := strconv.ParseUint(o.port, 10, 16); err != nil || port == 0 {
		return origin{}, errors.New("has a port outside 1 to 65535")
	}
	return o, nil
}
