package auth

// Draft is a policy that is not in force, for asking what it would change. A decision under
// it does not count the containers that it would open by showing something in them.
type Draft struct{ policy *policy }

// Draft prepares a checked policy, to stand at a resource in place of any with that name.
func (a *Authority) Draft(r *Resource, name string, stored StoredPolicy) (*Draft, error) {
	p, err := a.compilePolicy(r, name, stored)
	return &Draft{p}, err
}

func (d *Draft) replaces(p *policy) bool {
	return d != nil && p.holder == d.policy.holder && p.name == d.policy.name
}

func (d *Draft) covers(target *Resource) bool {
	return d != nil && (target == d.policy.holder || target.isBelow(d.policy.holder))
}
