package auth

import (
	"maps"
	"slices"

	"github.com/askr-mas/askr/auth/internal/wac"
)

// NamedAgents lists, in order, those whom a search for the agents with a right on r.Target is to try: the
// ones that its rules name, its creators, and the members of the groups that r.Caller may read. Only an
// administrator gets all that are registered; anyone else could list them by opening a lamp to everyone.
func (a *Authority) NamedAgents(r Request) []string {
	found := map[string]bool{r.Caller.webID: true}
	add := func(webIDs []string) {
		for _, webID := range webIDs {
			if key := wac.GroupKey(a.base, webID); a.groups[key] == nil && !isThing(a.memberKey(webID)) {
				found[webID] = true
			}
		}
	}
	if a.IsAdministrator(r.Caller) && !r.Caller.IsLimited() {
		for agent := range a.Agents() {
			add([]string{agent.WebID})
		}
	}
	_, grants := r.Target.effectiveACL()
	add(slices.Collect(maps.Keys(grants.Agents)))
	for _, grant := range grants.Conditional {
		add(grant.Agents)
	}
	for holder := range r.Target.upwards() {
		found[holder.creator] = true
		if holder.rules == nil {
			continue
		}
		for _, p := range holder.rules.policies {
			if !p.deny && (p.artifacts == nil || r.Target.isWithin(p.artifacts)) {
				for _, agent := range p.agents {
					found[agent] = true
				}
			}
		}
		for _, p := range holder.rules.acpPolicies(holder == r.Target) {
			if p.Allow != 0 {
				iris, _ := p.Agents()
				add(iris)
			}
		}
	}
	e := a.evaluateFor(r.Caller, r.Time, r.Facts)
	for _, g := range a.ruled {
		if e.direct(question{caller: r.Caller, target: g.resource, want: Read, use: &Use{Affordance: g.list()}}).Granted&a.reach(r.Caller, g.resource) != 0 {
			add(a.Members(g.resource, r.Time))
		}
	}
	delete(found, "")
	return slices.Sorted(maps.Keys(found))
}
