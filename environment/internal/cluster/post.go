// Package cluster is what the nodes of one environment do together: they pass messages, share out work, and start in turn.
package cluster

import (
	"context"
	"encoding/binary"
	"encoding/json"
	"errors"
	"slices"
	"sync"
	"time"

	"github.com/askr-mas/askr/internal/fault"
	"github.com/askr-mas/askr/internal/store"
)

const (
	// partBytes leaves room for the kind and the header.
	partBytes      = store.MaxMessageBytes - 1<<10
	maxLetterBytes = 64 << 20
)

var errUnheard = fault.New(fault.Unavailable, "the cluster has not confirmed this; it may have taken effect")

// Post passes values of any size to every node, in one order. One in several parts counts when its last part comes.
type Post struct {
	node     store.Cluster
	handlers map[string]func(store.Message) error
	// partial belongs to the listener.
	partial map[letterID]*letter

	mu       sync.Mutex
	number   uint64
	outcomes map[uint64]error // of the letters that this node is sending
}

type letterID struct {
	from   string
	number uint64
}

type letter struct {
	content []byte
	parts   uint32
}

// header precedes each part. A part without a count says that the sender has given up.
type header struct {
	Number       uint64
	Index, Count uint32
}

// NewPost returns a post that has yet to be given its channels.
func NewPost(node store.Cluster) *Post {
	return &Post{node: node, handlers: map[string]func(store.Message) error{}, partial: map[letterID]*letter{}, outcomes: map[uint64]error{}}
}

// Origin says where a value comes from.
type Origin struct {
	Node string
	// Own values were sent by this node, and Replayed ones before it started.
	Own, Replayed bool
}

// Channel carries one type of value, as JSON.
type Channel[T any] struct {
	post *Post
	kind string
}

// NewChannel is called before the store is followed. receive runs on the store's feed, and so must not send.
func NewChannel[T any](p *Post, kind string, receive func(T, Origin) error) Channel[T] {
	p.handlers[kind] = func(m store.Message) error {
		var value T
		if err := json.Unmarshal(m.Payload, &value); err != nil {
			return err
		}
		return receive(value, Origin{m.From, m.From == p.node.ID(), m.Initial})
	}
	return Channel[T]{p, kind}
}

// Send returns what this node's receiver has made of a value. A node that starts within ttl gets it too.
func (c Channel[T]) Send(ctx context.Context, value T, ttl time.Duration) error {
	content, err := json.Marshal(value)
	if err != nil {
		return err
	}
	if len(content) > maxLetterBytes {
		return fault.New(fault.TooLarge, "written out, this is more than the %d MiB that can pass between nodes", maxLetterBytes>>20)
	}
	p, parts := c.post, slices.Collect(slices.Chunk(content, partBytes))
	send := func(ctx context.Context, h header, part []byte) error {
		payload, _ := binary.Append(nil, binary.BigEndian, h) // its size is fixed
		return p.node.Send(ctx, store.Message{Kind: c.kind, Payload: append(payload, part...), TTL: ttl})
	}
	number := p.begin()
	for i, part := range parts {
		if err = send(ctx, header{number, uint32(i), uint32(len(parts))}, part); err != nil {
			if i > 0 {
				_ = send(context.WithoutCancel(ctx), header{Number: number}, nil) // if not, the parts go when this node does
			}
			break
		}
	}
	if outcome := p.end(number); err == nil {
		return outcome
	}
	return err
}

func (p *Post) begin() uint64 {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.number++
	p.outcomes[p.number] = errUnheard
	return p.number
}

func (p *Post) end(number uint64) error {
	p.mu.Lock()
	defer p.mu.Unlock()
	defer delete(p.outcomes, number)
	return p.outcomes[number]
}

// Receive is for the store's listener. It returns the error, if any, that no sender on this node waits for.
func (p *Post) Receive(m store.Message) error {
	var h header
	size, err := binary.Decode(m.Payload, binary.BigEndian, &h)
	handle := p.handlers[m.Kind]
	if err != nil || handle == nil {
		return errors.New("a message is of a kind or form that this version does not know")
	}
	id := letterID{m.From, h.Number}
	l := p.partial[id]
	if delete(p.partial, id); h.Index == 0 {
		l = &letter{}
	}
	if l == nil || l.parts != h.Index || h.Count == 0 {
		return nil // an earlier part has expired, or the rest will not come
	}
	l.content = append(l.content, m.Payload[size:]...)
	if l.parts++; l.parts < h.Count {
		p.partial[id] = l
		return nil
	}
	m.Payload = l.content
	err = handle(m)

	p.mu.Lock()
	defer p.mu.Unlock()
	if _, awaited := p.outcomes[h.Number]; awaited && m.From == p.node.ID() {
		p.outcomes[h.Number], err = err, nil
	}
	return err
}

// Forget drops what was begun by nodes that no longer live. It is for the store's listener.
func (p *Post) Forget(live []string) {
	for id := range p.partial {
		if !slices.Contains(live, id.from) {
			delete(p.partial, id)
		}
	}
}
