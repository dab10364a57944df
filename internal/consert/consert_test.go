package consert

import "testing"

func TestCanonical(t *testing.T) {
	for iri, want := range map[string]string{
		root + "core/assertionSubject": Core + "assertionSubject",
		root + "annotation/hasValue":   Annotation + "hasValue",
		root + "core/":                 Core,
		root + "core#a/b":              Core + "a/b",
		root + "core":                  root + "core",
		"http://example.org/core/a":    "http://example.org/core/a",
	} {
		if got := Canonical(iri); got != want {
			t.Errorf("Canonical(%q) = %q; want %q", iri, got, want)
		}
	}
}
