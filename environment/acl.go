package environment

import (
	"context"
	"encoding/json"
	"strings"

	"github.com/askr-mas/askr/auth"
	"github.com/askr-mas/askr/internal/fault"
	"github.com/askr-mas/askr/internal/rdf"
	"github.com/askr-mas/askr/internal/store"
)

const aclAttachment = "acl"

// storedACL is an ACL as it was written. It never changes.
type storedACL struct {
	Turtle string `json:"turtle"`
	Author string `json:"author,omitempty"`

	revision store.Revision
}

var errNoACL = fault.New(fault.NotFound, "this resource has no ACL of its own; it inherits one")

// ACLURL returns the address of a resource's ACL, whether or not it has one. A standing query can have none.
func (e *Environment) ACLURL(path string) string {
	if strings.HasPrefix(path, queriesPath) {
		return ""
	}
	return e.URL(strings.TrimSuffix(path, "/") + "/acl")
}

// ReadACL returns a resource's own ACL, as Turtle or, if asked for, as JSON-LD.
func (e *Environment) ReadACL(c auth.Caller, path, mediaType string) (Representation, error) {
	var acl *storedACL
	err := e.gate(c, path, needs(auth.Control), func(_ sight, n *node) error {
		if acl = n.Attached.acl; acl == nil {
			return errNoACL
		}
		return nil
	})
	if err != nil {
		return Representation{}, err
	}
	if mediaType != mediaJSONLD {
		mediaType = mediaTurtle
	}
	rendered := e.renderACL(path, acl, mediaType)
	return Representation{Body: rendered.body, ETag: rendered.etag, MediaType: mediaType, Held: auth.Read | auth.Write | auth.Append}, nil
}

func (e *Environment) renderACL(path string, acl *storedACL, mediaType string) rendering {
	if mediaType == mediaTurtle {
		return newRendering(append([]byte{}, acl.Turtle...))
	}
	triples, _ := rdf.ParseTurtle(acl.Turtle, e.ACLURL(path)) // it was read before it was stored
	return newRendering(rdf.AppendJSONLD(nil, triples))
}

func (e *Environment) aclTags(n *node) func() []string {
	return func() []string {
		if n.Attached.acl == nil {
			return nil
		}
		return []string{e.renderACL(n.Path, n.Attached.acl, mediaTurtle).etag, e.renderACL(n.Path, n.Attached.acl, mediaJSONLD).etag}
	}
}

// PutACL gives a resource an ACL, which is in force when it returns.
// ignored explains the parts that have no effect.
func (e *Environment) PutACL(ctx context.Context, c auth.Caller, path string, in Input) (created bool, ignored []*fault.Error, err error) {
	if err := e.admit(c, path, auth.Control); err != nil {
		return false, nil, err
	}
	source, err := in.text(maxDocumentBytes)
	if err != nil {
		return false, nil, err
	}
	if in.MediaType != mediaTurtle {
		quads, err := in.quads(source, e.ACLURL(path))
		if err != nil {
			return false, nil, err
		}
		source = string(rdf.AppendTurtle(nil, triplesOf(quads), commonPrefixes))
	}
	if ignored, err = e.authority.CheckACL(path, source); err != nil {
		return false, nil, err
	}
	err = e.commit(ctx, func(txn *store.Txn) error {
		return e.gate(c, path, needs(auth.Control), func(_ sight, n *node) error {
			if err := in.expect(e.aclTags(n)); err != nil {
				return err
			}
			created = n.Attached.acl == nil
			return e.putACL(txn, n, source, c.WebID())
		})
	})
	return created, ignored, err
}

func (e *Environment) putACL(txn *store.Txn, n *node, source, author string) error {
	var revision store.Revision
	if acl := n.Attached.acl; acl != nil {
		revision = acl.revision
	}
	txn.If(n.Key, n.Revision)
	txn.If(n.Key+aclAttachment, revision)
	return txn.PutJSON(n.Key+aclAttachment, storedACL{Turtle: source, Author: author})
}

// DeleteACL lets a resource inherit its ACL again.
func (e *Environment) DeleteACL(ctx context.Context, c auth.Caller, path string, in Input) error {
	return e.commit(ctx, func(txn *store.Txn) error {
		return e.gate(c, path, needs(auth.Control), func(_ sight, n *node) error {
			switch {
			case n.Parent == nil:
				return fault.New(fault.Conflict, "the platform has nothing to inherit from; replace its ACL instead")
			case n.Attached.acl == nil:
				return errNoACL
			}
			txn.If(n.Key+aclAttachment, n.Attached.acl.revision)
			txn.Delete(n.Key + aclAttachment)
			return in.expect(e.aclTags(n))
		})
	})
}

func (e *Environment) applyACL(n *node, change store.Change) error {
	if change.Deleted {
		n.Attached.acl = nil
		e.authority.RemoveACL(n.Attached.guard)
		return nil
	}
	acl := &storedACL{revision: change.Revision}
	if err := json.Unmarshal(change.Value, acl); err != nil {
		return err
	}
	n.Attached.acl = acl
	if err := e.authority.SetACL(n.Attached.guard, acl.Turtle, acl.Author); err != nil {
		e.log.Error("a stored ACL cannot be read, and grants nothing", "resource", n.Path, "error", err)
	}
	return nil
}
