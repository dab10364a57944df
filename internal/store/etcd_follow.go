package store

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"strings"

	"go.etcd.io/etcd/api/v3/mvccpb"
	"go.etcd.io/etcd/api/v3/v3rpc/rpctypes"
	clientv3 "go.etcd.io/etcd/client/v3"
)

const (
	pageKeys = 512
	// startAttempts allows for others who trim the log while this node reads it.
	startAttempts = 5
)

func outdated(err error) bool {
	return errors.Is(err, rpctypes.ErrCompacted) || errors.Is(err, errTrimmed)
}

// backlog is the feed as it stood at one revision.
type backlog struct {
	revision int64
	// pointer is zero if there is no snapshot. The snapshot itself is loaded only if it is needed.
	pointer  pointer
	snapshot *snapshot
	// entries are those of the log and of messages, in their order.
	entries []*mvccpb.KeyValue
	nodes   []string
}

// readBacklog reads what has come after a position, with the snapshot if the log may be trimmed past it.
func (r *replica) readBacklog(position int64) (b backlog, err error) {
	head, err := r.readHead(r.life)
	if err != nil {
		return b, err
	}
	b.revision = head.now
	for from := feedFolder; ; {
		page, err := r.get(r.life, from, r.until(feedFolder), clientv3.WithLimit(pageKeys), clientv3.WithRev(b.revision))
		if err != nil {
			return b, err
		}
		for _, kv := range page.Kvs {
			name := strings.TrimPrefix(string(kv.Key), r.prefix)
			if node, ok := strings.CutPrefix(name, nodesFolder); ok {
				b.nodes = append(b.nodes, node)
			} else if name != snapshotName && kv.ModRevision > position {
				b.entries = append(b.entries, kv)
			}
			from = name + "\x00"
		}
		if !page.More {
			break
		}
	}
	slices.SortFunc(b.entries, func(a, b *mvccpb.KeyValue) int { return cmp.Compare(a.ModRevision, b.ModRevision) })
	var stored int64
	b.pointer, stored, err = r.readPointer(r.life, clientv3.WithRev(b.revision))
	if err != nil || stored == 0 || position > 0 && b.pointer.Through <= max(position, r.reader.through) {
		return b, err
	}
	snap, err := r.loadSnapshot(r.life, b.pointer)
	b.snapshot = &snap
	return b, err
}

// start gives the follower the present content, and the listener the messages that still live.
func (r *replica) start() error {
	r.applying.Lock()
	defer r.applying.Unlock()
	b, err := r.loadLog()
	for attempt := 1; outdated(err) && attempt < startAttempts; attempt++ {
		b, err = r.loadLog()
	}
	if err != nil {
		return r.unreachable(err)
	}
	if _, err := r.replay(r.table.load); err != nil {
		return err
	}
	for _, kv := range b.entries {
		if entry, ok := strings.CutPrefix(string(kv.Key), r.prefix+messagesFolder); ok {
			if err := r.takeMessages(entry, kv.Value, true); err != nil {
				return err
			}
		}
	}
	r.reader.started = true
	r.reach(b)
	return nil
}

// loadLog fills the table. It can be repeated, since an entry that was applied is passed over.
func (r *replica) loadLog() (backlog, error) {
	b, err := r.readBacklog(0)
	if err == nil && b.snapshot != nil {
		err = r.takeSnapshot(*b.snapshot)
	}
	for _, kv := range b.entries {
		if entry, ok := strings.CutPrefix(string(kv.Key), r.prefix+logFolder); ok && err == nil {
			err = r.takeTxns(entry, kv)
		}
	}
	return b, err
}

func (r *replica) reach(b backlog) {
	r.trimming.noteSnapshot(b.pointer)
	r.presence.replace(b.nodes)
	r.progress.advance(b.revision)
	r.tellNodes()
}

// catchUp takes the place of a watch whose history etcd has forgotten.
func (r *replica) catchUp() error {
	b, err := r.readBacklog(r.progress.position())
	if err != nil {
		return err
	}
	r.applying.Lock()
	defer r.applying.Unlock()
	if b.snapshot != nil {
		if err := r.takeSnapshot(*b.snapshot); err != nil {
			return err
		}
	}
	for _, kv := range b.entries {
		if err := r.take(kv, false); err != nil {
			return err
		}
		r.progress.advance(kv.ModRevision)
	}
	r.reach(b)
	return nil
}

// keepUp follows the feed for as long as the node lives.
func (r *replica) keepUp() {
	behind := false
	for {
		var err error
		if behind {
			err = r.catchUp()
			behind = err != nil
		} else {
			err = r.watch()
			behind = outdated(err)
		}
		if err != nil && !pause(r.life, retryPause) {
			return
		}
		if err != nil {
			r.log.Debug("lost the feed of etcd", "error", err)
		}
	}
}

// watch returns only with an error. A member that has no leader ends it, and the next goes to another.
func (r *replica) watch() error {
	if _, err := r.readHead(r.life); err != nil {
		return err
	}
	ctx, cancel := context.WithCancel(clientv3.WithRequireLeader(r.life))
	defer cancel()
	r.progress.watching(cancel)
	for response := range r.client.Watch(ctx, r.prefix+feedFolder, clientv3.WithPrefix(), clientv3.WithRev(r.progress.position()+1)) {
		if err := response.Err(); err != nil {
			return err
		}
		if err := r.takeEvents(response.Events); err != nil {
			return err
		}
	}
	return errors.New("the watch has ended")
}

func (r *replica) takeEvents(events []*clientv3.Event) error {
	r.applying.Lock()
	defer r.applying.Unlock()
	for _, event := range events {
		if err := r.take(event.Kv, event.Type == mvccpb.DELETE); err != nil {
			return err
		}
		// Only deletions share a revision, and those cannot fail.
		r.progress.advance(event.Kv.ModRevision)
	}
	return nil
}
