// Package store keeps all durable state: keys with revisions, changed by
// transactions and followed as an ordered feed of commits.
package store

import (
	"context"
	"errors"
)

// Revision numbers the commits of a store, from 1. Zero means "absent".
type Revision int64

// ErrConflict says that a condition of a transaction did not hold. The commit
// that broke it has been applied, so the caller can look again and retry.
var ErrConflict = errors.New("store: changed in the meantime")

// ErrClosed is returned by a store that has been closed.
var ErrClosed = errors.New("store: closed")

// Reader is for records that are kept for good, of which an index in memory would grow without end.
type Reader interface {
	// Read returns a key's value, which the caller must not change. It sees every commit that has been
	// passed to the follower, and may see later ones. It waits for no fsync and no network, and anyone may call it.
	Read(key string) (value []byte, found bool, err error)
}

// Store is a transactional key-value store. Its one follower builds whatever indexes it needs from the feed.
type Store interface {
	Reader
	// Follow passes the present content to apply, in key order, as one or more
	// commits marked Initial, and returns. From then on each commit is passed
	// once it is durable, in order and one at a time. It is called once, before
	// any Commit. An error from apply on the present content is returned; a
	// later one stops the store from taking further transactions.
	// apply must not wait for a Commit.
	Follow(apply func(Commit) error) error
	// Commit returns once the transaction is durable and has been applied.
	// One that changes nothing takes no revision, and is not passed to apply.
	// The empty one is a trial: once a write has failed, it fails too until there is room.
	// A cancelled context stops it only while it has not been taken up.
	Commit(ctx context.Context, txn Txn) error
	// Close finishes the transactions that were taken up, and frees the store.
	Close() error
}

// Commit is what one transaction changed.
type Commit struct {
	// Initial marks content that was there before Follow.
	Initial bool
	// Leap marks the difference to a snapshot, which stands for commits that this node has missed.
	// The messages from that time, as far as they still live, come after it. Then the listener hears of the nodes.
	Leap bool
	// Changes are in the order of the operations. A prefix delete appears as
	// one change for each key that it removed, in key order.
	Changes []Change
}

// Change is one key's new value, or its removal. The follower may keep Value.
type Change struct {
	Key      string
	Value    []byte
	Deleted  bool
	Revision Revision
}

// Txn is a list of operations that take effect together, if all its conditions hold.
type Txn struct {
	conditions []condition
	operations []operation
}

type condition struct {
	key      string
	revision Revision
}

type operation struct {
	verb  verb
	key   string
	value []byte
}

type verb uint8

const (
	verbPut verb = iota
	verbDelete
	verbDeletePrefix
)

// If requires that key was last written at revision, or is absent for zero.
func (t *Txn) If(key string, revision Revision) {
	t.conditions = append(t.conditions, condition{key, revision})
}

// Put sets key to value, which the caller must not change afterwards.
func (t *Txn) Put(key string, value []byte) {
	t.operations = append(t.operations, operation{verbPut, key, value})
}

// Delete removes key, if it is there.
func (t *Txn) Delete(key string) {
	t.operations = append(t.operations, operation{verb: verbDelete, key: key})
}

// DeletePrefix removes every key that starts with prefix.
func (t *Txn) DeletePrefix(prefix string) {
	t.operations = append(t.operations, operation{verb: verbDeletePrefix, key: prefix})
}

// Join adds the conditions and operations of another transaction.
func (t *Txn) Join(other Txn) {
	t.conditions = append(t.conditions, other.conditions...)
	t.operations = append(t.operations, other.operations...)
}

// Empty reports whether the transaction would change nothing.
func (t *Txn) Empty() bool { return len(t.operations) == 0 }
