package rdf

import (
	"bytes"
	"strings"
	"unicode/utf8"
)

// ValidIRI reports whether iri is absolute and can stand between < and > as it is.
func ValidIRI(iri string) bool {
	for i := range len(iri) {
		if forbiddenInIRI[iri[i]] {
			return false
		}
	}
	return isAbsolute(iri) && utf8.ValidString(iri)
}

// forbiddenInIRI holds the bytes that the IRIREF production excludes.
var forbiddenInIRI = func() (set [256]bool) {
	for c := range set {
		set[c] = c <= ' ' || strings.ContainsRune("<>\"{}|^`\\", rune(c))
	}
	return set
}()

// Resolve resolves a reference against base as RFC 3986, section 5.2 does.
// IRIs are compared as strings, so nothing is normalised, and an absolute
// reference is returned unchanged.
func Resolve(base, reference string) string {
	if isAbsolute(reference) {
		return reference
	}
	b, r := splitIRI(base), splitIRI(reference)
	switch {
	case r.authority != "":
		b.authority, b.path = r.authority, removeDotSegments(r.path)
	case r.path == "":
		if r.query == "" {
			r.query = b.query
		}
	case r.path[0] == '/':
		b.path = removeDotSegments(r.path)
	case b.authority != "" && b.path == "":
		b.path = removeDotSegments("/" + r.path)
	default:
		b.path = removeDotSegments(b.path[:strings.LastIndexByte(b.path, '/')+1] + r.path)
	}
	return b.scheme + b.authority + b.path + r.query + r.fragment
}

// iriParts keep their delimiters, which tells an empty part from an absent one.
type iriParts struct{ scheme, authority, path, query, fragment string }

func splitIRI(iri string) iriParts {
	var parts iriParts
	if i := strings.IndexByte(iri, '#'); i >= 0 {
		iri, parts.fragment = iri[:i], iri[i:]
	}
	if i := strings.IndexByte(iri, '?'); i >= 0 {
		iri, parts.query = iri[:i], iri[i:]
	}
	n := schemeLength(iri)
	parts.scheme, iri = iri[:n], iri[n:]
	if strings.HasPrefix(iri, "//") {
		n = len(iri)
		if i := strings.IndexByte(iri[2:], '/'); i >= 0 {
			n = i + 2
		}
		parts.authority, iri = iri[:n], iri[n:]
	}
	parts.path = iri
	return parts
}

func isAbsolute(iri string) bool { return schemeLength(iri) > 0 }

// schemeLength counts the scheme with its colon, and is zero if there is none.
func schemeLength(iri string) int {
	for i := range len(iri) {
		switch c := iri[i]; {
		case isLetter(c):
		case i > 0 && (isDigit(c) || c == '+' || c == '-' || c == '.'):
		case i > 0 && c == ':':
			return i + 1
		default:
			return 0
		}
	}
	return 0
}

// removeDotSegments follows RFC 3986, section 5.2.4.
func removeDotSegments(path string) string {
	if !strings.HasPrefix(path, ".") && !strings.Contains(path, "/.") {
		return path
	}
	out := make([]byte, 0, len(path))
	for path != "" {
		end := len(path)
		if i := strings.IndexByte(path[1:], '/'); i >= 0 {
			end = i + 1
		}
		segment := path[:end]
		path = path[end:]
		switch segment {
		case ".", "..":
			path = strings.TrimPrefix(path, "/")
		case "/.", "/..":
			if segment == "/.." {
				out = out[:max(0, bytes.LastIndexByte(out, '/'))]
			}
			if path == "" {
				path = "/"
			}
		default:
			out = append(out, segment...)
		}
	}
	return string(out)
}
