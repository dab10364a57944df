package auth

import (
	"iter"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/askr-mas/askr/auth/internal/wac"
)

// maxGroupDepth bounds a chain of parents, such as room, floor, building, campus.
const maxGroupDepth = 16

// GroupDefinition says who and what belongs to a group. Each part that reads or
// affects another resource counts only while its own author has the right to.
type GroupDefinition struct {
	// Alias is a second IRI.
	Alias string
	// Members is a fixed list of WebIDs.
	Members []string

	// Rule is RSP-QL, and may be empty.
	Rule, RuleAuthor string
	// Stepwise evaluates the rule at multiples of its STEP, not on arrival.
	Stepwise bool

	Parent, ParentAuthor string

	Things       []string
	ThingsAuthor string
}

// group is anything that an agent can be a member of.
type group struct {
	resource *Resource
	alias    string // a key of Authority.groups
	aliasIRI string
	agents   map[string]int64 // direct members, with the end of each membership in Unix nanoseconds
	things   map[string]placement

	parent                     string // a key of Authority.groups
	parentAuthor, thingsAuthor string

	rule contextRule

	// A derived group is a part of its resource's parent, which alone says who is in it.
	derived bool
	role    *roleGroup
	level   *levelGroup
	// A claimed group has no list and no resource of its own. These issuers say who is in it.
	claimedIn []Realm
}

func (g *group) iri(a *Authority) string {
	if g.claimedIn != nil {
		return g.alias
	}
	if g.derived {
		return a.base.URL(g.resource.path)
	}
	return a.base.URL(g.resource.path + "#artifact")
}

// addDerivedGroup makes a group at a path under its owner's. The owner's rules say who may read it.
func (a *Authority) addDerivedGroup(owner *Resource, subpath string) *group {
	g := &group{resource: &Resource{path: owner.path + subpath, parent: owner}, agents: map[string]int64{}, derived: true}
	a.groups[g.resource.path] = g
	return g
}

// placement is why a thing is in a group.
type placement struct {
	listed     bool
	ruledUntil int64
}

// memberKey returns an agent's WebID, or the path of a workspace or artifact.
func (a *Authority) memberKey(iri string) string {
	if path, own := a.base.Path(iri); own && strings.HasPrefix(path, "/workspaces/") {
		return path
	}
	return a.base.Normalize(iri)
}

// groupsAmong picks the IRIs that can only be a group's, or that are a group's second one.
func (a *Authority) groupsAmong(iris []string) (groups []string) {
	for _, iri := range iris {
		if isThing(a.memberKey(iri)) || isClaimed(iri) || a.groups[wac.GroupKey(a.base, iri)] != nil {
			groups = append(groups, iri)
		}
	}
	return groups
}

func isThing(memberKey string) bool { return strings.HasPrefix(memberKey, "/") }

// DefineGroup makes a resource a group, or redefines it. A rule that cannot be
// read leaves the group without members. Call Flush afterwards.
func (a *Authority) DefineGroup(r *Resource, def GroupDefinition) error {
	g := a.groups[r.path]
	if g == nil {
		a.serial++
		g = &group{resource: r, agents: map[string]int64{}, things: map[string]placement{}}
		g.rule.engineID = strconv.FormatUint(a.serial, 10)
		a.groups[r.path], a.ruled[g.rule.engineID] = g, g
	}
	a.setAlias(g, def.Alias)
	a.setParent(g, wac.GroupKey(a.base, def.Parent))
	g.rule.author, g.parentAuthor, g.thingsAuthor = a.author(def.RuleAuthor), a.author(def.ParentAuthor), a.author(def.ThingsAuthor)
	a.author(r.creator)
	a.listThings(g, def.Things)
	if def.Rule == "" {
		a.listAgents(g, def.Members)
	}
	a.shiftEveryone()
	return a.setRule(g, def.Rule, def.Stepwise)
}

func (a *Authority) author(webID string) string {
	webID = a.base.Normalize(webID)
	a.authors[webID] = true
	return webID
}

func (a *Authority) removeGroup(r *Resource) {
	g := a.groups[r.path]
	if g == nil || g.resource != r {
		return
	}
	a.setAlias(g, "")
	a.setParent(g, "")
	a.listAgents(g, nil)
	for path := range g.things {
		a.place(g, path, placement{})
	}
	a.stopRule(g)
	delete(a.groups, r.path)
	delete(a.ruled, g.rule.engineID)
}

func (a *Authority) setAlias(g *group, iri string) {
	if a.groups[g.alias] == g {
		delete(a.groups, g.alias)
	}
	g.aliasIRI = a.base.Normalize(iri)
	if g.alias = wac.GroupKey(a.base, iri); g.alias != "" {
		a.groups[g.alias] = g
	}
}

func (a *Authority) setParent(g *group, key string) {
	if g.parent == key {
		return
	}
	a.children[g.parent] = slices.DeleteFunc(a.children[g.parent], func(other *group) bool { return other == g })
	if len(a.children[g.parent]) == 0 {
		delete(a.children, g.parent)
	}
	if g.parent = key; key != "" {
		a.children[key] = append(a.children[key], g)
	}
}

// list returns the property that shows a group's members. To use a group in a rule is to read that.
func (g *group) list() *Affordance {
	for _, a := range g.resource.affordances() {
		if a.Name == plainList.Name {
			return a
		}
	}
	return plainList
}

var plainList = &Affordance{Name: "members", Sort: PropertySort, Mode: Read}

func (a *Authority) listAgents(g *group, webIDs []string) {
	for agent := range g.agents {
		a.enrol(g, agent, 0)
	}
	for _, webID := range webIDs {
		if agent := a.memberKey(webID); !isThing(agent) {
			a.enrol(g, agent, math.MaxInt64)
		}
	}
}

func (a *Authority) listThings(g *group, iris []string) {
	for path, p := range g.things {
		a.place(g, path, placement{ruledUntil: p.ruledUntil})
	}
	for _, iri := range iris {
		if path := a.memberKey(iri); isThing(path) {
			a.place(g, path, placement{listed: true, ruledUntil: g.things[path].ruledUntil})
		}
	}
}

// enrol sets the end of an agent's membership; zero ends it now.
func (a *Authority) enrol(g *group, agent string, until int64) {
	_, was := g.agents[agent]
	if until == 0 {
		delete(g.agents, agent)
	} else {
		g.agents[agent] = until
	}
	a.link(g, agent, was, until != 0)
}

func (a *Authority) place(g *group, path string, p placement) {
	_, was := g.things[path]
	if p == (placement{}) {
		delete(g.things, path)
	} else {
		g.things[path] = p
	}
	a.link(g, path, was, p != placement{})
}

// link keeps the index from members to groups.
func (a *Authority) link(g *group, member string, was, is bool) {
	switch {
	case was == is:
		return
	case is:
		a.groupsOf[member] = append(a.groupsOf[member], g)
	case len(a.groupsOf[member]) == 1:
		delete(a.groupsOf, member)
	default:
		a.groupsOf[member] = slices.DeleteFunc(a.groupsOf[member], func(other *group) bool { return other == g })
	}
	a.shiftMember(g, member)
}

// lineage yields a group and the parents that it names, whether or not they count.
func (a *Authority) lineage(g *group) iter.Seq[*group] {
	return func(yield func(*group) bool) {
		for depth := 0; g != nil && depth < maxGroupDepth && yield(g); depth++ {
			g = a.groups[g.parent]
		}
	}
}
