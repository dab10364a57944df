package environment

import (
	"cmp"
	"context"
	"crypto/rand"
	"encoding/json"
	"errors"
	"fmt"
	"strings"

	"github.com/askr-mas/askr/auth"
	"github.com/askr-mas/askr/environment/internal/jsondoc"
	"github.com/askr-mas/askr/internal/baseurl"
	"github.com/askr-mas/askr/internal/fault"
	"github.com/askr-mas/askr/internal/store"
	"github.com/askr-mas/askr/internal/text"
	"github.com/askr-mas/askr/workspaces"
)

// blueprint is a workspace or artifact to be made.
type blueprint struct {
	parent string
	kind   workspaces.Kind
	// name is a wish: one that is empty or taken gives way to a UUID, unless exact is set.
	name  string
	exact bool
	// ifMatch is a precondition on the parent's description, or on the listing that the new member joins.
	ifMatch string
	record  workspaces.Record
	class   *class
	params  string
}

// CreateWorkspace makes a workspace in the platform or in another one, and returns its path.
// The input may describe it. A name that is empty or taken gives way to a UUID.
func (e *Environment) CreateWorkspace(ctx context.Context, c auth.Caller, parent, name string, in Input) (path string, err error) {
	if err := e.admitTo(c, parent, toMakeWorkspace); err != nil {
		return "", err
	}
	b := blueprint{parent: parent, kind: workspaces.Workspace, name: name, exact: in.IfNoneMatch == "*", ifMatch: in.IfMatch}
	if b.record.Description, b.record.MediaType, err = in.description(); err != nil {
		return "", err
	}
	return e.create(ctx, c, b)
}

// CreateArtifact makes an artifact of a kind, given a request in JSON, or registers
// a description. It returns the artifact's path. Names are as for CreateWorkspace.
func (e *Environment) CreateArtifact(ctx context.Context, c auth.Caller, workspace, name string, in Input) (path string, err error) {
	if err := e.admitTo(c, workspace, toMakeArtifact); err != nil {
		return "", err
	}
	b := blueprint{parent: workspace, kind: workspaces.Artifact, name: name, exact: in.IfNoneMatch == "*", ifMatch: in.IfMatch}
	if in.isJSON() && in.MediaType != mediaTD && in.MediaType != mediaJSONLD {
		err = e.readMakeRequest(c, &b, in)
	} else if b.record.Description, b.record.MediaType, err = in.description(); err == nil && b.record.Description == "" {
		err = fault.New(fault.Invalid, "the body is empty; send the description to register")
	}
	if err != nil {
		return "", err
	}
	return e.create(ctx, c, b)
}

func (e *Environment) readMakeRequest(c auth.Caller, b *blueprint, in Input) error {
	var request struct {
		Class  string          `json:"artifactClass"`
		Name   string          `json:"artifactName"`
		Params json.RawMessage `json:"initParams"`
	}
	source, err := in.json()
	if err != nil {
		return err
	}
	if document, _ := jsondoc.Parse([]byte(source)); document.Get("@context") != nil {
		b.record.Description, b.record.MediaType = source, mediaTD // a TD under the plain label
		return nil
	}
	if err := text.DecodeJSON(cmp.Or(source, "{}"), &request); err != nil {
		return err
	}
	if request.Class == "" {
		return fault.New(fault.Invalid, "artifactClass is missing; to register a description, send it as %s or %s", mediaTD, mediaTurtle)
	}
	if string(request.Params) != "null" {
		b.params = string(request.Params)
	}
	b.name = cmp.Or(request.Name, b.name)
	return e.plan(c, b, request.Class)
}

// plan gives a blueprint its class. A proxy has the server connect to an address, so it is for administrators.
func (e *Environment) plan(c auth.Caller, b *blueprint, kind string) (err error) {
	if kind != proxyKind && kind != proxyClass {
		b.class, err = e.knownKinds().find(kind)
		return err
	}
	if err := e.admitAdministrator(c); err != nil {
		return err
	}
	return e.planProxy(b)
}

func (e *Environment) create(ctx context.Context, c auth.Caller, b blueprint) (path string, err error) {
	b.name = cmp.Or(b.name, newUUID())
	if err := baseurl.CheckName(b.name); err != nil {
		return "", err
	}
	if b.kind == workspaces.Artifact && strings.HasPrefix(b.name, workspaces.BodyPrefix) {
		return "", fault.New(fault.Invalid, "names that begin with %s are kept for the bodies of agents", workspaces.BodyPrefix)
	}
	b.record.Creator = c.WebID()
	if b.class != nil {
		b.record.Class = b.class.IRI()
	}
	if readsAsAuthor(b.record.Class) && !actsItself(c) {
		return "", errNotItself
	}
	ofKind := b.class != nil && !isProxy(b.record)
	commit := e.commit
	if b.kind == workspaces.Workspace || (ofKind && e.isInstalled(b.class)) {
		commit = e.commitInRow // an installed kind must not go meanwhile
	}
	err = commit(ctx, func(txn *store.Txn) error {
		if ofKind && e.knownKinds().byName[b.record.Class] != b.class {
			return fault.New(fault.Conflict, "the kind has just been changed or removed; try again")
		}
		var parent *node
		name := b.name
		err := e.gate(c, b.parent, toMake(b.kind).ofAny, func(s sight, found *node) error {
			parent = found
			if err := (Input{IfMatch: b.ifMatch}).expect(func() []string { return s.containerTags(parent) }); err != nil {
				return err
			}
			if e.tree.Find(parent.MemberPath(b.kind, name)) != nil {
				if b.exact {
					return fault.New(fault.Stale, "the name %q is taken", name)
				}
				name = newUUID()
			}
			return nil
		})
		if err != nil {
			return err
		}
		path = parent.MemberPath(b.kind, name)
		record := b.record
		if err := e.checkSubmitted(b.kind, path, &record); err != nil {
			return err
		}
		err = e.gate(c, b.parent, sameNode(parent, toMake(b.kind)), func(sight, *node) error {
			if e.tree.Find(path) != nil {
				return store.ErrConflict
			}
			return errors.Join(e.claimGroupIRI(txn, path, record), e.tree.Add(txn, parent, b.kind, name, record))
		})
		if err == nil && b.class != nil {
			err = b.class.Create(txn, &e.host, path, parent.MemberKey(b.kind, name), c.WebID(), b.params)
		}
		return err
	})
	return path, err
}

func (s sight) containerTags(n *node) (tags []string) {
	for _, part := range [...]Part{Description, Workspaces, Artifacts} {
		tags = append(tags, s.etags(n, Topic{Path: n.Path, Part: part})()...)
	}
	return tags
}

// newUUID returns one of version 4.
func newUUID() string {
	var b [16]byte
	_, _ = rand.Read(b[:]) // it never fails
	b[6], b[8] = b[6]&0x0f|0x40, b[8]&0x3f|0x80
	return fmt.Sprintf("%x-%x-%x-%x-%x", b[:4], b[4:6], b[6:8], b[8:10], b[10:])
}
