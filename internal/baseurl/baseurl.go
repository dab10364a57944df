// Package baseurl tells a server's own IRIs from others, across changes of its address.
package baseurl

import (
	"net/url"
	"slices"
	"strings"

	"github.com/askr-mas/askr/internal/fault"
	"github.com/askr-mas/askr/internal/rdf"
)

// Base is the URL under which a server is reached, with those it had before.
type Base struct {
	current string
	origin  string
	known   []string // longest first, so that a base under another one wins
}

// New checks a base URL.
func New(raw string) (*Base, error) {
	u, err := url.Parse(raw)
	if err != nil || !rdf.ValidIRI(raw) || (u.Scheme != "http" && u.Scheme != "https") ||
		u.Hostname() == "" || u.User != nil || strings.ContainsAny(raw, "?#") {
		return nil, fault.New(fault.Invalid, "the base URL %q must look like https://host or http://host:8080/path", raw)
	}
	current := strings.TrimRight(raw, "/")
	return &Base{current: current, origin: Origin(raw), known: []string{current}}, nil
}

// Remember adds former base URLs. It must not run beside any other method.
func (b *Base) Remember(former []string) {
	for _, base := range former {
		if !slices.Contains(b.known, base) {
			b.known = append(b.known, base)
		}
	}
	slices.SortStableFunc(b.known, func(x, y string) int { return len(y) - len(x) })
}

// Known returns the present base URL and the former ones.
func (b *Base) Known() []string { return b.known }

// Origin returns the origin of the server's own pages.
func (b *Base) Origin() string { return b.origin }

// URL returns the address of a path that starts with a slash.
func (b *Base) URL(path string) string { return b.current + path }

// Resolve makes a reference absolute against the server's root, and normalizes it.
func (b *Base) Resolve(reference string) string {
	// Under a path prefix, "/agents/x" still means this server's agent.
	if strings.HasPrefix(reference, "/") && !strings.HasPrefix(reference, "//") {
		return b.URL(reference)
	}
	return b.Normalize(rdf.Resolve(b.current+"/", reference))
}

// Normalize moves an IRI under a former base URL to the present one.
func (b *Base) Normalize(iri string) string {
	if base, rest := b.cut(iri); base != "" && base != b.current {
		return b.current + rest
	}
	return iri
}

// Path returns the clean path of the document that one of the server's own IRIs names.
func (b *Base) Path(iri string) (path string, own bool) {
	base, rest := b.cut(iri)
	if base == "" {
		return "", false
	}
	if end := strings.IndexAny(rest, "?#"); end >= 0 {
		rest = rest[:end]
	}
	return CleanPath(rest), true
}

func (b *Base) cut(iri string) (base, rest string) {
	for _, base := range b.known {
		if rest, ok := strings.CutPrefix(iri, base); ok && (rest == "" || strings.ContainsAny(rest[:1], "/?#")) {
			return base, rest
		}
	}
	return "", ""
}

// CleanPath gives every spelling of an escaped path the same form: no final
// slash, and each segment escaped as url.PathEscape does it.
func CleanPath(escaped string) string {
	escaped = strings.TrimSuffix(escaped, "/")
	if escaped == "" {
		return "/"
	}
	if plain(escaped) {
		return escaped
	}
	segments := strings.Split(escaped, "/")
	for i, segment := range segments {
		segments[i] = url.PathEscape(Unescape(segment))
	}
	return strings.Join(segments, "/")
}

// Unescape decodes a path segment. One with a stray percent sign is taken as it stands.
func Unescape(segment string) string {
	if name, err := url.PathUnescape(segment); err == nil {
		return name
	}
	return segment
}

func plain(path string) bool {
	for i := range len(path) {
		switch c := path[i]; {
		case 'a' <= c && c <= 'z', 'A' <= c && c <= 'Z', '-' <= c && c <= '9', c == '_':
		default:
			return false
		}
	}
	return true
}

// Origin returns a URL's scheme, host and port as a browser sends them.
// What has no host, such as the origin "null", is returned unchanged.
func Origin(raw string) string {
	u, err := url.Parse(raw)
	if err != nil || u.Host == "" {
		return raw
	}
	host := strings.ToLower(u.Host)
	switch u.Scheme {
	case "http":
		host = strings.TrimSuffix(host, ":80")
	case "https":
		host = strings.TrimSuffix(host, ":443")
	}
	return u.Scheme + "://" + host
}
