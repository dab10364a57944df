package auth

import "github.com/askr-mas/askr/auth/internal/wac"

// leadsToDiscoverable reports whether the caller may discover something below a
// container, and so must be able to pass through it. Indexes propose candidates
// by who the caller is; each is then decided like any request.
func (e *evaluation) leadsToDiscoverable(c Caller, container *Resource) bool {
	if container.contents == nil {
		return false
	}
	if e.opensTo(c, container, wac.Everyone) {
		return true
	}
	if c.webID == "" {
		return false
	}
	if e.opensTo(c, container, wac.Authenticated) || e.opensTo(c, container, c.webID) {
		return true
	}
	for _, direct := range e.groupsOf[c.webID] {
		for g := range e.lineage(direct) {
			if e.opensTo(c, container, g.resource.path) || (g.alias != "" && e.opensTo(c, container, g.alias)) {
				return true
			}
		}
		for path := range direct.things {
			if thing := e.resources[path]; thing != nil && thing.isBelow(container) && e.discovers(c, thing) {
				return true
			}
		}
	}
	return false
}

// opensTo tries the ACLs in and below a container that name a subject.
func (e *evaluation) opensTo(c Caller, container *Resource, subject string) bool {
	for holder := range container.contents.naming[subject] {
		if holder != container && e.discovers(c, holder) {
			return true
		}
		if holder.contents == nil {
			continue
		}
		// acl:default gives all heirs the same, so one stands for all.
		for heir := range holder.contents.heirs {
			if e.discovers(c, heir) {
				return true
			}
			break
		}
	}
	return false
}

func (e *evaluation) discovers(c Caller, target *Resource) bool {
	return e.direct(c, target, Discover).Granted != 0
}
