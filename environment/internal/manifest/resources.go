package manifest

import (
	"encoding/json"
	"net/url"
	"slices"
	"strings"

	"github.com/askr-mas/askr/environment/internal/yamltree"
	"github.com/askr-mas/askr/workspaces"
)

var describingKeys = []string{"title", "description", "types", "metadata", "acl", "acr", "policies", "conditions", "include"}

func (r *reader) readPlatform(v *value) {
	if v.Kind == yamltree.Null {
		r.fail(v, "the file is empty")
	}
	f := r.fields(v, "the environment", append(describingKeys, "agents", "peers", "kinds", "context", "workspaces")...)
	r.describe(r.declare(v, &Resource{Sort: workspaces.Platform, Path: "/"}), f)
	for _, agent := range r.list(f["agents"]) {
		r.readAgent(agent)
	}
	for _, peer := range r.list(f["peers"]) {
		r.readPeer(peer)
	}
	for _, kind := range r.list(f["kinds"]) {
		r.Kinds = append(r.Kinds, r.document(kind))
	}
	r.readContext(v, f["context"])
	for _, workspace := range r.list(f["workspaces"]) {
		r.readWorkspace(workspace, "/")
	}
}

func (r *reader) readPeer(v *value) {
	f := r.fields(v, "a peer", "url", "tokenEnv")
	peer := Peer{URL: r.iri(f["url"]), Token: r.secret(f["tokenEnv"])}
	if u, err := url.Parse(peer.URL); err != nil || u.Host == "" || (u.Scheme != "http" && u.Scheme != "https") || f["tokenEnv"] == nil {
		r.fail(v, "a peer needs a url, such as https://other.example/, and tokenEnv")
	}
	r.Peers = append(r.Peers, peer)
}

func (r *reader) declare(v *value, resource *Resource) *Resource {
	resource.At = r.place(v)
	if first := r.byPath[resource.Path]; first != nil && resource.Name != "" {
		r.fail(v, "the name %q is taken, in line %d", resource.Name, first.At.Line)
	}
	r.byPath[resource.Path] = resource
	r.Resources = append(r.Resources, resource)
	return resource
}

// named reads an entry that is a map with a name, or just the name.
func (r *reader) named(v *value, what string, keys ...string) (string, fields) {
	f := fields{"name": v}
	if v.Kind != yamltree.Scalar {
		f = r.fields(v, what, append([]string{"name"}, keys...)...)
	}
	return r.name(v, f), f
}

func (r *reader) readAgent(v *value) {
	name, f := r.named(v, "an agent", "webid", "administrator", "token", "tokenEnv", "passwordEnv", "speaksFor")
	agent := &Agent{
		At: r.place(v), Name: name, WebID: r.iri(f["webid"]), Token: r.text(f["token"]),
		Administrator: r.choice(f["administrator"], "false", "true") == "true", Password: r.secret(f["passwordEnv"]),
	}
	for _, under := range r.list(f["speaksFor"]) {
		agent.SpeaksFor = append(agent.SpeaksFor, r.iri(under))
	}
	if variable := f["tokenEnv"]; variable != nil {
		if agent.Token != "" {
			r.fail(variable, "give token or tokenEnv, not both")
		}
		agent.Token = r.secret(variable)
	}
	switch first := r.agents[name]; {
	case name == "admin":
		r.fail(v, "the agent admin always exists, and its token is set by ASKR_ADMIN_TOKEN")
	case first != nil && name != "":
		r.fail(v, "the name %q is taken, in line %d", name, first.At.Line)
	case agent.Token != "" && r.unique["token "+agent.Token]:
		r.fail(v, "another agent has this token")
	}
	r.agents[name], r.unique["token "+agent.Token] = agent, true
	r.Agents = append(r.Agents, agent)
}

func (r *reader) readContext(root, v *value) {
	f := r.fields(v, "the context", "static", "profiled", "streams", "acl")
	r.readACL(r.declare(root, &Resource{Sort: workspaces.Context, Path: "/context"}), f["acl"])
	for _, name := range []string{"static", "profiled"} {
		graph := r.declare(root, &Resource{Sort: workspaces.Graph, Path: "/context/graphs/" + name})
		content := f[name]
		if content != nil && content.Kind == yamltree.Map {
			parts := r.fields(content, "a graph", "content", "acl")
			r.readACL(graph, parts["acl"])
			content = parts["content"]
		}
		graph.Content = r.document(content)
	}
	for _, entry := range r.list(f["streams"]) {
		name, f := r.named(entry, "a stream", "keep", "rule", "trigger", "sources", "acl", "acr")
		stream := r.declare(entry, &Resource{Sort: workspaces.Stream, Name: name, Parent: "/context", Path: "/context/streams/" + url.PathEscape(name)})
		stream.KeepLatest = r.choice(f["keep"], "all", "latest") == "latest"
		stream.Rule, stream.Trigger, stream.ACR = r.document(f["rule"]), r.choice(f["trigger"], "arrival", "step"), r.document(f["acr"])
		if stream.Rule == nil && f["trigger"] != nil {
			r.fail(f["trigger"], "a trigger needs a rule")
		}
		r.readSources(stream, f["sources"])
		r.readACL(stream, f["acl"])
	}
}

