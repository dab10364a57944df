package rdf_test

import (
	"testing"

	"github.com/askr-mas/askr/internal/rdf"
)

// The W3C Turtle suite covers the examples of RFC 3986. These are the cases beside them.
func TestResolve(t *testing.T) {
	for _, c := range [][3]string{
		{"http://a", "b", "http://a/b"},
		{"http://a/b?q#f", "", "http://a/b?q"},
		{"http://a/b?q", "?", "http://a/b?"},
		{"http://a/b?q", "#", "http://a/b?q#"},
		{"HTTP://A:80/%7e/é", "Ü%2f", "HTTP://A:80/%7e/Ü%2f"},
		{"http://a/b/c", "../../../d/.", "http://a/d/"},
		{"http://a/b/c", "//h/x/../y", "http://h/y"},
		{"http://a/b/c", "http://h/x/../y", "http://h/x/../y"},
		{"http://a/b/c", "d?x:y/../z", "http://a/b/d?x:y/../z"},
		{"file:///a/b", "c", "file:///a/c"},
		{"urn:a:b", "#c", "urn:a:b#c"},
		{"urn:a:b", "../c", "urn:c"},
	} {
		if got := rdf.Resolve(c[0], c[1]); got != c[2] {
			t.Errorf("Resolve(%q, %q) = %q, want %q", c[0], c[1], got, c[2])
		}
	}
}

func TestValidIRI(t *testing.T) {
	for iri, want := range map[string]bool{
		"http://a/é?b#c": true, "urn:x": true, "a+b.c-1:": true,
		"": false, "/a:b": false, ":a": false, "1a:b": false, "_:b": false,
		"http://a/ b": false, "http://a/{b}": false, "http://a/>": false, "http://a/\\": false, "http://a/\xff": false,
	} {
		if rdf.ValidIRI(iri) != want {
			t.Errorf("ValidIRI(%q) is not %v", iri, want)
		}
	}
}
