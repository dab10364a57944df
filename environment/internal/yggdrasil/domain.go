package yggdrasil

import (
	"net/url"
	"strings"

	"github.com/askr-mas/askr/internal/baseurl"
	"github.com/askr-mas/askr/internal/fault"
	"github.com/askr-mas/askr/internal/rdf"
)

// The workspace that holds the groups of the prototype's context domains.
const (
	DomainsWorkspace = "context-domains"
	DomainsPath      = "/workspaces/" + DomainsWorkspace
)

const maxRulesOrStreams = 32

// DomainPath returns the path of the group with a name: that of a domain, or the id of a rule.
func DomainPath(name string) string { return artifactPath(DomainsPath, name) }

// DomainName returns the name of a domain that is given by its name or by its IRI.
func DomainName(domain string) string {
	if strings.ContainsAny(domain, "/#") && rdf.ValidIRI(domain) {
		return lastName(domain)
	}
	return domain
}

// GroupIRI returns the IRI by which the prototype's rules name a domain's group.
func GroupIRI(domainIRI string) string { return strings.TrimRight(domainIRI, "/") + "/group" }

// RuleID names the group of one of a domain's further rules.
func RuleID(domain, mark string) string { return domain + "-rule" + mark }

// DomainRequest asks for a new context domain.
type DomainRequest struct {
	IRI    string `json:"contextDomainURI"`
	Config *struct {
		Engine string `json:"engineConfigURL"` // never read
		// Rules are texts, or addresses on the Web.
		Rules   []string `json:"membershipRules"`
		Streams []string `json:"requiredStreamURIs"`
	} `json:"contextDomainConfig"`
}

// Check finds the faults that show without fetching or compiling a rule.
func (r DomainRequest) Check(base *baseurl.Base) error {
	name := lastName(r.IRI)
	conventional := "/context/domains/" + url.PathEscape(name)
	switch path, own := base.Path(GroupIRI(r.IRI)); {
	case !rdf.ValidIRI(r.IRI):
		return fault.New(fault.Invalid, "contextDomainURI must be an absolute IRI")
	case own && path != conventional+"/group": // or its group could take the place of another
		return fault.New(fault.Invalid, "on this server, a domain's IRI is %s", base.URL("/context/domains/{name}"))
	case name == "rules":
		return fault.New(fault.Invalid, "%s is a route; give the domain another name", conventional)
	case r.Config == nil:
		return fault.New(fault.Invalid, "contextDomainConfig is missing")
	case max(len(r.Config.Rules), len(r.Config.Streams)) > maxRulesOrStreams:
		return fault.New(fault.TooLarge, "a request gives a domain at most %d rules and as many streams", maxRulesOrStreams)
	}
	for i, rule := range r.Config.Rules {
		if IsAddress(rule) && !IsWebAddress(rule) {
			return fault.New(fault.Invalid, "membership rule %d: a request cannot name a file; send the rule's text, or an http or https URL", i+1)
		}
	}
	for i, stream := range r.Config.Streams {
		if !rdf.ValidIRI(stream) || baseurl.CheckName(lastName(stream)) != nil {
			return fault.New(fault.Invalid, "required stream %d must be an absolute IRI that ends in the stream's name", i+1)
		}
	}
	return baseurl.CheckName(name)
}

// StreamPaths returns the paths of the required streams.
func (r DomainRequest) StreamPaths() (paths []string) {
	for _, iri := range r.Config.Streams {
		paths = append(paths, StreamPath(iri))
	}
	return paths
}

// IsAddress tells a path or a URL from the text of a rule, which has more than one word.
func IsAddress(rule string) bool {
	return len(strings.Fields(rule)) == 1 || strings.HasPrefix(strings.ToLower(rule), "file:")
}

// IsWebAddress reports whether a rule is given by an http or https URL.
func IsWebAddress(rule string) bool {
	scheme, _, _ := strings.Cut(strings.ToLower(rule), "://")
	return IsAddress(rule) && (scheme == "http" || scheme == "https")
}
