package domains

import (
	"strings"

	"github.com/askr-mas/askr/internal/rdf"
)

const (
	consertRoot  = "http://pervasive.semanticweb.org/ont/2017/07/consert/"
	consertNS    = consertRoot + "core#"
	annotationNS = consertRoot + "annotation#"
	vcardNS      = "http://www.w3.org/2006/vcard/ns#"
	cashmereNS   = "https://aimas.cs.pub.ro/ont/cashmere#"

	assertionSubject   = consertNS + "assertionSubject"
	assertionObject    = consertNS + "assertionObject"
	hasAnnotation      = annotationNS + "hasAnnotation"
	validityAnnotation = annotationNS + "TemporalValidityAnnotation"
	startTime          = annotationNS + "startTime"
	endTime            = annotationNS + "endTime"
	hasValue           = annotationNS + "hasValue"
	vcardMember        = vcardNS + "member"
	vcardHasMember     = vcardNS + "hasMember"
	memberIn           = cashmereNS + "memberIn"
)

// prefixes returns those that a rule may use without declaring them.
func prefixes(contextURL string) map[string]string {
	return map[string]string{
		"":         contextURL,
		"acl":      "http://www.w3.org/ns/auth/acl#",
		"ann":      annotationNS,
		"askr":     "urn:askr:",
		"cashmere": cashmereNS,
		"consert":  consertNS,
		"dct":      "http://purl.org/dc/terms/",
		"ex":       "http://example.org/",
		"foaf":     "http://xmlns.com/foaf/0.1/",
		"hmas":     "https://purl.org/hmas/",
		"owl":      "http://www.w3.org/2002/07/owl#",
		"rdf":      rdf.NS,
		"rdfs":     rdf.RDFS,
		"sosa":     "http://www.w3.org/ns/sosa/",
		"td":       "https://www.w3.org/2019/wot/td#",
		"vcard":    vcardNS,
		"xsd":      rdf.XSD,
	}
}

// Canonical rewrites an IRI in one of CONSERT's namespaces, written with a
// final "/", to the form with "#". It returns any other IRI as it is.
func Canonical(iri string) string {
	rest, ok := strings.CutPrefix(iri, consertRoot)
	if !ok {
		return iri
	}
	end := strings.IndexAny(rest, "/#")
	if end < 0 || rest[end] == '#' {
		return iri
	}
	return consertRoot + rest[:end] + "#" + rest[end+1:]
}
