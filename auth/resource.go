package auth

import (
	"iter"
)

// Resource is something that can be the target of a decision.
type Resource struct {
	// What every decision reads comes first, to share a cache line.
	acl     *sharedACL
	parent  *Resource
	creator string
	terms   Creation
	removed bool
	path    string
	// contents is nil until something is put in the resource.
	contents *contents
}

// Creation says what a resource's creator needs and gets.
type Creation struct {
	// Needs is the mode on the container that lets an agent make such a resource.
	Needs Mode
	// Gives is what the creator holds on it and below, for as long as it could make it again.
	Gives Mode
	// Personal resources take no ACL. They are their creator's alone, while it may discover the platform.
	Personal bool
}

// contents index what is below a resource, to find quickly whether an agent may discover any of it.
type contents struct {
	// heirs are the direct members with no ACL of their own.
	heirs map[*Resource]struct{}
	// naming holds the resources, this one included, whose ACL names a subject.
	naming map[string]map[*Resource]struct{}
}

// AddResource makes a resource known. Only the platform has no parent.
func (a *Authority) AddResource(path string, parent *Resource, creator string, terms Creation) *Resource {
	r := &Resource{path: path, parent: parent, creator: creator, terms: terms}
	a.resources[path] = r
	if parent != nil && !terms.Personal {
		parent.index().heirs[r] = struct{}{}
	}
	return r
}

// RemoveResource forgets a resource, and the group that it is. Its members go first.
func (a *Authority) RemoveResource(r *Resource) {
	a.RemoveACL(r)
	a.removeGroup(r)
	delete(r.parent.index().heirs, r)
	delete(a.resources, r.path)
	r.removed = true
	a.shiftEveryone()
}

func (r *Resource) index() *contents {
	if r.contents == nil {
		r.contents = &contents{heirs: map[*Resource]struct{}{}, naming: map[string]map[*Resource]struct{}{}}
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
