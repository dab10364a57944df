package auth

import (
	"slices"

	"github.com/askr-mas/askr/auth/internal/wac"
)

// leadsToDiscoverable reports whether the caller may discover something below a
// container, and so must be able to pass through it. Indexes propose candidates
// by who the caller is; each is then decided like any request.
func (e *evaluation) leadsToDiscoverable(c Caller, container *Resource) bool {
	if container.contents == nil {
		return false
	}
	s := search{evaluation: e.lend(), caller: c, container: container}
	defer e.reclaim(&s.evaluation)
	if s.opensTo(wac.Everyone) {
		return true
	}
	if c.webID == "" {
		return false
	}
	if s.opensTo(wac.Authenticated) || s.opensTo(c.webID) || slices.ContainsFunc(e.claimedBy(c.webID), s.opensTo) {
		return true
	}
	for _, direct := range e.groupsOf[c.webID] {
		for g := range e.lineage(direct) {
			if s.opensTo(g.resource.path) || (g.alias != "" && s.opensTo(g.alias)) {
				return true
			}
		}
		for path := range direct.things {
			if thing := e.resources[path]; thing != nil && thing.isBelow(container) && s.decide(thing).Granted != 0 {
				return true
			}
		}
	}
	return false
}

// search looks below one container for something that one caller may discover.
type search struct {
	evaluation
	caller    Caller
	container *Resource
	exhausted bool
}

// decide lets each target ask for a fact of its own. Taking turns, hidden things would use up the rounds.
func (s *search) decide(target *Resource) Decision {
	waiting := s.waiting
	s.waiting = false
	d := s.direct(question{caller: s.caller, target: target, want: Discover})
	s.waiting = s.waiting || waiting
	return d
}

// opensTo tries the rules that grant a subject something.
func (s *search) opensTo(subject string) bool {
	return !s.exhausted && (s.byACLs(subject) || (s.ruling > 0 && s.byRules(subject)))
}

func (s *search) byACLs(subject string) bool {
	for holder := range s.container.contents.naming[subject] {
		if holder != s.container && s.decide(holder).Granted != 0 {
			return true
		}
		if holder.contents == nil {
			continue
		}
		// acl:default gives all heirs the same, so one stands for all, unless a veto sets it apart.
		for heir := range holder.contents.heirs {
			if d := s.decide(heir); d.Granted != 0 || (d.Vetoed && s.scan(holder)) {
				return true
			}
			break
		}
	}
	return false
}

// byRules tries policies and ACP. They may single out any thing in their scope, so that is gone through.
func (s *search) byRules(subject string) bool {
	for holder := range s.container.upwards() {
		if holder.rules != nil && holder.rules.opens[subject] > 0 {
			s.exhausted = true
			return s.scan(s.container)
		}
	}
	for holder := range s.container.contents.opening[subject] {
		if s.decide(holder).Granted != 0 || s.scan(holder) {
			return true
		}
	}
	return false
}

func (s *search) scan(container *Resource) bool {
	if container.contents == nil {
		return false
	}
	for _, member := range container.contents.members {
		if s.decide(member).Granted != 0 || s.scan(member) {
			return true
		}
	}
	return false
}
