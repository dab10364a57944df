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

// Language is one of the two in which access is written as RDF. It is also the last segment of its documents' URLs.
type Language string

// Web Access Control's documents are ACLs, and those of Solid's Access Control Policy are ACRs.
const (
	ACL Language = "acl"
	ACR Language = "acr"
)

// accessDocument is an ACL or ACR as it was written. It never changes.
type accessDocument struct {
	Turtle string `json:"turtle"`
	Author string `json:"author,omitempty"`

	revision store.Revision
}

func (l Language) of(n *node) **accessDocument {
	if l == ACR {
		return &n.Attached.acr
	}
	return &n.Attached.acl
}

func (l Language) errNone() error {
	if l == ACR {
		return fault.New(fault.NotFound, "this resource has no ACP document of its own")
	}
	return fault.New(fault.NotFound, "this resource has no ACL of its own; it inherits one")
}

// under returns the URL of something that belongs to the resource at path.
func (e *Environment) under(path, segment string) string {
	return e.URL("") + strings.TrimSuffix(path, "/") + "/" + segment
}

// ACLURL returns the address of a resource's ACL, whether or not it has one. A standing query can have none.
func (e *Environment) ACLURL(path string) string {
	if strings.HasPrefix(path, queriesPath) {
		return ""
	}
	return e.under(path, string(ACL))
}

// ReadAccess returns a resource's own ACL or ACR, as Turtle or, if asked for, as JSON-LD.
func (e *Environment) ReadAccess(c auth.Caller, path string, l Language, mediaType string) (Representation, error) {
	var document *accessDocument
	err := e.gate(c, path, needs(auth.Control), func(_ sight, n *node) error {
		if document = *l.of(n); document == nil {
			return l.errNone()
		}
		return nil
	})
	if err != nil {
		return Representation{}, err
	}
	if mediaType != mediaJSONLD {
		mediaType = mediaTurtle
	}
	r := document.render(e.under(path, string(l)), mediaType).as(mediaType)
	r.Held = auth.Read | auth.Write | auth.Append
	return r, nil
}

func (d *accessDocument) render(url, mediaType string) rendering {
	if mediaType == mediaTurtle {
		return newRendering(append([]byte{}, d.Turtle...))
	}
	triples, _ := rdf.ParseTurtle(d.Turtle, url) // it was read before it was stored
	return newRendering(rdf.AppendJSONLD(nil, triples))
}

// expectAccess checks the preconditions, and has txn hold the document to its present version.
func (e *Environment) expectAccess(txn *store.Txn, n *node, l Language, in Input) error {
	document, url := *l.of(n), e.under(n.Path, string(l))
	txn.If(n.Key, n.Revision)
	if document == nil {
		txn.If(n.Key+string(l), 0)
		return in.expect(noTags)
	}
	txn.If(n.Key+string(l), document.revision)
	return in.expect(func() []string {
		return []string{document.render(url, mediaTurtle).etag, document.render(url, mediaJSONLD).etag}
	})
}

// PutAccess gives a resource an ACL or ACR, which is in force when it returns.
func (e *Environment) PutAccess(ctx context.Context, c auth.Caller, path string, l Language, in Input) (result Stored, err error) {
	if err := e.admit(c, path, auth.Control); err != nil {
		return Stored{}, err
	}
	source, err := in.text(maxDocumentBytes)
	if err != nil {
		return Stored{}, err
	}
	if in.MediaType != mediaTurtle {
		quads, err := in.quads(source, e.under(path, string(l)))
		if err != nil {
			return Stored{}, err
		}
		source = string(rdf.AppendTurtle(nil, triplesOf(quads), commonPrefixes))
	}
	check := e.authority.CheckACL
	if l == ACR {
		check = e.authority.CheckACR
	}
	ignored, err := check(path, source)
	if err != nil {
		return Stored{}, err
	}
	for _, flaw := range ignored {
		result.Warnings = append(result.Warnings, flaw)
	}
	groups, subjects := subjectsIn(c, source, e.under(path, string(l)))
	err = e.commit(ctx, func(txn *store.Txn) error {
		return e.gate(c, path, needs(auth.Control), func(s sight, n *node) error {
			if err := s.mayName(groups, subjects); err != nil {
				return err
			}
			if err := e.expectAccess(txn, n, l, in); err != nil {
				return err
			}
			result.Created = *l.of(n) == nil
			return txn.PutJSON(n.Key+string(l), accessDocument{Turtle: source, Author: c.WebID()})
		})
	})
	return result, err
}

// DeleteAccess removes a resource's ACL, so that it inherits one again, or its ACR.
func (e *Environment) DeleteAccess(ctx context.Context, c auth.Caller, path string, l Language, in Input) error {
	return e.commit(ctx, func(txn *store.Txn) error {
		return e.gate(c, path, needs(auth.Control), func(_ sight, n *node) error {
			switch {
			case n.Parent == nil && l == ACL:
				return fault.New(fault.Conflict, "the platform has nothing to inherit from; replace its ACL instead")
			case *l.of(n) == nil:
				return l.errNone()
			}
			txn.Delete(n.Key + string(l))
			return e.expectAccess(txn, n, l, in)
		})
	})
}

func (e *Environment) applyAccess(n *node, l Language, change store.Change) error {
	guard := n.Attached.guard
	if change.Deleted {
		if *l.of(n) = nil; l == ACR {
			e.authority.RemoveACR(guard)
		} else {
			e.authority.RemoveACL(guard)
		}
		return nil
	}
	document := &accessDocument{revision: change.Revision}
	if err := json.Unmarshal(change.Value, document); err != nil {
		return err
	}
	if *l.of(n) = document; l == ACR {
		return e.authority.SetACR(guard, document.Turtle, document.Author)
	}
	if err := e.authority.SetACL(guard, document.Turtle, document.Author); err != nil {
		e.log.Error("a stored ACL cannot be read, and grants nothing", "resource", n.Path, "error", err)
	}
	return nil
}
