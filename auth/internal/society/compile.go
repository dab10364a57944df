package society

import (
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/askr-mas/askr/internal/baseurl"
	"github.com/askr-mas/askr/internal/fault"
	"github.com/askr-mas/askr/internal/rdf"
)

const (
	maxRoles            = 256
	maxAssigned         = 10_000
	maxDescriptionBytes = 500

	// anyAgent assigns a role to whoever is signed in.
	anyAgent = "http://www.w3.org/ns/auth/acl#AuthenticatedAgent"
)

// Society is a definition that has been checked. It never changes.
type Society struct {
	// Roles are in the order of their names.
	Roles  []*Role
	byName map[string]*Role
}

// Role is a role with its relations worked out.
type Role struct {
	RoleDefinition
	Name     string
	Protocol *Protocol

	// Open, Agents and Groups are those to whom this very role is assigned.
	Open   bool
	Agents map[string]bool
	Groups []string

	// Implied are the role and all that it inherits, depth first. Seniors are the role and all that inherit it.
	Implied, Seniors []*Role
	// Rivals conflict with the role or with one that it inherits.
	Rivals []*Role

	conflicts, excludes, requires []*Role
}

// Subject gives the key of an assigned IRI, and says whether that is a group's.
type Subject func(iri string) (key string, isGroup bool)

// Role returns the role with this name, or nil.
func (s *Society) Role(name string) *Role { return s.byName[name] }

// Compile checks a definition. An error names the field that is at fault.
func Compile(d Definition, subject Subject) (*Society, error) {
	if len(d.Roles) == 0 || len(d.Roles) > maxRoles {
		return nil, flaw("/roles", "a society has from 1 to %d roles", maxRoles)
	}
	s := &Society{byName: map[string]*Role{}}
	for _, name := range slices.Sorted(maps.Keys(d.Roles)) {
		r, err := compileRole(name, d.Roles[name], subject)
		if err != nil {
			return nil, err
		}
		s.Roles, s.byName[name] = append(s.Roles, r), r
	}
	for _, step := range []func(*Role) error{s.relate, s.inherit, checkSeparation} {
		for _, r := range s.Roles {
			if err := step(r); err != nil {
				return nil, err
			}
		}
	}
	return s, nil
}

func flaw(pointer, format string, args ...any) *fault.Error {
	description := fmt.Sprintf(format, args...)
	err := fault.New(fault.Invalid, "%s: %s", pointer[1:], description)
	err.Fields = []fault.Field{{Name: pointer, Description: description}}
	return err
}

func (r *Role) flaw(field, format string, args ...any) *fault.Error {
	return flaw("/roles/"+r.Name+"/"+field, format, args...)
}

func compileRole(name string, d RoleDefinition, subject Subject) (*Role, error) {
	r := &Role{RoleDefinition: d, Name: name, Agents: map[string]bool{}}
	switch err := baseurl.CheckName(name); {
	case err != nil:
		return nil, flaw("/roles", "%v", err)
	case len(d.Assigned) > maxAssigned:
		return nil, r.flaw("assigned", "has at most %d items; assign a group", maxAssigned)
	case len(d.Description) > maxDescriptionBytes:
		return nil, r.flaw("description", "has at most %d bytes", maxDescriptionBytes)
	case d.Max != nil && *d.Max < 0:
		return nil, r.flaw("max", "cannot be negative; leave it out for no limit")
	}
	for _, iri := range d.Assigned {
		switch key, isGroup := subject(iri); {
		case !rdf.ValidIRI(iri):
			return nil, r.flaw("assigned", "%.200q is not a WebID or a group's IRI", iri)
		case iri == anyAgent:
			r.Open = true
		case isGroup:
			r.Groups = append(r.Groups, key)
		default:
			r.Agents[key] = true
		}
	}
	var err error
	r.Protocol, err = compileProtocol(string(d.Policy))
	if within, ok := errors.AsType[*fault.Error](err); ok {
		placed := r.flaw("policy", "%s", within.Message)
		placed.Kind, placed.Line, placed.Column = within.Kind, within.Line, within.Column
		return nil, placed
	}
	return r, err
}

// relate looks up the roles that one names. Separation of duty holds both ways, whichever role states it.
func (s *Society) relate(r *Role) error {
	for _, relation := range []struct {
		field string
		names []string
		add   func(other *Role)
	}{
		{"inherits", r.Inherits, func(*Role) {}},
		{"requires", r.Requires, func(other *Role) { r.requires = with(r.requires, other) }},
		{"conflicts", r.Conflicts, func(other *Role) { r.conflicts, other.conflicts = with(r.conflicts, other), with(other.conflicts, r) }},
		{"excludes", r.Excludes, func(other *Role) { r.excludes, other.excludes = with(r.excludes, other), with(other.excludes, r) }},
	} {
		for _, name := range relation.names {
			other := s.byName[name]
			if other == nil || other == r {
				return r.flaw(relation.field, "%.200q is not another role of this society", name)
			}
			relation.add(other)
		}
	}
	return nil
}

func with(roles []*Role, r *Role) []*Role {
	if slices.Contains(roles, r) {
		return roles
	}
	return append(roles, r)
}

func (s *Society) inherit(r *Role) error {
	seen := map[*Role]bool{}
	var visit func(junior *Role) error
	visit = func(junior *Role) error {
		seen[junior], r.Implied, junior.Seniors = true, append(r.Implied, junior), append(junior.Seniors, r)
		for _, name := range junior.Inherits {
			if next := s.byName[name]; next == r {
				return r.flaw("inherits", "the role would inherit itself, through %s", junior.Name)
			} else if !seen[next] {
				if err := visit(next); err != nil {
					return err
				}
			}
		}
		return nil
	}
	return visit(r)
}

// checkSeparation refuses the conflicts that the text alone shows. Those that arise through groups are met when they do.
func checkSeparation(r *Role) error {
	for _, implied := range r.Implied {
		for _, rival := range implied.conflicts {
			r.Rivals = with(r.Rivals, rival)
		}
	}
	compared := map[*Role]bool{}
	for _, rival := range r.Rivals {
		for _, senior := range rival.Seniors {
			if senior == r {
				return r.flaw("inherits", "the role inherits %s, with which it conflicts", rival.Name)
			}
			if !compared[senior] {
				if both := sharedAssignee(r, senior); both != "" {
					return r.flaw("conflicts", "%s is assigned both %s and %s, against static separation of duty", both, r.Name, senior.Name)
				}
			}
			compared[senior] = true
		}
	}
	return nil
}

func sharedAssignee(a, b *Role) string {
	if len(a.Assigned) > len(b.Assigned) {
		a, b = b, a
	}
	if len(a.Assigned) > 0 && (a.Open || b.Open) {
		return "an agent"
	}
	for _, agent := range slices.Sorted(maps.Keys(a.Agents)) {
		if b.Agents[agent] {
			return "<" + agent + ">"
		}
	}
	if at := slices.IndexFunc(a.Groups, func(group string) bool { return slices.Contains(b.Groups, group) }); at >= 0 {
		return "the group " + a.Groups[at]
	}
	return ""
}
