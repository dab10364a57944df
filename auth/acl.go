package auth

import (
	"crypto/sha256"
	"fmt"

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
		shared = &sharedACL{author: author, ACL: *acl, subjects: subjectsOf(acl), digest: digest}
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

// subjectsOf lists the classes, agents and groups to which an ACL grants something.
func subjectsOf(acl *wac.ACL) []string {
	var subjects []string
	for _, grants := range []*wac.Grants{&acl.Own, &acl.Inherited} {
		if len(grants.Everyone) > 0 {
			subjects = append(subjects, wac.Everyone)
		}
		if len(grants.Authenticated) > 0 {
			subjects = append(subjects, wac.Authenticated)
		}
		for agent := range grants.Agents {
			subjects = append(subjects, agent)
		}
		for _, grant := range grants.Groups {
			subjects = append(subjects, grant.Group)
		}
	}
	return subjects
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
	if len(acl.Own.Groups)+len(acl.Inherited.Groups) > 0 {
		a.authors[author] = true
	}
	if r.parent != nil {
		delete(r.parent.contents.heirs, r)
	}
	for above := range r.indexedIn().upwards() {
		naming := above.index().naming
		for _, subject := range r.acl.subjects {
			if naming[subject] == nil {
				naming[subject] = map[*Resource]struct{}{}
			}
			naming[subject][r] = struct{}{}
		}
	}
	a.shiftEveryone()
	return err
}

// RemoveACL lets a resource inherit again.
func (a *Authority) RemoveACL(r *Resource) {
	if r.acl == nil {
		return
	}
	for above := range r.indexedIn().upwards() {
		naming := above.contents.naming
		for _, subject := range r.acl.subjects {
			if delete(naming[subject], r); len(naming[subject]) == 0 {
				delete(naming, subject)
			}
		}
	}
	a.acls.release(r.acl)
	r.acl = nil
	if r.parent != nil {
		r.parent.contents.heirs[r] = struct{}{}
	}
	a.shiftEveryone()
}

// indexedIn returns the lowest resource whose contents r's ACL can open.
func (r *Resource) indexedIn() *Resource {
	if inherited := &r.acl.Inherited; len(inherited.Everyone)+len(inherited.Authenticated)+len(inherited.Agents)+len(inherited.Groups) > 0 {
		return r
	}
	return r.parent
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
