package auth

import "slices"

// Missing lists what would have let a refused caller in: the IRIs of groups that
// it may discover, or else the IRI of the mode.
func (a *Authority) Missing(r Request) []string {
	e := evaluation{Authority: a, now: r.Time.UnixNano()}
	holder, grants := r.Target.effectiveACL()
	if origin := r.Caller.origin; origin != "" && grants.Origins[origin]&r.Modes == 0 {
		return []string{r.Modes.IRI()}
	}

	var missing []string
	offer := func(g *group) {
		if a.Decide(Request{Caller: r.Caller, Target: g.resource, Modes: Discover, Time: r.Time}).Granted != 0 {
			missing = append(missing, a.base.URL(g.resource.path+"#artifact"))
		}
	}
	for _, grant := range grants.Groups {
		if g := a.groups[grant.Group]; g != nil && grant.Modes&r.Modes != 0 && e.may(holder.acl.author, g.resource, Read) {
			offer(g)
		}
	}
	if modesOf(grants.SharesContext)&r.Modes != 0 {
		for _, domain := range a.groupsOf[r.Target.path] {
			if e.holdsThing(domain, r.Target) {
				offer(domain)
			}
		}
	}
	if len(missing) == 0 {
		return []string{r.Modes.IRI()}
	}
	slices.Sort(missing)
	return slices.Compact(missing)
}
