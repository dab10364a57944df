package yggdrasil

import (
	"cmp"
	"strings"

	"github.com/askr-mas/askr/environment/internal/manifest"
	"github.com/askr-mas/askr/workspaces"
)

// workspaceEntry is a workspace that is to be loaded.
type workspaceEntry struct {
	*value
	fields
	name     string
	children []*workspaceEntry
	declared bool
}

func (r *reader) readEnvironment(v *value) {
	f := r.fields(v, "enabled", "ontology", "known-artifacts", "workspaces")
	ontology := strings.ToLower(r.text(f["ontology"]))
	if r.Signifiers = ontology == "hmas"; f["ontology"] != nil && !r.Signifiers && ontology != "td" {
		r.fail(f["ontology"], "the ontology is td or hmas")
	}
	classes := r.readTemplates(f["known-artifacts"])
	entries, byName := r.readWorkspaceEntries(f["workspaces"], r.flag(f["enabled"]))

	// Parents may come after their children in the file, but not in the manifest.
	var pending []*workspaceEntry
	for _, entry := range entries {
		named := entry.fields["parent-name"]
		if parent := byName[r.text(named)]; parent != nil && named != nil {
			parent.children = append(parent.children, entry)
			continue
		} else if named != nil {
			r.warn(named, "this parent is not loaded, so the workspace lies at the top")
			delete(entry.fields, "parent-name")
		}
		pending = append(pending, entry)
	}
	for i := 0; i < len(pending); i++ {
		r.readWorkspace(pending[i], classes)
		pending = append(pending, pending[i].children...)
	}
	for _, entry := range entries {
		if !entry.declared {
			r.fail(entry.value, "the parents of %q form a cycle", entry.name)
		}
	}
}

func (r *reader) readWorkspaceEntries(v *value, enabled bool) (entries []*workspaceEntry, byName map[string]*workspaceEntry) {
	byName = map[string]*workspaceEntry{}
	for _, item := range r.list(v) {
		f := r.fields(item, "name", "parent-name", "metadata", "representation", "joined-by", "artifacts")
		switch {
		case !r.has(item, f, "name"):
		case !enabled && f["representation"] == nil:
			r.warn(item, "this workspace is skipped, since it has no representation and environment-config is not enabled")
		default:
			entry := &workspaceEntry{value: item, fields: f, name: r.name(f["name"])}
			entries, byName[entry.name] = append(entries, entry), entry
		}
	}
	return entries, byName
}

func (r *reader) readWorkspace(entry *workspaceEntry, classes map[string]bool) {
	entry.declared = true
	f := entry.fields
	workspace := r.declare(entry.value, &manifest.Resource{Sort: workspaces.Workspace, Name: entry.name, Path: workspacePath(entry.name), Parent: "/"})
	if f["parent-name"] != nil {
		workspace.Parent = workspacePath(r.text(f["parent-name"]))
	}
	workspace.Description = r.turtle(workspace.Path, f["representation"], f["metadata"]).text
	for _, name := range r.list(f["joined-by"]) {
		if a := r.agent(name); a != nil {
			r.join(name, a, workspace.Path, nil)
		}
	}
	for _, artifact := range r.list(f["artifacts"]) {
		r.readArtifact(artifact, workspace.Path, f["representation"] != nil, classes)
	}
}

// readArtifact loads only a representation if the workspace is static.
func (r *reader) readArtifact(v *value, workspace string, static bool, classes map[string]bool) {
	f := r.fields(v, "name", "class", "init-params", "metadata", "representation", "created-by", "focused-by", "access-policy-url", "context-access-policy-url")
	if !r.has(v, f, "name") || (f["created-by"] != nil && r.agent(f["created-by"]) == nil) {
		return
	}
	name := r.name(f["name"])
	artifact := &manifest.Resource{Sort: workspaces.Artifact, Name: name, Parent: workspace, Path: artifactPath(workspace, name)}
	switch class := r.text(f["class"]); {
	case static || class == "":
		if !r.has(v, f, "representation") {
			return
		}
		artifact.Description = r.turtle(artifact.Path, f["representation"], f["metadata"]).text
	case !classes[class]:
		r.warn(f["class"], "this artifact is skipped, since known-artifacts gives its class no template that runs here")
		return
	default:
		artifact.Kind, artifact.Description = class, r.turtle(artifact.Path, f["metadata"]).text
		if len(r.list(f["init-params"])) > 0 {
			artifact.Params = f["init-params"].raw
		}
	}
	r.declare(v, artifact)
	policy := cmp.Or(f["access-policy-url"], f["context-access-policy-url"])
	stated := r.turtle(artifact.Path, f["representation"], f["metadata"], f["access-policy-url"], f["context-access-policy-url"])
	if policy != nil || isProtected(stated.triples) {
		r.protect(cmp.Or(policy, v), artifact, stated.triples)
	}
	r.readFocuses(f["focused-by"], artifact)
}
