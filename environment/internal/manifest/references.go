package manifest

import (
	"net/url"
	"path"
	"slices"
	"strings"

	"github.com/askr-mas/askr/internal/rdf"
	"github.com/askr-mas/askr/workspaces"
)

// agentIRI resolves an agent's name or WebID.
func (r *reader) agentIRI(v *value) string {
	name := r.text(v)
	switch agent := r.agents[name]; {
	case agent != nil && agent.WebID != "":
		return agent.WebID
	case agent != nil || name == "admin":
		return "/agents/" + url.PathEscape(name) + "#me"
	case !rdf.ValidIRI(name):
		r.fail(v, "%q is neither the name of an agent in this file nor a WebID", name)
	}
	return name
}

// artifactIRI resolves "workspace/artifact", an IRI, or a bare name: that of an
// artifact in the same workspace as from, or else of the only one so named.
func (r *reader) artifactIRI(v *value, from *Resource, mustBeGroup bool) string {
	name := r.text(v)
	nearby := from.Path
	if from.Sort == workspaces.Artifact {
		nearby = from.Parent
	}
	found := r.byPath[nearby+"/artifacts/"+url.PathEscape(name)]
	if workspace, artifact, qualified := strings.Cut(name, "/"); found == nil && qualified {
		found = r.byPath["/workspaces/"+url.PathEscape(workspace)+"/artifacts/"+url.PathEscape(artifact)]
	}
	if found == nil && len(r.artifacts[name]) == 1 {
		found = r.artifacts[name][0]
	}
	switch {
	case found != nil:
		if mustBeGroup && found.Group == nil {
			r.fail(v, "%q is not a Group or a ContextDomainGroup", name)
		}
		return found.Path + "#artifact"
	case len(r.artifacts[name]) > 1:
		r.fail(v, "several artifacts are named %q; write workspace/%s", name, name)
	case !rdf.ValidIRI(name):
		r.fail(v, "%q is neither an artifact in this file nor an IRI", name)
	}
	return name
}

// partyIRI resolves an agent or an artifact.
func (r *reader) partyIRI(v *value, from *Resource, mustBeGroup bool) string {
	switch isAgent := r.agents[v.Text] != nil || v.Text == "admin"; {
	case isAgent && len(r.artifacts[v.Text]) > 0:
		r.fail(v, "%q names both an agent and an artifact; rename one", v.Text)
	case isAgent:
		return r.agentIRI(v)
	case len(r.artifacts[v.Text]) == 0 && !strings.ContainsAny(v.Text, "/:"):
		r.fail(v, "%q is neither an agent nor an artifact in this file, nor an IRI", v.Text)
	default:
		return r.artifactIRI(v, from, mustBeGroup)
	}
	return v.Text
}

// thingIRI resolves an artifact or, if none has the name, a workspace.
func (r *reader) thingIRI(v *value, from *Resource) string {
	if workspace := r.byPath["/workspaces/"+url.PathEscape(v.Text)]; workspace != nil && len(r.artifacts[v.Text]) == 0 {
		return workspace.Path + "#workspace"
	}
	return r.artifactIRI(v, from, false)
}

// rolesNamed resolves "workspace/role" or a bare name: that of a role in the nearest society at or above from, or else in any.
func (r *reader) rolesNamed(name string, from *Resource) (iris []string) {
	iri := func(workspace *Resource, role string) string {
		return workspace.Path + "/society/roles/" + url.PathEscape(role)
	}
	for ; from != nil; from = r.byPath[from.Parent] {
		if from.Society.has(name) {
			return []string{iri(from, name)}
		}
	}
	for _, workspace := range r.societies {
		if role := strings.TrimPrefix(name, workspace.Name+"/"); workspace.Society.has(role) {
			iris = append(iris, iri(workspace, role))
		}
	}
	return iris
}

// levelIRI resolves a name that is known to be some cooperative's level.
func (r *reader) levelIRI(v *value, isRole bool) string {
	levels := r.levelsNamed(v.Text)
	level := v.Text[strings.LastIndex(v.Text, "/")+1:]
	switch {
	case len(levels) > 1:
		r.fail(v, "several levels are named %q; write cooperative/%s or workspace/cooperative/%[2]s", v.Text, level)
	case isRole || r.namesGroup(v.Text):
		r.fail(v, "%q names both a level and a role or group; write workspace/cooperative/%s for the level, or rename one", v.Text, level)
	}
	return levels[0]
}

// groupIRI resolves a role, a level, or an artifact that is a group.
func (r *reader) groupIRI(v *value, from *Resource) string {
	roles := r.rolesNamed(v.Text, from)
	switch {
	case r.levelsNamed(v.Text) != nil:
		return r.levelIRI(v, roles != nil)
	case roles == nil && r.lacksLevel(v.Text):
		r.fail(v, "%q is not a level of that cooperative", v.Text)
		return v.Text
	case roles == nil:
		return r.artifactIRI(v, from, true)
	case len(roles) > 1:
		r.fail(v, "several roles are named %q; write workspace/%s", v.Text, v.Text)
	case r.namesGroup(v.Text):
		r.fail(v, "%q names both a role and a group; rename one", v.Text)
	}
	return roles[0]
}

// lacksLevel reports whether a name that is no level's is written as one.
func (r *reader) lacksLevel(name string) bool {
	owner := path.Base(path.Dir(name))
	return !r.namesGroup(name) && !rdf.ValidIRI(name) && slices.ContainsFunc(r.cooperatives, func(c *Resource) bool { return c.Name == owner })
}

func (r *reader) namesGroup(name string) bool {
	candidates := r.artifacts[name]
	if workspace, artifact, qualified := strings.Cut(name, "/"); qualified {
		candidates = append(slices.Clip(candidates), r.byPath["/workspaces/"+url.PathEscape(workspace)+"/artifacts/"+url.PathEscape(artifact)])
	}
	return slices.ContainsFunc(candidates, func(artifact *Resource) bool { return artifact != nil && artifact.Group != nil })
}

// subjectIRI resolves an agent, a group, a role or a level.
func (r *reader) subjectIRI(v *value, from *Resource) string {
	isRole, isLevel := r.rolesNamed(v.Text, from) != nil, r.levelsNamed(v.Text) != nil
	switch isAgent := r.agents[v.Text] != nil || v.Text == "admin"; {
	case isAgent && isRole:
		r.fail(v, "%q names both an agent and a role; write workspace/%[1]s for the role, or rename one", v.Text)
	case isAgent && isLevel:
		r.fail(v, "%q names both an agent and a level; write cooperative/%[1]s for the level, or rename one", v.Text)
	case !isRole && !isLevel && !r.lacksLevel(v.Text):
		return r.partyIRI(v, from, true)
	}
	return r.groupIRI(v, from)
}
