package domains

import (
	"github.com/askr-mas/askr/internal/consert"
	"github.com/askr-mas/askr/internal/rdf"
)

const (
	vcardNS    = "http://www.w3.org/2006/vcard/ns#"
	cashmereNS = "https://aimas.cs.pub.ro/ont/cashmere#"

	assertionSubject   = consert.Core + "assertionSubject"
	assertionObject    = consert.Core + "assertionObject"
	hasAnnotation      = consert.Annotation + "hasAnnotation"
	validityAnnotation = consert.Annotation + "TemporalValidityAnnotation"
	startTime          = consert.Annotation + "startTime"
	endTime            = consert.Annotation + "endTime"
	hasValue           = consert.Annotation + "hasValue"
	vcardMember        = vcardNS + "member"
	vcardHasMember     = vcardNS + "hasMember"
	memberIn           = cashmereNS + "memberIn"
)

// prefixes returns those that a rule may use without declaring them.
func prefixes(contextURL string) map[string]string {
	return map[string]string{
		"":         contextURL,
		"acl":      "http://www.w3.org/ns/auth/acl#",
		"ann":      consert.Annotation,
		"askr":     "urn:askr:",
		"cashmere": cashmereNS,
		"consert":  consert.Core,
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
