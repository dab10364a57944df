package yggdrasil

import (
	"net/url"
	"strconv"
	"strings"

	"github.com/askr-mas/askr/environment/internal/manifest"
	"github.com/askr-mas/askr/internal/baseurl"
	"github.com/askr-mas/askr/workspaces"
)

// StreamPath returns the path of the stream that an IRI ends in, whatever its host.
func StreamPath(iri string) string { return "/context/streams/" + url.PathEscape(lastName(iri)) }

func lastName(iri string) string {
	iri = strings.TrimRight(iri, "/")
	return baseurl.Unescape(iri[strings.LastIndexAny(iri, "/#")+1:])
}

func (r *reader) readContext(v *value) {
	f := r.fields(v, "enabled", "static-context", "profiled-context", "context-streams", "context-domains")
	if r.Sensed = r.flag(f["enabled"]); !r.Sensed {
		if v != nil {
			r.warn(v, "context-management-config is skipped, since it is not enabled")
		}
		return
	}
	r.declare(v, &manifest.Resource{Sort: workspaces.Context, Path: "/context", ACL: r.contextACL(v)})
	for _, name := range []string{"static", "profiled"} {
		r.declare(v, &manifest.Resource{Sort: workspaces.Graph, Path: "/context/graphs/" + name, Content: r.document(f[name+"-context"])})
	}
	for _, entry := range r.list(f["context-streams"]) {
		f := r.fields(entry, "stream_uri", "ontology_url", "assertions")
		if r.has(entry, f, "stream_uri") {
			r.readStream(f["stream_uri"])
		}
		if ontology := f["ontology_url"]; ontology != nil {
			r.warn(ontology, "the ontology is not read; a rule matches the types that an event states")
		}
	}
	for _, entry := range r.list(f["context-domains"]) {
		r.readDomain(entry)
	}
}

func (r *reader) readStream(v *value) {
	iri := r.iri(v)
	if path := StreamPath(iri); r.byPath[path] == nil {
		r.declare(v, &manifest.Resource{Sort: workspaces.Stream, Name: lastName(iri), Parent: "/context", Path: path})
	}
}

// readDomain makes a group of a domain. A group runs one rule, so each further rule gets a group below it.
func (r *reader) readDomain(v *value) {
	f := r.fields(v, "domain_uri", "streams", "membership_rules", "engine_config_url")
	if !r.has(v, f, "domain_uri") {
		return
	}
	if engine := f["engine_config_url"]; engine != nil {
		r.warn(engine, "the engine's properties are not read; membership follows each event and each expiry")
	}
	for _, stream := range r.list(f["streams"]) {
		r.readStream(stream)
	}
	if r.byPath[DomainsPath] == nil {
		r.declare(v, &manifest.Resource{Sort: workspaces.Workspace, Name: DomainsWorkspace, Parent: "/", Path: DomainsPath})
	}
	declare := func(name string) *manifest.Group {
		group := &manifest.Group{Domain: true, Trigger: "arrival", Rule: manifest.Text{At: v.at}}
		r.declare(v, &manifest.Resource{Sort: workspaces.Artifact, Name: name, Parent: DomainsPath, Path: DomainPath(name), Kind: "ContextDomainGroup", Group: group})
		return group
	}
	iri := r.iri(f["domain_uri"])
	name := lastName(iri)
	group := declare(name)
	group.Alias = GroupIRI(iri)
	for i, file := range r.list(f["membership_rules"]) {
		if i > 0 {
			group = declare(RuleID(name, strconv.Itoa(i+1)))
			group.Parent = DomainPath(name) + "#artifact"
		}
		if rule := r.document(file); rule != nil {
			group.Rule = *rule
		}
	}
}
