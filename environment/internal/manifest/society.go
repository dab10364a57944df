package manifest

import (
	"errors"
	"net/url"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/askr-mas/askr/environment/internal/yamltree"
	"github.com/askr-mas/askr/internal/baseurl"
	"github.com/askr-mas/askr/internal/fault"
	"github.com/askr-mas/askr/internal/text"
)

const (
	signedIn           = "signed-in"
	authenticatedAgent = "http://www.w3.org/ns/auth/acl#AuthenticatedAgent"
)

// Society is a workspace's, without what it takes from another.
type Society struct {
	At    Place
	From  *Society
	Roles map[string]*Role
}

// Role has the fields that its file gives.
type Role struct {
	At          Place
	Description string
	// Lists hold assigned, with names resolved, and the relations to other roles.
	Lists  map[string][]string
	Max    *int
	Policy Clauses
	// Places are where the fields stand.
	Places map[string]Place
}

// Clauses are Prolog text, in one piece or as a list of lines.
type Clauses []Text

func (c Clauses) String() string {
	parts := make([]string, len(c))
	for i, part := range c {
		parts[i] = part.Content
	}
	return strings.Join(parts, "\n")
}

// Wrap turns a place in the whole text into one in its file. There must be some text.
func (c Clauses) Wrap(err error) error {
	within, ok := errors.AsType[*fault.Error](err)
	if !ok {
		return c[0].Wrap(err)
	}
	moved := *within
	for ; len(c) > 1 && moved.Line > strings.Count(c[0].Content, "\n")+1; c = c[1:] {
		moved.Line -= strings.Count(c[0].Content, "\n") + 1
	}
	return c[0].Wrap(&moved)
}

// clauses reads Prolog that is given in place, or by the name of a file.
func (r *reader) clauses(v *value) (all Clauses) {
	if v != nil && v.Kind == yamltree.Null {
		r.fail(v, "this needs clauses, or the name of a .pl file")
	}
	for _, part := range r.list(v) {
		content := r.text(part)
		source := r.expression(part)
		if strings.EqualFold(filepath.Ext(content), ".pl") && !strings.ContainsAny(content, "%\n") {
			var err error
			if source, err = readFile(r.beside(content)); err == nil && strings.TrimSpace(source.Content) == "" {
				r.fail(part, "%s is empty", content)
			}
			r.report(r.place(part).Wrap(err))
			source.Content = text.UnifyLineEnds(source.Content) // so that it reads as a block of YAML does
		}
		all = append(all, source)
	}
	return all
}

func (r *reader) readSociety(workspace *Resource, v *value) {
	switch {
	case v == nil:
	case v.Kind == yamltree.Scalar:
		r.within(v, func(v *value) { r.readRoles(workspace, v) })
	default:
		r.readRoles(workspace, v)
	}
}

func (r *reader) readRoles(workspace *Resource, v *value) {
	f := r.fields(v, "a society", "from", "roles")
	s := &Society{At: r.place(v), Roles: map[string]*Role{}}
	workspace.Society, r.societies = s, append(r.societies, workspace)
	if from := f["from"]; from != nil {
		r.text(from)
		r.models = append(r.models, func() { r.inFile(s.At.File, func() { r.findModel(s, from) }) })
	}
	roles := f["roles"]
	if roles == nil {
		return
	}
	if roles.Kind != yamltree.Map {
		r.fail(roles, "roles are written by name, each as keys and values")
	}
	for i, key := range roles.Keys {
		r.report(r.place(key).Wrap(baseurl.CheckName(key.Text)))
		s.Roles[key.Text] = r.readRole(workspace, key, roles.Items[i])
	}
}

func (r *reader) findModel(s *Society, from *value) {
	model := r.byPath["/workspaces/"+url.PathEscape(from.Text)]
	if model == nil || model.Society == nil {
		r.fail(from, "%q is not a workspace with a society in these files", from.Text)
		return
	}
	for above := model.Society; above != nil; above = above.From {
		if above == s {
			r.fail(from, "the society would be made from itself")
			return
		}
	}
	s.From = model.Society
}

func (r *reader) readRole(workspace *Resource, name, v *value) *Role {
	lists := []string{"assigned", "inherits", "conflicts", "excludes", "requires"}
	keys := slices.Concat([]string{"description"}, lists, []string{"max", "policy"})
	f := r.fields(v, "a role", keys...)
	role := &Role{
		At: r.place(name), Description: strings.TrimSpace(r.text(f["description"])), Policy: r.clauses(f["policy"]),
		Lists: map[string][]string{}, Places: map[string]Place{},
	}
	for key, field := range f {
		role.Places[key] = r.place(field)
	}
	if limit := f["max"]; limit != nil {
		count, err := strconv.Atoi(limit.Text)
		if role.Max = &count; err != nil {
			r.fail(limit, "max is a whole number; leave it out for no limit")
		}
	}
	readList := func(key string) {
		if f[key].Kind == yamltree.Null {
			r.fail(f[key], "%s has no value; write [] for none", key)
		}
		role.Lists[key] = []string{}
		for _, item := range r.list(f[key]) {
			word := r.text(item)
			if key == "assigned" {
				word = r.assigneeIRI(item, workspace, name.Text)
			}
			role.Lists[key] = append(role.Lists[key], word)
		}
	}
	r.references = append(r.references, func() {
		for _, key := range lists {
			if f[key] != nil {
				r.inFile(role.At.File, func() { readList(key) })
			}
		}
	})
	return role
}

// assigneeIRI never takes a role's own name for the role, so that an agent, a group or a level may share it.
func (r *reader) assigneeIRI(v *value, workspace *Resource, role string) string {
	switch {
	case v.Text == role && r.agents[role] == nil && r.levelsNamed(role) != nil:
		return r.levelIRI(v, false)
	case v.Text == role:
		return r.partyIRI(v, workspace, true)
	case v.Text != signedIn:
		return r.subjectIRI(v, workspace)
	case r.agents[signedIn] != nil || r.artifacts[signedIn] != nil || r.rolesNamed(signedIn, workspace) != nil || r.levelsNamed(signedIn) != nil:
		r.fail(v, "%s means anyone who is signed in, and is also a name in these files; rename that", signedIn)
	}
	return authenticatedAgent
}

func (s *Society) has(role string) bool {
	return s != nil && (s.Roles[role] != nil || s.From.has(role))
}
