package environment

import (
	"context"
	"net/http"
	"slices"

	"github.com/askr-mas/askr/auth"
	"github.com/askr-mas/askr/internal/store"
	"github.com/askr-mas/askr/td"
)

// ReadSociety returns the definition of a workspace's society.
func (e *Environment) ReadSociety(c auth.Caller, path string) (Representation, error) {
	definition, err := e.definitionOf(c, path)
	if err != nil {
		return Representation{}, err
	}
	return newRendering(encodeJSON(definition)).as(mediaJSON), nil
}

func (e *Environment) definitionOf(c auth.Caller, path string) (definition auth.Society, err error) {
	err = e.gate(c, path, needs(auth.Control), func(_ sight, n *node) (err error) {
		definition, _, err = e.authority.SocietyOf(n.Attached.guard)
		return err
	})
	return definition, err
}

// PutSociety makes or changes a workspace's society, given as JSON or YAML. Its players keep the roles that they still may play.
func (e *Environment) PutSociety(ctx context.Context, c auth.Caller, path string, in Input) (result Stored, err error) {
	if err := e.admit(c, path, auth.Control); err != nil {
		return Stored{}, err
	}
	if c.IsLimited() {
		return Stored{}, errNotItself // its assignments and protocols read as their author
	}
	record, err := e.readSociety(c, in)
	if err != nil {
		return Stored{}, err
	}
	err = e.commit(ctx, func(txn *store.Txn) error {
		return e.gate(c, path, needs(auth.Control), func(_ sight, n *node) error {
			if err := e.expectSociety(txn, n, in); err != nil {
				return err
			}
			result.Created = !e.hasSociety(n)
			txn.Put(n.Key+auth.SocietyAttachment, record)
			// Its roles are groups, and a workspace's name can come to another owner.
			return e.claimGroupPath(txn, path+"/society", n.Record.Creator)
		})
	})
	return result, err
}

func (e *Environment) expectSociety(txn *store.Txn, n *node, in Input) error {
	definition, revision, absent := e.authority.SocietyOf(n.Attached.guard)
	txn.If(n.Key, n.Revision)
	txn.If(n.Key+auth.SocietyAttachment, revision)
	if absent != nil {
		return in.expect(noTags)
	}
	return in.expect(func() []string { return []string{newRendering(encodeJSON(definition)).etag} })
}

// DeleteSociety ends a workspace's society, and every coordination context in it.
func (e *Environment) DeleteSociety(ctx context.Context, c auth.Caller, path string, in Input) error {
	return e.commit(ctx, func(txn *store.Txn) error {
		return e.gate(c, path, needs(auth.Control), func(_ sight, n *node) error {
			if _, _, err := e.authority.SocietyOf(n.Attached.guard); err != nil {
				return err
			}
			txn.DeletePrefix(n.Key + auth.SocietyAttachment)
			return e.expectSociety(txn, n, in)
		})
	})
}

// Roles lists the roles of a workspace's society that the caller may know of.
func (e *Environment) Roles(c auth.Caller, path string) (roles []auth.Role, err error) {
	err = e.survey(c, path, auth.Discover, func(s sight, n *node) (err error) {
		roles, err = e.authority.Roles(n.Attached.guard, c, s.now, s.facts)
		return err
	})
	return roles, err
}

// Role returns one of Roles.
func (e *Environment) Role(c auth.Caller, path, name string) (auth.Role, error) {
	roles, err := e.Roles(c, path)
	if at := slices.IndexFunc(roles, func(role auth.Role) bool { return role.Name == name }); at >= 0 {
		return roles[at], nil
	} else if err == nil {
		err = errNotFound
	}
	return auth.Role{}, err
}

func (e *Environment) hasSociety(n *node) bool {
	_, _, absent := e.authority.SocietyOf(n.Attached.guard)
	return absent == nil
}

func (e *Environment) applySociety(n *node, attachment string, change store.Change) error {
	had := e.hasSociety(n)
	agents, flaw, err := e.authority.ApplySociety(n.Attached.guard, attachment, change)
	if flaw != nil {
		e.log.Error("a stored society cannot be read, and admits nothing", "workspace", n.Path, "error", flaw)
	}
	for _, agent := range agents {
		e.feed.begin(func() { e.watchPlayer(n, agent) })
	}
	if had != e.hasSociety(n) {
		n.Version++ // its description has changed
		e.applyRecord(n, false)
	}
	return err
}

// describeSociety adds what a workspace with a society affords.
func describeSociety(thing *td.Thing) {
	acc := thing.Document + "/acc"
	negotiating := func(name, semanticType, method string) td.Action {
		return taking(operation(name, semanticType, method, acc),
			required("roles", &td.Schema{Type: "array", Items: []*td.Schema{stringSchema}, MinItems: 1}),
			td.Member{Name: "lease", Schema: &td.Schema{Type: "number", Unit: "second"}})
	}
	thing.Types = append(slices.Clip(thing.Types), askr+"Society")
	thing.Actions = append(thing.Actions,
		operation("getRoles", askr+"GetRoles", http.MethodGet, thing.Document+"/society/roles"),
		negotiating("negotiateContext", askr+"NegotiateContext", http.MethodPost),
		negotiating("renegotiateContext", askr+"RenegotiateContext", http.MethodPut),
		operation("getContext", askr+"GetContext", http.MethodGet, acc),
		operation("releaseContext", askr+"ReleaseContext", http.MethodDelete, acc),
	)
}
