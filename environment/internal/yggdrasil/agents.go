package yggdrasil

import (
	"net/url"

	"github.com/askr-mas/askr/environment/internal/manifest"
	"github.com/askr-mas/askr/workspaces"
)

type agent struct {
	name, webID, callback string
	// joins are the workspaces that its body-config names, each with the metadata for that body.
	joins           []join
	defaultMetadata *value
	// bodies holds its places in Config.Bodies, by the path of the workspace.
	bodies map[string]int
}

type join struct{ workspace, metadata *value }

func (r *reader) readAgents(v *value) (agents []*agent) {
	for _, entry := range r.list(v) {
		f := r.fields(entry, "name", "agent-uri", "callback-uri", "body-config")
		if !r.has(entry, f, "name", "agent-uri") {
			continue
		}
		a := &agent{name: r.name(f["name"]), webID: r.iri(f["agent-uri"]), callback: r.iri(f["callback-uri"]), bodies: map[string]int{}}
		if r.agents[a.name] != nil {
			r.fail(entry, "another agent is named %q", a.name)
		}
		for _, body := range r.list(f["body-config"]) {
			f := r.fields(body, "metadata", "join")
			if f["join"] == nil {
				a.defaultMetadata = f["metadata"]
			}
			for _, workspace := range r.list(f["join"]) {
				a.joins = append(a.joins, join{workspace, f["metadata"]})
			}
		}
		r.agents[a.name], agents = a, append(agents, a)
	}
	return agents
}

// agent returns the one that v names, or nil.
func (r *reader) agent(v *value) *agent {
	name := r.text(v)
	if r.agents[name] == nil {
		r.warn(v, "this is skipped, since %.100q is not among the agents", name)
	}
	return r.agents[name]
}

func (r *reader) readJoins(agents []*agent) {
	for _, a := range agents {
		for _, j := range a.joins {
			if path := workspacePath(r.text(j.workspace)); r.byPath[path] != nil {
				r.join(j.workspace, a, path, j.metadata)
			} else {
				r.warn(j.workspace, "this workspace is not joined, since it is not loaded")
			}
		}
	}
}

// join gives an agent one body in a workspace, however often that is asked for.
func (r *reader) join(v *value, a *agent, workspace string, metadata *value) {
	at, joined := a.bodies[workspace]
	if !joined {
		at, a.bodies[workspace] = len(r.Bodies), len(r.Bodies)
		r.Bodies = append(r.Bodies, Body{At: v.at, Name: a.name, WebID: a.webID, Workspace: workspace})
		if metadata == nil {
			metadata = a.defaultMetadata
		}
	}
	if metadata != nil {
		r.Bodies[at].Metadata = r.turtle(artifactPath(workspace, workspaces.BodyPrefix+a.name), metadata).text
	}
}

func (r *reader) readFocuses(v *value, artifact *manifest.Resource) {
	for _, name := range r.list(v) {
		switch a := r.agent(name); {
		case a == nil:
		case a.callback == "":
			r.warn(name, "this focus is skipped, since the agent has no callback-uri")
		default:
			r.Focuses = append(r.Focuses, Focus{At: name.at, WebID: a.webID, Callback: a.callback, Artifact: artifact.Path, Static: artifact.Kind == ""})
		}
	}
}

func workspacePath(name string) string { return "/workspaces/" + url.PathEscape(name) }

func artifactPath(workspace, name string) string {
	return workspace + "/artifacts/" + url.PathEscape(name)
}
