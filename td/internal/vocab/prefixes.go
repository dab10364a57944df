package vocab

import (
	"strings"

	"github.com/askr-mas/askr/internal/rdf"
)

// Prefix abbreviates a namespace in the descriptions that the server writes.
type Prefix struct {
	Name, IRI string
	// Standard is set if the TD context defines the prefix.
	Standard bool
}

// Prefixes lists them all.
var Prefixes = []Prefix{
	{"td", TD, true},
	{"hctl", HCTL, true},
	{"wotsec", WoTSec, true},
	{"htv", HTV, true},
	{"dct", DCT, true},
	{"rdfs", rdf.RDFS, true},
	{"xsd", rdf.XSD, true},
	{"js", JS, false},
	{"hmas", HMAS, false},
	{"jacamo", JaCaMo, false},
	{"websub", HMAS + "websub/", false},
	{"askr", Askr, false},
	{"ex", "http://example.org/", false},
	{"vcard", VCard, false},
	{"acl", ACL, false},
	{"saref", "https://saref.etsi.org/core/", false},
	{"owl", OWL, false},
}

var prefixNames = func() map[string]string {
	names := make(map[string]string, len(Prefixes))
	for _, p := range Prefixes {
		names[p.IRI] = p.Name
	}
	return names
}()

// Shorten returns an IRI with one of the Prefixes, or else whole.
func Shorten(iri string) string {
	cut := strings.LastIndexAny(iri, "#/:") + 1
	if name, ok := prefixNames[iri[:cut]]; ok && cut < len(iri) {
		return name + ":" + iri[cut:]
	}
	return iri
}
