package store

import (
	"bytes"
	"cmp"
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strings"

	"go.etcd.io/etcd/api/v3/mvccpb"
)

// maxWriters bounds how many nodes, living or dead, are remembered. A repeat comes within seconds, not that many starts later.
const maxWriters = 4096

// logReader is what a node knows of the log beside the table. It belongs to whoever is applying.
type logReader struct {
	latest map[string]applied // by node
	// through is etcd's revision up to which the table has the log.
	through int64
	// started is set once the follower has the initial content, and so must hear of every change.
	started bool
}

// applied is the last entry of one node that took effect. One that has no higher number never will.
type applied struct {
	Number int64 `json:"number"`
	At     int64 `json:"at"` // etcd's revision
}

func (l *logReader) remember(id entryID, at int64) {
	l.latest[id.node], l.through = applied{id.number, at}, at
	if len(l.latest) > maxWriters {
		delete(l.latest, slices.MinFunc(slices.Collect(maps.Keys(l.latest)), func(a, b string) int {
			return cmp.Compare(l.latest[a].At, l.latest[b].At)
		}))
	}
}

// take applies one event of the feed. After an error it has either changed nothing, or stopped the node.
func (r *replica) take(kv *mvccpb.KeyValue, deleted bool) error {
	name := strings.TrimPrefix(string(kv.Key), r.prefix)
	if node, ok := strings.CutPrefix(name, nodesFolder); ok {
		r.presence.note(node, !deleted)
		r.progress.advance(kv.ModRevision) // Owns looks at it
		r.tellNodes()
		return nil
	}
	if deleted {
		return nil
	}
	if entry, ok := strings.CutPrefix(name, logFolder); ok {
		return r.takeTxns(entry, kv)
	}
	if entry, ok := strings.CutPrefix(name, messagesFolder); ok {
		return r.takeMessages(entry, kv.Value, false)
	}
	var p pointer
	if name == snapshotName && json.Unmarshal(kv.Value, &p) == nil {
		r.trimming.noteSnapshot(p)
	}
	return nil
}

func (r *replica) unreadable(entry string, err error) error {
	return r.stop(fmt.Errorf("the entry %s in etcd is damaged: %w", entry, err))
}

// takeTxns executes an entry of the log, which is the number of its parts or else zero and the transactions.
func (r *replica) takeTxns(entry string, kv *mvccpb.KeyValue) error {
	id, err := parseEntryID(entry)
	if err != nil {
		return r.unreadable(entry, err)
	}
	if kv.ModRevision <= r.reader.through || id.number <= r.reader.latest[id.node].Number {
		return nil
	}
	payload, inline := bytes.CutPrefix(kv.Value, []byte{0})
	if own := r.commits.expected(id); own != nil {
		payload = own.payload
	} else if !inline {
		if payload, err = r.download(r.life, entry, int(decoderOf(kv.Value).number(1<<30))); err != nil {
			return err
		}
	}
	batch, err := decodeTxns(payload)
	if err != nil {
		return r.unreadable(entry, err)
	}
	if err := r.table.update(func(t table) error { return executeAll(batch, t) }); err != nil {
		return r.stop(err)
	}
	r.reader.remember(id, kv.ModRevision)
	r.trimming.add(kv.ModRevision, len(payload))
	if !r.reader.started {
		return nil
	}
	for _, executed := range batch {
		if err := r.pass(Commit{Changes: executed.changes}); err != nil {
			return err
		}
	}
	r.turns.observe(id.node, batch)
	r.commits.arrive(id, batch)
	return nil
}

// pass gives the follower a commit.
func (r *replica) pass(commit Commit) error {
	if len(commit.Changes) == 0 || !r.reader.started {
		return nil
	}
	if err := r.apply(commit); err != nil {
		return r.stop(err)
	}
	return nil
}

func (r *replica) takeMessages(entry string, value []byte, initial bool) error {
	id, err := parseEntryID(entry)
	if err != nil {
		return r.unreadable(entry, err)
	}
	messages, err := decodeMessages(value)
	if err != nil {
		return r.unreadable(entry, err)
	}
	for _, m := range messages {
		m.From, m.Initial = id.node, initial
		r.listener.message(m)
	}
	r.messages.arrive(id, []*request{})
	return nil
}

// takeSnapshot passes the difference as one commit, so that nobody sees a state that never was.
func (r *replica) takeSnapshot(snap snapshot) error {
	clear(r.reader.latest)
	maps.Copy(r.reader.latest, snap.latest)
	r.reader.through = snap.through
	if err := r.pass(Commit{Leap: true, Changes: r.table.become(snap.content)}); err != nil {
		return err
	}
	// A snapshot does not say whether the conditions of an entry in it held.
	r.commits.arrive(entryID{r.id, snap.latest[r.id].Number}, nil)
	return nil
}
