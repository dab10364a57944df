package society

// roleSet holds roles of one society by their places in it. The rules between
// roles are applied in every decision, so their cost must not grow with the hierarchy.
type roleSet [maxRoles / 64]uint64

func (s *roleSet) add(r *Role) { s[r.place/64] |= 1 << (r.place % 64) }

func (s roleSet) has(r *Role) bool { return s[r.place/64]&(1<<(r.place%64)) != 0 }

func (s roleSet) union(other roleSet) roleSet {
	for i := range s {
		s[i] |= other[i]
	}
	return s
}

func (s roleSet) meets(other roleSet) bool {
	for i := range s {
		if s[i]&other[i] != 0 {
			return true
		}
	}
	return false
}

func (s roleSet) covers(other roleSet) bool { return s.union(other) == s }

// among returns those of some roles that are in the set.
func (s roleSet) among(roles []*Role) (found []*Role) {
	for _, r := range roles {
		if s.has(r) {
			found = append(found, r)
		}
	}
	return found
}
