package environment

import (
	"context"
	"errors"

	"github.com/askr-mas/askr/internal/store"
)

// commit builds a transaction and commits it, afresh for as long as it loses races.
func (e *Environment) commit(ctx context.Context, build func(*store.Txn) error) error {
	for {
		var txn store.Txn
		err := build(&txn)
		if err == nil && !txn.Empty() {
			err = e.store.Commit(ctx, txn)
		}
		if !errors.Is(err, store.ErrConflict) {
			return err
		}
	}
}

// namingKey is rewritten by each commit in a row.
const namingKey = "naming"

// commitInRow is commit for a check that looks at more than the keys which it can name. No other such commit comes between.
func (e *Environment) commitInRow(ctx context.Context, build func(*store.Txn) error) error {
	e.naming.Lock()
	defer e.naming.Unlock()
	return e.commit(ctx, func(txn *store.Txn) error {
		e.state.RLock()
		txn.If(namingKey, e.namingRevision)
		e.state.RUnlock()
		txn.Put(namingKey, []byte("{}"))
		return build(txn)
	})
}
