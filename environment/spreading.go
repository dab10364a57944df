package environment

import (
	"context"
	"crypto/rand"
	"encoding/json"
	"time"

	"github.com/askr-mas/askr/auth"
	"github.com/askr-mas/askr/environment/internal/cluster"
	"github.com/askr-mas/askr/internal/store"
	"github.com/askr-mas/askr/workspaces"
)

const retentionAttachment = "retention"

// retention tells a node that starts which of a stream's events are sure to be replayed to it:
// those that arrived after Since, and within the last Span.
type retention struct {
	// ID keeps the events of a deleted stream out of its namesake.
	ID    string        `json:"id,omitempty"`
	Span  time.Duration `json:"span,omitempty"`
	Since time.Time     `json:"since,omitzero"`

	revision store.Revision
}

// sensedBatch is what one request has published.
type sensedBatch struct {
	Stream     string `json:"stream"`
	ID         string `json:"id"`
	KeepLatest bool   `json:"keepLatest,omitempty"`
	// Span is how long it is sure to be kept.
	Span time.Duration `json:"span"`
	cluster.Events
}

func applyRetention(n *node, change store.Change) error {
	if n.Attached.retention = (retention{}); change.Deleted {
		return nil
	}
	n.Attached.retention.revision = change.Revision
	return json.Unmarshal(change.Value, &n.Attached.retention)
}

func putRetention(txn *store.Txn, n *node, r retention) error {
	txn.If(n.Key, n.Revision)
	txn.If(n.Key+retentionAttachment, r.revision)
	return txn.PutJSON(n.Key+retentionAttachment, r)
}

// spread has the rules of every node take events in, and returns once this node's membership reflects them.
func (e *Environment) spread(ctx context.Context, stream *node, events []auth.Event) error {
	if e.fellows.alone {
		return e.authority.Publish(stream.Name, events) // nothing need be written out
	}
	batch, needed := sensedBatch{Stream: stream.Path}, e.authority.Retention(stream.Name)
	var r retention
	err := e.commit(ctx, func(txn *store.Txn) error {
		e.state.RLock()
		defer e.state.RUnlock()
		r, batch.KeepLatest = stream.Attached.retention, stream.Record.KeepLatest
		switch {
		case stream.Removed:
			return errNotFound
		case r.Span >= needed:
			return nil // it never shrinks, or an event could outlive the one that has superseded it
		case r.ID == "":
			r.ID = rand.Text()
		default:
			r.Since = e.clock.Now().UTC() // earlier events were sent to live less long
		}
		r.Span = needed
		return putRetention(txn, stream, r)
	})
	if err != nil {
		return err
	}
	batch.ID, batch.Span, batch.Events = r.ID, r.Span, cluster.Pack(events, e.clock.Now())
	return e.fellows.sensed.Send(ctx, batch, r.Span)
}

func (e *Environment) receiveEvents(batch sensedBatch, from cluster.Origin) error {
	e.state.RLock()
	n := e.tree.Find(batch.Stream)
	e.state.RUnlock() // the rest changes only on this goroutine
	if n == nil || n.Attached.retention.ID != batch.ID {
		return errNotFound
	}
	late := from.Replayed || e.feed.leaping
	if late && e.clock.Now().Sub(batch.Arrival) > batch.Span {
		return nil // it has been kept by chance, and the event that has superseded it may be gone
	}
	if late && batch.KeepLatest && !n.Record.KeepLatest {
		e.authority.MarkLost(n.Name, batch.Arrival) // it is no longer known which of them were superseded
		return nil
	}
	return e.authority.Publish(n.Name, batch.Unpack())
}

func (e *Environment) streamNodes() (streams []*node) {
	for _, n := range e.tree.Context.Members {
		if n.Kind == workspaces.Stream {
			streams = append(streams, n)
		}
	}
	return streams
}

// restartStreams is for the first node to run: sensors have had nobody to tell, and the store may be a restored one.
func (e *Environment) restartStreams(txn *store.Txn) error {
	for _, n := range e.streamNodes() {
		r := n.Attached.retention
		r.Since = e.clock.Now().UTC()
		if err := putRetention(txn, n, r); err != nil {
			return err
		}
	}
	return nil
}

// markLostEvents tells the rules of a node that has just started, or leapt, how far back the replay is whole.
func (e *Environment) markLostEvents() {
	lost := map[string]time.Time{}
	e.state.RLock()
	for _, n := range e.streamNodes() {
		r := n.Attached.retention
		lost[n.Name] = r.Since
		if expired := e.clock.Now().Add(-r.Span); r.Span > 0 && expired.After(r.Since) {
			lost[n.Name] = expired
		}
	}
	e.state.RUnlock()
	for name, until := range lost {
		e.authority.MarkLost(name, until)
	}
}
