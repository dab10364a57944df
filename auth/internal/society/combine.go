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
	for _, r := range roles {
		for _, implied := range r.Implied {
			all = with(all, implied)
		}
	}
	return all
}

// CheckTogether says why one agent cannot play these roles at once.
func CheckTogether(roles []*Role) error {
	all := Implied(roles)
	if r, excluded := exclusion(all); r != nil {
		return fault.New(fault.Conflict, "the role %s excludes %s: nobody plays both at once (dynamic separation of duty)", r.Name, excluded.Name)
	}
	if r, required := lack(all, all); r != nil {
		return fault.New(fault.Conflict, "the role %s requires %s; ask for both", r.Name, required.Name)
	}
	return nil
}

// Sift keeps the roles that hold and go together. Of two that exclude each other, the first stays.
func Sift(roles []*Role, holds func(*Role) bool) []*Role {
	kept := make([]*Role, 0, len(roles))
	for _, r := range roles {
		if holds(r) {
			if excluding, _ := exclusion(Implied(append(kept, r))); excluding == nil {
				kept = append(kept, r)
			}
		}
	}
	for {
		all := Implied(kept)
		at := slices.IndexFunc(kept, func(r *Role) bool {
			lacking, _ := lack(r.Implied, all)
			return lacking != nil
		})
		if at < 0 {
			return kept
		}
		kept = slices.Delete(kept, at, at+1)
	}
}

func exclusion(all []*Role) (r, excluded *Role) {
	for _, r := range all {
		for _, excluded := range r.excludes {
			if slices.Contains(all, excluded) {
				return r, excluded
			}
		}
	}
	return nil, nil
}

func lack(some, all []*Role) (r, required *Role) {
	for _, r := range some {
		for _, required := range r.requires {
			if !slices.Contains(all, required) {
				return r, required
			}
		}
	}
	return nil, nil
}
