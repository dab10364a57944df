package auth

import (
	"crypto/sha256"
	"fmt"
	"slices"

	"github.com/askr-mas/askr/auth/internal/wac"
	"github.com/askr-mas/askr/internal/fault"
)

// sharedACL is a compiled ACL with its author. Resources whose ACLs say the same
// share one, which keeps it in the processor's cache however many they are.
type sharedACL struct {
	author string
	wac.ACL
	subjects []string
	digest   [sha256.Size]byte
	users    int
}

type aclPool map[[sha256.Size]byte]*sharedACL

func (p aclPool) acquire(acl *wac.ACL, author string) *sharedACL {
	digest := sha256.Sum256(fmt.Appendf(nil, "%q %#v", author, *acl))
	shared := p[digest]
	if shared == nil {
		shared = &sharedACL{author: author, ACL: *acl, subjects: append(subjectsOf(&acl.Own), subjectsOf(&acl.Inherited)...), digest: digest}
		p[digest] = shared
	}
	shared.users++
	return shared
}

func (p aclPool) release(shared *sharedACL) {
	if shared.users--; shared.users == 0 {
		delete(p, shared.digest)
	}
}

// subjectsOf lists the classes, agents and groups that are granted something.
// Where only fetching can tell who is meant, that is anyone who is signed in.
func subjectsOf(grants *wac.Grants) (subjects []string) {
	if len(grants.Everyone) > 0 {
		subjects = append(subjects, wac.Everyone)
	}
	if len(grants.Authenticated) > 0 || needsFacts(grants) {
		subjects = append(subjects, wac.Authenticated)
	}
	for agent := range grants.Agents {
		subjects = append(subjects, agent)
	}
	for _, grant := range grants.Groups {
		subjects = append(subjects, grant.Group)
	}
	return subjects
}

func needsFacts(grants *wac.Grants) bool {
	return len(grants.Conditional) > 0 || slices.ContainsFunc(grants.Groups, func(g wac.GroupGrant) bool { return isRemote(g.Group) })
}

// CheckACL reads an ACL for the resource at path, and explains the parts of it
// that would have no effect. It needs no lock.
func (a *Authority) CheckACL(path, source string) (ignored []*fault.Error, err error) {
	_, ignored, err = wac.Compile(source, a.base, path)
	return ignored, err
}

// SetACL puts an ACL in force. One that cannot be read is in force too, and grants nothing.
func (a *Authority) SetACL(r *Resource, source, author string) error {
	acl, _, err := wac.Compile(source, a.base, r.path)
	if err != nil {
		acl = &wac.ACL{}
	}
	a.RemoveACL(r)
	author = a.base.Normalize(author)
	r.acl = a.acls.acquire(acl, author)
	for _, grants := range []*wac.Grants{&acl.Own, &acl.Inherited} {
		if len(grants.Groups)+len(grants.Conditional) > 0 {
			a.author(author)
		}
		if needsFacts(grants) {
			a.fetching.Store(true)
		}
	}
	if r.parent != nil {
		delete(r.parent.contents.heirs, r)
	}
	r.indexACL(true)
	a.shiftEveryone()
	return err
}

// RemoveACL lets a resource inherit again.
func (a *Authority) RemoveACL(r *Resource) {
	if r.acl == nil {
		return
	}
	r.indexACL(false)
	a.acls.release(r.acl)
	r.acl = nil
	if r.parent != nil {
		r.parent.contents.heirs[r] = struct{}{}
	}
	a.shiftEveryone()
}

// indexACL enters r, or takes it out, in the containers whose contents its ACL can open.
func (r *Resource) indexACL(holds bool) {
	lowest := r.parent
	if len(subjectsOf(&r.acl.Inherited)) > 0 {
		lowest = r
	}
	for above := range lowest.upwards() {
		for _, subject := range r.acl.subjects {
			above.index().naming.set(subject, r, holds)
		}
	}
}

// effectiveACL returns the nearest resource with an ACL, and what that ACL says of r.
func (r *Resource) effectiveACL() (*Resource, *wac.Grants) {
	if r.acl != nil {
		return r, &r.acl.Own
	}
	for above := r.parent; above != nil; above = above.parent {
		if above.acl != nil {
			return above, &above.acl.Inherited
		}
	}
	return r, &noGrants
}

var noGrants wac.Grants

// NamesOrigin reports whether a resource's effective ACL grants a Web origin anything by name.
func (r *Resource) NamesOrigin(origin string) bool {
	_, grants := r.effectiveACL()
	return grants.Origins[origin] != 0
}
