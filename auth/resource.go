package auth

import (
	"iter"
	"slices"
)

// Resource is something that can be the target of a decision.
type Resource struct {
	// What every decision reads comes first, to share a cache line.
	acl     *sharedACL
	parent  *Resource
	rules   *rules
	creator string
	terms   Creation
	removed bool
	path    string
	thing   Thing // may be nil
	place   int   // among its parent's members
	// contents is nil until something is put in the resource.
	contents *contents
}

// Creation says what a resource's creator needs and gets.
type Creation struct {
	// Needs is the mode on the container that lets an agent make such a resource.
	Needs Mode
	// By is the container's affordance that makes it, if there is one.
	By *Use
	// Gives is what the creator holds on it and below, for as long as it could make it again.
	Gives Mode
	// Personal resources take no ACL. They are their creator's alone, while it may discover the platform.
	Personal bool
}

// contents index what is below a resource, to find quickly whether an agent may discover any of it.
type contents struct {
	members []*Resource
	// heirs are the direct members with no ACL of their own.
	heirs map[*Resource]struct{}
	// naming holds the resources, this one included, whose ACL names a subject.
	naming holders
	// opening holds the resources below with a policy or ACP rule that may grant a subject something.
	opening holders
}

// holders are resources by the subjects of their rules.
type holders map[string]map[*Resource]struct{}

func (h holders) set(subject string, r *Resource, holds bool) {
	switch {
	case !holds:
		if delete(h[subject], r); len(h[subject]) == 0 {
			delete(h, subject)
		}
	case h[subject] == nil:
		h[subject] = map[*Resource]struct{}{r: {}}
	default:
		h[subject][r] = struct{}{}
	}
}

// AddResource makes a resource known. Only the platform has no parent.
func (a *Authority) AddResource(path string, parent *Resource, creator string, terms Creation, thing Thing) *Resource {
	r := &Resource{path: path, parent: parent, creator: creator, terms: terms, thing: thing}
	a.resources[path] = r
	if parent != nil && !terms.Personal {
		siblings := parent.index()
		siblings.heirs[r], r.place = struct{}{}, len(siblings.members)
		siblings.members = append(siblings.members, r)
	}
	return r
}

// RemoveResource forgets a resource, and the group that it is. Its members go first.
func (a *Authority) RemoveResource(r *Resource) {
	a.RemoveACL(r)
	a.removeGroup(r)
	a.removeSociety(r)
	a.removeLevels(r)
	a.removeRules(r)
	delete(a.derived, r.path)
	if siblings := r.parent.contents; !r.terms.Personal {
		last := siblings.members[len(siblings.members)-1]
		siblings.members[r.place], last.place = last, r.place
		siblings.members = slices.Delete(siblings.members, len(siblings.members)-1, len(siblings.members))
		delete(siblings.heirs, r)
	}
	delete(a.resources, r.path)
	r.removed = true
	a.shiftEveryone()
}

func (r *Resource) index() *contents {
	if r.contents == nil {
		r.contents = &contents{heirs: map[*Resource]struct{}{}, naming: holders{}, opening: holders{}}
	}
	return r.contents
}

// upwards yields the resource and those above it.
func (r *Resource) upwards() iter.Seq[*Resource] {
	return func(yield func(*Resource) bool) {
		at := r
		for at != nil && yield(at) {
			at = at.parent
		}
	}
}

func (r *Resource) isBelow(container *Resource) bool {
	for above := range r.parent.upwards() {
		if above == container {
			return true
		}
	}
	return false
}

// isWithin reports whether the resource, or one above it, has one of these paths.
func (r *Resource) isWithin(paths []string) bool {
	for above := range r.upwards() {
		if slices.Contains(paths, above.path) {
			return true
		}
	}
	return false
}

func (r *Resource) types() []string {
	if r.thing == nil {
		return nil
	}
	return r.thing.Types()
}

func (r *Resource) affordances() []*Affordance {
	if r.thing == nil {
		return nil
	}
	return r.thing.Affordances()
}

// TellsUsesApart is false where only ACLs and creators count, so that no affordance is granted a mode which the resource is not.
func (r *Resource) TellsUsesApart() bool {
	for holder := r; holder != nil; holder = holder.parent {
		if holder.rules != nil || holder.society() != nil {
			return true
		}
	}
	return false
}