func (r *reader) readWorkspace(v *value, parent string) {
	name, f := r.named(v, "a workspace", append(describingKeys, "workspaces", "artifacts", "society")...)
	workspace := r.declare(v, &Resource{Sort: workspaces.Workspace, Name: name, Parent: parent, Path: "/workspaces/" + url.PathEscape(name)})
	r.describe(workspace, f)
	r.readSociety(workspace, f["society"])
	for _, artifact := range r.list(f["artifacts"]) {
		r.readArtifact(artifact, workspace.Path)
	}
	for _, inner := range r.list(f["workspaces"]) {
		r.readWorkspace(inner, workspace.Path)
	}
}

// keysByKind are those that an artifact may have beside the common ones.
var keysByKind = map[string][]string{
	"":                   {"td"},
	"Proxy":              append([]string{"td"}, credentialKeys...),
	"TupleCentre":        {"init", "reactions"},
	"Supplier":           {"stock", "rules"},
	"Cooperative":        {"members", "levels", "actions", "rules", "watches", "events"},
	"Group":              {"members", "alias"},
	"ContextDomainGroup": {"rule", "trigger", "parent", "things", "alias"},
}

func (r *reader) readArtifact(v *value, workspace string) {
	var kind string
	if at := slices.IndexFunc(v.Keys, func(key *value) bool { return key.Text == "kind" }); at >= 0 {
		kind = strings.TrimPrefix(r.text(v.Items[at]), "urn:askr:")
	}
	keys, special := keysByKind[kind]
	if !special {
		keys = []string{"init"}
	}
	name, f := r.named(v, strings.TrimSuffix("an artifact of kind "+kind, " of kind "), slices.Concat([]string{"kind"}, keys, describingKeys)...)
	artifact := r.declare(v, &Resource{Sort: workspaces.Artifact, Name: name, Parent: workspace, Path: workspace + "/artifacts/" + url.PathEscape(name)})
	artifact.Kind = r.text(f["kind"])
	r.artifacts[name] = append(r.artifacts[name], artifact)
	r.describe(artifact, f)

	switch {
	case kind == "" && f["td"] == nil:
		r.fail(v, "an artifact needs a kind, or a td if it runs elsewhere")
	case kind == "":
		if artifact.Description != nil {
			r.fail(f["td"], "a td is the whole description; put the title and the rest in it")
		}
		artifact.Description = r.document(f["td"])
	case kind == "Proxy":
		r.readProxy(v, artifact, f)
	case kind == "Group" || kind == "ContextDomainGroup":
		r.readGroup(artifact, kind == "ContextDomainGroup", f)
	case kind == "Supplier":
		r.readSupplier(artifact, f)
	case kind == "Cooperative":
		r.readCooperative(artifact, f)
	case f["init"] != nil:
		params, err := json.Marshal(append([]*value{}, r.list(f["init"])...))
		if err != nil {
			r.fail(f["init"], "init must hold only what JSON can")
		}
		artifact.Params = string(params)
	}
	artifact.Reactions = r.clauses(f["reactions"])
}

func (r *reader) readGroup(artifact *Resource, domain bool, f fields) {
	group := &Group{Domain: domain, Alias: r.iri(f["alias"]), Trigger: r.choice(f["trigger"], "arrival", "step"), Rule: Text{At: artifact.At}}
	artifact.Group = group
	if rule := r.document(f["rule"]); rule != nil {
		group.Rule = *rule
	}
	if group.Alias != "" && r.unique["alias "+group.Alias] {
		r.fail(f["alias"], "another group has this alias")
	}
	r.unique["alias "+group.Alias] = true
	r.references = append(r.references, func() {
		for _, member := range r.list(f["members"]) {
			group.Members = append(group.Members, r.agentIRI(member))
		}
		for _, thing := range r.list(f["things"]) {
			group.Things = append(group.Things, r.artifactIRI(thing, artifact, false))
		}
		if parent := f["parent"]; parent != nil {
			group.Parent = r.artifactIRI(parent, artifact, true)
		}
	})
}

// describe reads the describingKeys.
func (r *reader) describe(resource *Resource, f fields) {
	r.readACL(resource, f["acl"])
	r.readRules(resource, f)
	for _, file := range r.list(f["include"]) {
		r.within(file, func(v *value) {
			included := r.fields(v, "an included file", "conditions", "policies")
			if len(included) == 0 {
				r.fail(v, "an included file needs conditions or policies")
			}
			r.readRules(resource, included)
		})
	}
	resource.ACR, resource.Description = r.document(f["acr"]), r.document(f["metadata"])
	short := struct {
		Types       []string `json:"@type,omitempty"`
		Title       string   `json:"title,omitempty"`
		Description string   `json:"description,omitempty"`
	}{Title: r.text(f["title"]), Description: strings.TrimSpace(r.text(f["description"]))}
	for _, semanticType := range r.list(f["types"]) {
		short.Types = append(short.Types, r.iri(semanticType))
	}
	if short.Title == "" && short.Description == "" && short.Types == nil {
		return
	}
	if resource.Description != nil {
		r.fail(f["metadata"], "give either metadata, or title, description and types")
	}
	content, _ := json.Marshal(short) // strings always encode
	resource.Description = &Text{Content: string(content), MediaType: "application/td+json", At: resource.At}
}
