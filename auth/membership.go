package auth

import (
	"maps"
	"slices"
	"time"

	"github.com/askr-mas/askr/auth/internal/acp"
	"github.com/askr-mas/askr/auth/internal/wac"
	"github.com/askr-mas/askr/internal/fault"
)

// isMember reports whether an agent is in a group, directly or through one below it.
func (e *evaluation) isMember(agent string, g *group) bool {
	if g.claimedIn != nil {
		return e.claims(agent, g) == acp.Yes
	}
	if e.isDirectMember(agent, g) {
		return true
	}
	for _, direct := range e.groupsOf[agent] {
		if direct.parent != "" && e.feeds(direct, g) && e.isDirectMember(agent, direct) {
			return true
		}
	}
	return false
}

// isDirectMember compares the membership's end with the clock, so a late timer lets nobody in.
func (e *evaluation) isDirectMember(agent string, g *group) bool {
	return g.agents[agent] > e.now && e.ruleCounts(g) && (g.role == nil || e.plays(agent, g.role)) &&
		(g.level == nil || e.holdsLevel(agent, g.level) == acp.Yes)
}

func (e *evaluation) ruleCounts(g *group) bool { return !e.isBlocked(&g.rule, 0) }

// membership is for a rule that must tell "not a member" from "not known".
func (e *evaluation) membership(agent, key, author string) acp.Truth {
	g := e.groups[key]
	switch {
	case g == nil || !e.mayList(author, g):
		return acp.Unknown
	case g.claimedIn != nil:
		return e.claims(agent, g)
	case g.level != nil:
		return e.holdsLevel(agent, g.level)
	case e.isMember(agent, g):
		return acp.Yes
	case agent != "" && !e.allAreWhole(g, 1), g.role != nil && e.rests(agent, g.role):
		return acp.Unknown
	}
	return acp.No
}

// inAnyOf is membership for several groups. If only a Yes matters, it spares the work of telling No from Unknown.
func (e *evaluation) inAnyOf(agent string, keys []string, author string, onlyYes bool) acp.Truth {
	truth := acp.No
	for _, key := range keys {
		if g := e.groups[key]; onlyYes && g != nil && !e.isMember(agent, g) {
			continue
		}
		switch e.membership(agent, key, author) {
		case acp.Yes:
			return acp.Yes
		case acp.Unknown:
			truth = acp.Unknown
		case acp.No:
		}
	}
	return truth
}

// allAreWhole is isWhole for a group and those that feed it.
func (e *evaluation) allAreWhole(g *group, depth int) bool {
	hasGap := func(child *group) bool {
		return (depth == maxGroupDepth || !e.allAreWhole(child, depth+1)) && e.may(child.parentAuthor, g.resource, Control)
	}
	return e.isWhole(g) && !slices.ContainsFunc(e.children[g.resource.path], hasGap) && !slices.ContainsFunc(e.children[g.alias], hasGap)
}

// isWhole reports whether a group's own rule has found all of its members.
func (e *evaluation) isWhole(g *group) bool { return !e.unsettled[g] && e.ruleCounts(g) }

// feeds reports whether the members of g are members of an ancestor too.
func (e *evaluation) feeds(g, ancestor *group) bool {
	var child *group
	for above := range e.lineage(g) {
		if child != nil && !e.may(child.parentAuthor, above.resource, Control) {
			return false
		}
		if above == ancestor {
			return true
		}
		child = above
	}
	return false
}

func (e *evaluation) sharesContext(agent string, target *Resource) bool {
	for _, domain := range e.groupsOf[target.path] {
		if e.isDirectMember(agent, domain) && e.holdsThing(domain, target) {
			return true
		}
	}
	return false
}

// holdsThing reports whether a thing is in a domain. Both the domain's owner and
// whoever put the thing there need Control on it, or anyone could claim any lamp.
func (e *evaluation) holdsThing(domain *group, thing *Resource) bool {
	p := domain.things[thing.path]
	placed := (p.listed && e.may(domain.thingsAuthor, thing, Control)) ||
		(p.ruledUntil > e.now && e.ruleCounts(domain) && e.may(domain.rule.author, thing, Control))
	return placed && e.may(domain.resource.creator, thing, Control)
}

// Members lists the agents in a group and in those below it, as the rules last reported them.
func (a *Authority) Members(r *Resource, now time.Time) []string {
	members := map[string]int64{}
	e := a.evaluate(now)
	if g := a.groups[r.path]; g != nil {
		e.collectMembers(members, g, 1)
	}
	list := slices.AppendSeq(make([]string, 0, len(members)), maps.Keys(members))
	slices.Sort(list)
	return list
}

func (e *evaluation) collectMembers(into map[string]int64, g *group, depth int) {
	if e.ruleCounts(g) {
		maps.Copy(into, g.agents)
	}
	for _, child := range slices.Concat(e.children[g.resource.path], e.children[g.alias]) {
		if depth < maxGroupDepth && e.may(child.parentAuthor, g.resource, Control) {
			e.collectMembers(into, child, depth+1)
		}
	}
}

// IsOverdue reports whether one of the caller's memberships has run out, with its
// rule yet to say whether it goes on. CatchUp settles that.
func (a *Authority) IsOverdue(c Caller, now time.Time) bool {
	for _, g := range a.groupsOf[c.webID] {
		if g.agents[c.webID] <= now.UnixNano() {
			return true
		}
	}
	return false
}

// CheckParent says why an author cannot name a parent for the group at path.
func (a *Authority) CheckParent(path, parentIRI, author string, now time.Time) error {
	e := a.evaluate(now)
	parent := a.groups[wac.GroupKey(a.base, parentIRI)]
	if parent == nil || parent.derived || !e.may(author, parent.resource, Control) {
		return fault.New(fault.Forbidden, "the parent <%s> is not a group on which you have Control", parentIRI)
	}
	depth := a.heightOf(path, 1)
	for above := range a.lineage(parent) {
		if above.resource.path == path || above.parent == path { // the second, if it is being made anew
			return fault.New(fault.Invalid, "the parent <%s> would make the group its own ancestor", parentIRI)
		}
		depth++
	}
	if depth > maxGroupDepth {
		return fault.New(fault.Invalid, "groups nest at most %d deep", maxGroupDepth)
	}
	return nil
}

// heightOf counts the levels of a group and those below it.
func (a *Authority) heightOf(path string, level int) (height int) {
	children := a.children[path]
	if g := a.groups[path]; g != nil {
		children = slices.Concat(children, a.children[g.alias])
	}
	for _, child := range children {
		if level <= maxGroupDepth {
			height = max(height, a.heightOf(child.resource.path, level+1))
		}
	}
	return height + 1
}
