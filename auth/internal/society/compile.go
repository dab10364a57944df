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
	// Rivals conflict with the role or with one that it inherits. Barring are the rivals and all that inherit one.
	Rivals, Barring []*Role

	place     int
	assignees []string // the keys of Assigned
	juniors   []*Role
	implies   roleSet
	// own are the relations of this very role, and all those of Implied.
	own, all relations
}

type relations struct{ conflicts, excludes, requires roleSet }

// Subject gives the key of an assigned IRI, and says whether that is a group's.
type Subject func(iri string) (key string, isGroup bool)

// Role returns the role with this name, or nil.
func (s *Society) Role(name string) *Role { return s.byName[name] }

// Compile checks a definition. An error names the field that is at fault.
func Compile(d Definition, subject Subject) (*Society, error) {
	if err := d.CheckSize(); err != nil {
		return nil, err
	}
	s := &Society{byName: map[string]*Role{}}
	var groups, transitions int
	for _, name := range slices.Sorted(maps.Keys(d.Roles)) {
		r, err := compileRole(name, d.Roles[name], subject)
		if err != nil {
			return nil, err
		}
		if groups += len(r.Groups); groups > maxGroups {
			return nil, r.flaw("assigned", "the roles of a society name at most %d groups together", maxGroups)
		}
		if transitions += len(r.Protocol.transitions); transitions > maxTransitions {
			return nil, r.flaw("policy", "the policies of a society have at most %d can_do clauses together", maxTransitions)
		}
		r.place = len(s.Roles)
		s.Roles, s.byName[name] = append(s.Roles, r), r
	}
	for _, step := range []func(*Role) error{s.relate, inherit, s.oppose} {
		for _, r := range s.Roles {
			if err := step(r); err != nil {
				return nil, err
			}
		}
	}
	if err := s.checkSeparation(); err != nil {
		return nil, err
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
	case len(d.Description) > maxDescriptionBytes:
		return nil, r.flaw("description", "has at most %d bytes", maxDescriptionBytes)
	case d.Max != nil && *d.Max < 0:
		return nil, r.flaw("max", "cannot be negative; leave it out for no limit")
	}
	for _, iri := range d.Assigned {
		key, isGroup := subject(iri)
		switch r.assignees = append(r.assignees, key); {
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
