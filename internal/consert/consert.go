// Package consert names the vocabulary of context assertions.
package consert

import "strings"

// The namespaces.
const (
	root       = "http://pervasive.semanticweb.org/ont/2017/07/consert/"
	Core       = root + "core#"
	Annotation = root + "annotation#"
)

// Canonical rewrites an IRI in one of CONSERT's namespaces, written with a
// final "/", to the form with "#". It returns any other IRI as it is.
func Canonical(iri string) string {
	rest, ok := strings.CutPrefix(iri, root)
	if !ok {
		return iri
	}
	end := strings.IndexAny(rest, "/#")
	if end < 0 || rest[end] == '#' {
		return iri
	}
	return root + rest[:end] + "#" + rest[end+1:]
}
