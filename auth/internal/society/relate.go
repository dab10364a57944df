package society

import "slices"

// relate looks up the roles that one names. Separation of duty holds both ways, whichever role states it.
func (s *Society) relate(r *Role) error {
	for _, relation := range []struct {
		field string
		names []string
		add   func(other *Role)
	}{
		{"inherits", r.Inherits, func(other *Role) { r.juniors = append(r.juniors, other) }},
		{"requires", r.Requires, r.own.requires.add},
		{"conflicts", r.Conflicts, func(other *Role) { r.own.conflicts.add(other); other.own.conflicts.add(r) }},
		{"excludes", r.Excludes, func(other *Role) { r.own.excludes.add(other); other.own.excludes.add(r) }},
	} {
		if len(relation.names) > maxRoles {
			return r.flaw(relation.field, "has at most %d items", maxRoles)
		}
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

func inherit(r *Role) error { return r.takeOn(r) }

// takeOn gives a role what a junior has, and what that inherits.
func (r *Role) takeOn(junior *Role) error {
	r.implies.add(junior)
	r.Implied, junior.Seniors = append(r.Implied, junior), append(junior.Seniors, r)
	r.all = relations{r.all.conflicts.union(junior.own.conflicts), r.all.excludes.union(junior.own.excludes), r.all.requires.union(junior.own.requires)}
	for _, next := range junior.juniors {
		if next == r {
			return r.flaw("inherits", "the role would inherit itself, through %s", junior.Name)
		}
		if !r.implies.has(next) {
			if err := r.takeOn(next); err != nil {
				return err
			}
		}
	}
	return nil
}

// oppose works out the roles whose assignment bars an agent from this one.
func (s *Society) oppose(r *Role) error {
	if inherited := r.all.conflicts.among(r.Implied); inherited != nil {
		return r.flaw("inherits", "the role inherits %s, with which it conflicts", inherited[len(inherited)-1].Name)
	}
	r.Rivals = r.all.conflicts.among(s.Roles)
	r.Barring = slices.DeleteFunc(slices.Clone(s.Roles), func(other *Role) bool { return !other.implies.meets(r.all.conflicts) })
	return nil
}

// checkSeparation refuses the conflicts that the text alone shows. Those that arise through groups are met when they do.
func (s *Society) checkSeparation() error {
	held := map[string]roleSet{} // by assignee, inherited ones too
	for _, r := range s.Roles {
		for _, key := range r.assignees {
			held[key] = held[key].union(r.implies)
		}
	}
	for _, r := range s.Roles {
		for i, key := range r.assignees {
			if roles := held[key].union(held[anyAgent]); roles.meets(r.all.conflicts) {
				return r.flaw("conflicts", "<%s> is assigned both %s and %s, against static separation of duty", r.Assigned[i], r.Name, roles.among(r.Rivals)[0].Name)
			}
		}
	}
	return nil
}
