package search

import (
	"strings"

	"github.com/askr-mas/askr/internal/rdf"
)

const (
	tdNS   = "https://www.w3.org/2019/wot/td#"
	hmasNS = "https://purl.org/hmas/"
)

// prefixes need no declaration in a query or in the name of a type.
var prefixes = []rdf.Prefix{
	{Name: "rdf", IRI: rdf.NS},
	{Name: "rdfs", IRI: rdf.RDFS},
	{Name: "xsd", IRI: rdf.XSD},
	{Name: "owl", IRI: "http://www.w3.org/2002/07/owl#"},
	{Name: "td", IRI: tdNS},
	{Name: "hctl", IRI: "https://www.w3.org/2019/wot/hypermedia#"},
	{Name: "js", IRI: "https://www.w3.org/2019/wot/json-schema#"},
	{Name: "wotsec", IRI: "https://www.w3.org/2019/wot/security#"},
	{Name: "htv", IRI: "http://www.w3.org/2011/http#"},
	{Name: "hmas", IRI: hmasNS},
	{Name: "jacamo", IRI: hmasNS + "jacamo/"},
	{Name: "websub", IRI: hmasNS + "websub/"},
	{Name: "askr", IRI: "urn:askr:"},
	{Name: "acl", IRI: "http://www.w3.org/ns/auth/acl#"},
	{Name: "dct", IRI: "http://purl.org/dc/terms/"},
	{Name: "foaf", IRI: "http://xmlns.com/foaf/0.1/"},
	{Name: "vcard", IRI: "http://www.w3.org/2006/vcard/ns#"},
	{Name: "schema", IRI: "http://schema.org/"},
	{Name: "sosa", IRI: "http://www.w3.org/ns/sosa/"},
	{Name: "saref", IRI: "https://saref.etsi.org/core/"},
	{Name: "ex", IRI: "http://example.org/"},
}

var namespaces = func() map[string]string {
	byName := make(map[string]string, len(prefixes))
	for _, p := range prefixes {
		byName[p.Name] = p.IRI
	}
	return byName
}()

func localName(iri string) string { return iri[strings.LastIndexAny(iri, "#/:")+1:] }
