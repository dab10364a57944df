package society

import (
	"slices"

	"github.com/askr-mas/askr/internal/fault"
)

// Implied lists the roles of a context with those that they inherit, each once, in the order in which their protocols are tried.
func Implied(roles []*Role) []*Role {
	if len(roles) == 1 {
		return roles[0].Implied
	}
	var all []*Role
	var listed roleSet
	for _, r := range roles {
		for _, implied := range r.Implied {
			if !listed.has(implied) {
				all = append(all, implied)
			}
		}
		listed = listed.union(r.implies)
	}
	return all
}

func impliedSet(roles []*Role) (all roleSet) {
	for _, r := range roles {
		all = all.union(r.implies)
	}
	return all
}

// CheckTogether says why one agent cannot play these roles at once.
func (s *Society) CheckTogether(roles []*Role) error {
	all, played := Implied(roles), impliedSet(roles)
	for _, r := range all {
		if excluded := r.own.excludes.among(all); excluded != nil {
			return fault.New(fault.Conflict, "the role %s excludes %s: nobody plays both at once (dynamic separation of duty)", r.Name, excluded[0].Name)
		}
	}
	for _, r := range all {
		for _, required := range r.own.requires.among(s.Roles) {
			if !played.has(required) {
				return fault.New(fault.Conflict, "the role %s requires %s; ask for both", r.Name, required.Name)
			}
		}
	}
	return nil
}

// Excluded reports whether a role cannot be played beside these.
func Excluded(r *Role, played []*Role) bool {
	return impliedSet(played).union(r.implies).meets(r.all.excludes)
}

// Sift keeps the roles that hold and go together. Of two that exclude each other, the first stays.
func Sift(roles []*Role, holds func(*Role) bool) []*Role {
	kept := make([]*Role, 0, len(roles))
	var played roleSet
	for _, r := range roles {
		if with := played.union(r.implies); holds(r) && !with.meets(r.all.excludes) {
			kept, played = append(kept, r), with
		}
	}
	for {
		before := len(kept)
		if kept = slices.DeleteFunc(kept, func(r *Role) bool { return !played.covers(r.all.requires) }); len(kept) == before {
			return kept
		}
		played = impliedSet(kept)
	}
}
