package auth

import "github.com/askr-mas/askr/auth/internal/wac"

// byACL adds what the effective ACL grants.
func (e *evaluation) byACL(q *question, t *tally, holder *Resource, grants *wac.Grants) {
	consider := func(grant wac.Grant, holds bool, reason, detail string) {
		if holds {
			t.add(inACL, holder, grant)
		}
		if q.trace != nil && grant.Modes&q.want != 0 {
			e.note(q, Decision{Granted: grant.Modes, source: inACL, holder: holder, Rule: grant.Rule}, holds, "%s%s", reason, detail)
		}
	}
	for _, grant := range grants.Everyone {
		consider(grant, true, "it is for everyone", "")
	}
	agent := q.caller.webID
	if agent == "" {
		return
	}
	for _, grant := range grants.Authenticated {
		consider(grant, true, "it is for anyone who is signed in", "")
	}
	for _, grant := range grants.Agents[agent] {
		consider(grant, true, "it names the agent", "")
	}
	affordable := len(grants.Groups) <= freeACLGroups || e.afford(holder.acl.author, ruleWork*len(grants.Groups))
	for _, grant := range grants.Groups {
		if affordable && t.lacks(grant.Modes) {
			consider(grant.Grant, e.inACLGroup(agent, grant.Group, holder.acl.author), "it is for the members of ", grant.Group)
		}
	}
	for _, grant := range grants.SharesContext {
		if t.lacks(grant.Modes) {
			consider(grant, e.sharesContext(agent, q.target), "it is for those who are in a domain with the target", "")
		}
	}
	for _, grant := range grants.Conditional {
		if t.lacks(grant.Modes) && grant.IsFor(agent) {
			consider(grant.Grant, e.conforms(agent, grant.Condition, holder.acl.author), "it is for those whose context meets its SHACL conditions", "")
		}
	}
}

// inACLGroup also follows a group on another server.
func (e *evaluation) inACLGroup(agent, key, author string) bool {
	if g := e.groups[key]; g != nil {
		return e.isMember(agent, g) && e.mayList(author, g)
	}
	return isRemote(key) && e.inRemoteGroup(agent, key, author)
}
