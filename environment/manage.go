package environment

import (
	"context"

	"github.com/askr-mas/askr/auth"
	"github.com/askr-mas/askr/internal/fault"
	"github.com/askr-mas/askr/internal/store"
	"github.com/askr-mas/askr/workspaces"
)

// Replace changes what was submitted about the platform, a workspace or an artifact.
// The server's own links and affordances, and an artifact's state, stay as they are.
func (e *Environment) Replace(ctx context.Context, c auth.Caller, path string, in Input) error {
	if err := e.admit(c, path, auth.Manage); err != nil {
		return err
	}
	source, mediaType, err := in.description()
	if err != nil {
		return err
	}
	if source == "" {
		return fault.New(fault.Invalid, "the body is empty; send the new description")
	}
	return e.updateRecord(ctx, c, path, in, func(record *workspaces.Record) {
		record.Description, record.MediaType = source, mediaType
	})
}

func (e *Environment) updateRecord(ctx context.Context, c auth.Caller, path string, in Input, edit func(*workspaces.Record)) error {
	return e.commit(ctx, func(txn *store.Txn) error {
		var kind workspaces.Kind
		var record workspaces.Record
		err := e.gate(c, path, needs(auth.Manage), func(s sight, n *node) error {
			if err := in.expect(s.etags(n, Topic{Path: path})); err != nil {
				return err
			}
			kind, record = n.Kind, n.Record
			edit(&record)
			return e.tree.Update(txn, n, record)
		})
		if err == nil && record.Description != "" {
			_, err = e.readSubmitted(kind, path, record)
		}
		return err
	})
}

// Delete removes a workspace with all that is in it, an artifact, or a stream.
func (e *Environment) Delete(ctx context.Context, c auth.Caller, path string, in Input) error {
	deletable := func(n *node) (auth.Mode, error) {
		if n.Kind != workspaces.Workspace && n.Kind != workspaces.Artifact && n.Kind != workspaces.Stream {
			return 0, fault.New(fault.NotAllowed, "this cannot be deleted")
		}
		return auth.Manage, nil
	}
	return e.commit(ctx, func(txn *store.Txn) error {
		return e.gate(c, path, deletable, func(s sight, n *node) error {
			e.tree.Remove(txn, n)
			return in.expect(s.etags(n, Topic{Path: path}))
		})
	})
}
