package store

import (
	"context"
	"time"

	"github.com/askr-mas/askr/internal/fault"
)

// Node is a store as one server has it, alone or among others.
type Node interface {
	Store
	Cluster
	// Image returns the content at one revision, with all that was acknowledged before the call.
	Image(ctx context.Context) (Image, error)
}

// Cluster is what several nodes need beside the store. On bbolt and in memory the cluster is this one node.
type Cluster interface {
	// Listen names who hears of messages and nodes. It is called before Follow, if at all.
	Listen(Listener)
	// Confirm returns once this node has applied every commit and message that was acknowledged,
	// on any node, before the call. If it cannot be sure within about two seconds, the error is
	// Unavailable. It assumes nothing of clocks. Neither the follower nor the listener may call it.
	Confirm(ctx context.Context) error
	// Send passes a message to the listener of every node, and returns once this node's has had it.
	// Neither the follower nor the listener may wait for it.
	Send(ctx context.Context, message Message) error
	// Claim takes a key for at least ttl, and reports false if another node has it.
	// A node may claim a key again, so it keeps its own record of what it has seen.
	Claim(ctx context.Context, key string, ttl time.Duration) (bool, error)
	// ID names this node. It is new at each start in a cluster.
	ID() string
	// Owns reports whether the work with this key falls to this node. It is false for every key
	// while the node cannot be sure that the others count it as live. A node that joins takes its
	// keys at once, so two may own one until the other has heard of it. Anyone may call it.
	Owns(key string) bool
}

// Listener hears of what is not stored. Its functions and the follower are called one at
// a time, and in the same order on all nodes that keep up. Either may be nil.
type Listener struct {
	// Message is first called within Follow, after the present content, for the messages that still live.
	Message func(Message)
	// Nodes gets the sorted ids of the live nodes: at the end of Follow, and whenever Owns may have new answers.
	Nodes func(ids []string)
}

func (l Listener) message(m Message) {
	if l.Message != nil {
		l.Message(m)
	}
}

func (l Listener) nodes(ids []string) {
	if l.Nodes != nil {
		l.Nodes(ids)
	}
}

// MaxMessageBytes limits the kind and the payload of a message together.
const MaxMessageBytes = 1 << 20

// Message passes through a cluster without becoming part of its content.
type Message struct {
	Kind string
	// Payload must not be changed once it is sent. The listener may keep it.
	Payload []byte
	// TTL is how long, at least, a node that starts or catches up still gets the message. It may get
	// it later too, so a payload whose age matters carries its time. A single node keeps no message.
	TTL time.Duration

	// From is the id of the sender, and Initial marks a message from before Follow. The store sets both.
	From    string
	Initial bool
}

func (m Message) size() int { return len(m.Kind) + len(m.Payload) }

func (m Message) checkLimits() error {
	if m.size() > MaxMessageBytes {
		return fault.New(fault.TooLarge, "a message is larger than the %d MiB that can pass between nodes", MaxMessageBytes>>20)
	}
	return nil
}
