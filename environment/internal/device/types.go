package device

import (
	"regexp"
	"strings"
)

const (
	tdNamespace = "https://www.w3.org/2019/wot/td#"
	// maxTermBytes keeps a long prefix from being copied into each of many types.
	maxTermBytes = 512
)

// termsOf returns the prefixes and terms of a TD's inline contexts, over those that every TD has.
func termsOf(thing node) map[string]string {
	terms := map[string]string{"td": tdNamespace, "schema": "http://schema.org/"}
	for _, value := range thing.list("@context") {
		context := asNode(value)
		for term := range context {
			if iri := context.text(term) + context.child(term).text("@id"); len(iri) <= maxTermBytes {
				terms[term] = iri
			}
		}
	}
	return terms
}

var fullIRI = regexp.MustCompile("^(?:[A-Za-z][A-Za-z0-9+.-]*://|urn:|tag:)[^\\x00-\\x20<>\"{}|\\\\^`]+$")

// types returns a node's semantic types, without those that expand to no IRI or name the device.
func (r *reader) types(n node) []string {
	var types []string
	seen := map[string]bool{tdNamespace + "Thing": true}
	for _, name := range n.texts("@type") {
		if iri := r.terms[name]; iri != "" {
			name = iri
		}
		prefix, local, prefixed := strings.Cut(name, ":")
		if !prefixed && name != "Thing" {
			name = r.terms["@vocab"] + name
		} else if iri := r.terms[prefix]; iri != "" && !strings.HasPrefix(local, "//") {
			name = iri + local
		}
		if !seen[name] && fullIRI.MatchString(name) && !r.reveals(name) {
			types = append(types, name)
		}
		seen[name] = true
	}
	return types
}
