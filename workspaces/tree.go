package workspaces

import (
	"encoding/json"
	"fmt"
	"slices"
	"strings"

	"github.com/askr-mas/askr/internal/baseurl"
	"github.com/askr-mas/askr/internal/fault"
	"github.com/askr-mas/askr/internal/store"
)

// KeyPrefix begins every store key of the tree.
const KeyPrefix = "tree/"

// namesKey is rewritten whenever a workspace is made. Comparing its revision
// keeps workspace names unique although their keys lie all over the tree.
const namesKey = KeyPrefix + "names"

const maxDepth = 32

// Tree is the index of nodes, built from the store's feed.
type Tree[T any] struct {
	Root, Context, Directory, Search *Node[T]

	base          *baseurl.Base
	byPath        map[string]*Node[T]
	byKey         map[string]*Node[T]
	namesRevision store.Revision
}

// NewTree returns a tree with the nodes that always exist: the platform and its services.
func NewTree[T any](base *baseurl.Base, graphs ...string) *Tree[T] {
	root := &Node[T]{Kind: Platform, Path: "/", Key: KeyPrefix}
	t := &Tree[T]{
		Root:   root,
		base:   base,
		byPath: map[string]*Node[T]{root.Path: root},
		byKey:  map[string]*Node[T]{root.Key: root},
	}
	t.Context = t.insert(root, Context, "context")
	t.Directory = t.insert(root, Directory, "directory")
	t.Search = t.insert(root, Search, "search")
	for _, name := range graphs {
		t.insert(t.Context, Graph, name)
	}
	return t
}

// Find returns the node with a clean path, or nil.
func (t *Tree[T]) Find(path string) *Node[T] { return t.byPath[path] }

// Add has txn create a member, unless its parent changes or its name is taken first.
func (t *Tree[T]) Add(txn *store.Txn, parent *Node[T], kind Kind, name string, record Record) error {
	if kind == Workspace {
		depth := 0
		for n := parent; n != nil; n = n.Parent {
			depth++
		}
		if depth > maxDepth {
			return fault.New(fault.TooLarge, "workspaces nest at most %d deep", maxDepth)
		}
		txn.If(namesKey, t.namesRevision)
		txn.Put(namesKey, []byte("{}"))
	}
	key := parent.MemberKey(kind, name)
	txn.If(parent.Key, parent.Revision)
	txn.If(key, 0)
	if record.Presence != nil {
		record.Presence.claim(txn, parent.Key, record.Creator)
	}
	return txn.PutJSON(key, record)
}

// Update has txn replace a node's record.
func (t *Tree[T]) Update(txn *store.Txn, n *Node[T], record Record) error {
	txn.If(n.Key, n.Revision)
	return txn.PutJSON(n.Key, record)
}

// Remove has txn delete a node with all that is below it.
func (t *Tree[T]) Remove(txn *store.Txn, n *Node[T]) {
	txn.If(n.Key, n.Revision)
	txn.DeletePrefix(n.Key)
	if n.IsBody() {
		txn.Delete(n.Parent.Key + n.Record.Presence.Claim)
	}
}

// Effect is what a change in the store did to the tree.
type Effect[T any] struct {
	// Node is nil if the change concerns no node that is still there.
	Node  *Node[T]
	Added bool
	// Attachment names what changed, if it was not the node's record.
	Attachment string
}

// Apply brings the tree up to a change of a key under KeyPrefix.
func (t *Tree[T]) Apply(change store.Change) (Effect[T], error) {
	if change.Key == namesKey {
		t.namesRevision = change.Revision
		return Effect[T]{}, nil
	}
	n, attachment := t.Locate(change.Key)
	switch {
	case attachment != "":
		return Effect[T]{Node: n, Attachment: attachment}, nil
	case change.Deleted:
		if n != nil {
			t.remove(n)
		}
		return Effect[T]{Node: n}, nil
	}

	var record Record
	if err := json.Unmarshal(change.Value, &record); err != nil {
		return Effect[T]{}, err
	}
	record.Creator = t.base.Normalize(record.Creator)
	added := n == nil
	if added {
		parent, kind, name := t.place(change.Key)
		if parent == nil {
			return Effect[T]{}, fmt.Errorf("%q lies in no container", change.Key)
		}
		n = t.insert(parent, kind, name)
	}
	n.Record, n.Revision = record, change.Revision
	n.Version++
	if n.IsBody() {
		n.Parent.addBody(n)
	}
	return Effect[T]{Node: n, Added: added}, nil
}

// Locate returns the node to which a key belongs, if it is there, and the
// name of the attachment, which is empty for the node's own record.
func (t *Tree[T]) Locate(key string) (n *Node[T], attachment string) {
	nodeKey, attachment := splitKey(key)
	return t.byKey[nodeKey], attachment
}

// place reads the last step of a node's key.
func (t *Tree[T]) place(key string) (parent *Node[T], kind Kind, name string) {
	steps := strings.TrimSuffix(key, "/")
	slash := strings.LastIndexByte(steps, '/')
	return t.byKey[steps[:slash-1]], Kind(steps[slash-1]), baseurl.Unescape(steps[slash+1:])
}

func (t *Tree[T]) insert(parent *Node[T], kind Kind, name string) *Node[T] {
	n := &Node[T]{Kind: kind, Name: name, Parent: parent, Path: parent.MemberPath(kind, name), Key: parent.MemberKey(kind, name)}
	at, _ := slices.BinarySearchFunc(parent.Members, n.Key, compareKey)
	parent.Members = slices.Insert(parent.Members, at, n)
	parent.Version++
	t.byPath[n.Path], t.byKey[n.Key] = n, n
	return n
}

func (t *Tree[T]) remove(n *Node[T]) {
	parent := n.Parent
	at, _ := slices.BinarySearchFunc(parent.Members, n.Key, compareKey)
	parent.Members = slices.Delete(parent.Members, at, at+1)
	parent.Version++
	if n.IsBody() {
		delete(parent.bodies, n.Record.Creator)
	}
	for gone := range n.Subtree() {
		gone.Removed = true
		delete(t.byPath, gone.Path)
		delete(t.byKey, gone.Key)
	}
}
