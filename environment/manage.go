package environment

import (
	"context"

	"github.com/askr-mas/askr/auth"
	"github.com/askr-mas/askr/internal/fault"
	"github.com/askr-mas/askr/internal/store"
	"github.com/askr-mas/askr/workspaces"
)

// ReplaceDescription changes what was submitted about the platform, a workspace or an artifact.
// The server's own links and affordances, and an artifact's state, stay as they are.
func (e *Environment) ReplaceDescription(ctx context.Context, c auth.Caller, path string, in Input) error {
	if err := e.pass(passage{caller: c, path: path, preliminary: true}, updatable, nil); err != nil {
		return err
	}
	source, mediaType, err := in.description()
	if err != nil {
		return err
	}
	if source == "" {
		return fault.New(fault.Invalid, "the body is empty; send the new description")
	}
	return e.updateRecord(ctx, c, path, in, func(record *workspaces.Record) error {
		record.Description, record.MediaType = source, mediaType
		return nil
	})
}

func updatable(n *node) (demand, error) { return managing(toUpdate, n), nil }

// updateRecord edits a node's record. The description is read with no lock held, since it may be long.
func (e *Environment) updateRecord(ctx context.Context, c auth.Caller, path string, in Input, edit func(*workspaces.Record) error) error {
	return e.commit(ctx, func(txn *store.Txn) error {
		var target *node
		var record workspaces.Record
		err := e.gate(c, path, updatable, func(s sight, n *node) error {
			target, record = n, n.Record
			txn.If(n.Key, n.Revision)
			return in.expect(s.etags(n, Topic{Path: path}))
		})
		if err == nil {
			err = edit(&record)
		}
		if err == nil {
			err = e.checkSubmitted(target.Kind, path, &record)
		}
		if err != nil {
			return err
		}
		return e.gate(c, path, sameNode(target, managing(toUpdate, target)), func(sight, *node) error { return e.tree.Update(txn, target, record) })
	})
}

// Delete removes a workspace with all that is in it, an artifact, a stream or a standing query.
func (e *Environment) Delete(ctx context.Context, c auth.Caller, path string, in Input) error {
	deletable := func(n *node) (demand, error) {
		if n.Parent == nil || n.Revision == 0 {
			return demand{}, fault.New(fault.NotAllowed, "this cannot be deleted")
		}
		return managing(toDelete, n), nil
	}
	return e.commit(ctx, func(txn *store.Txn) error {
		return e.gate(c, path, deletable, func(s sight, n *node) error {
			if e.tree.Remove(txn, n); n.Kind == workspaces.Query {
				return nil // its tag is that of its answer, which says nothing of the query
			}
			return in.expect(s.etags(n, Topic{Path: path}))
		})
	})
}
