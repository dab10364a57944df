// Package workspaces keeps the tree of a platform: workspaces, their artifacts and
// bodies, the context's graphs and streams, the directory and standing queries.
// It decides no access and takes no locks.
//
// All of its names join it to package environment. A program that embeds the server needs none of them.
package workspaces

import (
	"encoding/json"
	"iter"
	"net/url"
	"strings"
	"time"

	"github.com/askr-mas/askr/internal/store"
)

// Kind is the sort of a node. Its value is the node's letter in store keys.
type Kind byte

// The kinds of node. A body is an Artifact whose Record has a Presence.
const (
	Platform  Kind = 'p'
	Workspace Kind = 'w'
	Artifact  Kind = 'a'
	Context   Kind = 'c'
	Graph     Kind = 'g'
	Stream    Kind = 's'
	// Directory holds the artifacts that are registered in no workspace.
	Directory Kind = 'd'
	// Search holds the standing queries.
	Search Kind = 'f'
	Query  Kind = 'q'
)

// Record is what is stored about a node.
type Record struct {
	// Creator is the WebID of the agent who made the node; empty if anonymous.
	Creator string `json:"creator,omitempty"`
	// Class is the IRI of a hosted artifact's kind.
	Class string `json:"class,omitempty"`
	// Description is kept as it was submitted. A standing query's is its parameters, as a form.
	Description  string       `json:"description,omitempty"`
	MediaType    string       `json:"mediaType,omitempty"`
	Registration Registration `json:"registration,omitzero"`
	// Alias is a group's second IRI.
	Alias string `json:"alias,omitempty"`
	// KeepLatest makes a stream keep one event per subject and type.
	KeepLatest bool       `json:"keepLatest,omitempty"`
	Derivation Derivation `json:"derivation,omitzero"`
	// Sources are what a stream is fed from, and Device a proxy's settings. Both may hold credentials.
	Sources       json.RawMessage `json:"sources,omitempty"`
	SourcesAuthor string          `json:"sourcesAuthor,omitempty"`
	Device        json.RawMessage `json:"device,omitempty"`
	Presence      *Presence       `json:"presence,omitempty"`
}

// Derivation is the rule whose result a stream holds.
type Derivation struct {
	Rule     string `json:"rule"`
	Author   string `json:"author,omitempty"`
	Stepwise bool   `json:"stepwise,omitempty"`
}

// Registration is what is known of an outside thing's description without reading it.
type Registration struct {
	// ID is the one that the description gives its thing, if any.
	ID       string    `json:"id,omitempty"`
	Created  time.Time `json:"created"`
	Modified time.Time `json:"modified"`
	Expires  time.Time `json:"expires,omitzero"`
}

// Node is one resource. T is what the tree's user keeps beside it.
type Node[T any] struct {
	Kind   Kind
	Name   string
	Path   string // of its document, under the base URL
	Key    string // of its record; all that belongs to the node is stored under this prefix
	Parent *Node[T]

	Record   Record
	Revision store.Revision
	// Members are in the order of their keys.
	Members []*Node[T]
	// Version changes with the record and the members.
	Version uint64
	Removed bool

	Attached T

	bodies map[string]*Node[T] // by WebID
}

// Fragment turns the document's IRI into that of the thing itself.
func (k Kind) Fragment() string {
	switch k {
	case Platform:
		return "#platform"
	case Workspace:
		return "#workspace"
	case Artifact:
		return "#artifact"
	case Context:
		return "#context"
	case Stream:
		return "#stream"
	case Directory:
		return "#directory"
	default:
		return ""
	}
}

// Subtree yields the node and all below it, members before their container.
func (n *Node[T]) Subtree() iter.Seq[*Node[T]] {
	return func(yield func(*Node[T]) bool) { n.walk(yield) }
}

func (n *Node[T]) walk(yield func(*Node[T]) bool) bool {
	for _, member := range n.Members {
		if !member.walk(yield) {
			return false
		}
	}
	return yield(n)
}

// MemberPath returns the path that a member of this kind and name has.
// Workspaces share one namespace, wherever they are in the tree.
func (n *Node[T]) MemberPath(kind Kind, name string) string {
	name = url.PathEscape(name)
	switch kind {
	case Workspace:
		return "/workspaces/" + name
	case Artifact:
		return n.Path + "/artifacts/" + name
	case Graph:
		return n.Path + "/graphs/" + name
	case Stream:
		return n.Path + "/streams/" + name
	case Query:
		return n.Path + "/queries/" + name
	default:
		return "/" + name
	}
}

// MemberKey returns the key that a member of this kind and name has.
// Keys nest as nodes do, so that one prefix delete removes a whole subtree.
func (n *Node[T]) MemberKey(kind Kind, name string) string {
	return n.Key + string(rune(kind)) + "/" + url.PathEscape(name) + "/"
}

// splitKey parts a key into its node's key and the name of an attachment.
// A node's steps are "x/name/"; no attachment begins with a one-letter segment.
func splitKey(key string) (nodeKey, attachment string) {
	rest := key[len(KeyPrefix):]
	for len(rest) > 2 && rest[1] == '/' {
		_, rest, _ = strings.Cut(rest[2:], "/")
	}
	return key[:len(key)-len(rest)], rest
}

func compareKey[T any](n *Node[T], key string) int { return strings.Compare(n.Key, key) }
