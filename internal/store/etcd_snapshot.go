package store

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"strings"

	clientv3 "go.etcd.io/etcd/client/v3"
)

// snapshot is all that a node has made of the log, through one of etcd's revisions.
// It is stored as a line of JSON with latest, and the image of the content.
type snapshot struct {
	through int64
	latest  map[string]applied
	content *memory
}

// pointer is what is stored under snapshotName.
type pointer struct {
	ID      string `json:"id"`
	Parts   int    `json:"parts"`
	Bytes   int    `json:"bytes"`
	Through int64  `json:"through"`
}

// readPointer returns a revision of zero if there is no snapshot.
func (s *space) readPointer(ctx context.Context, options ...clientv3.OpOption) (p pointer, revision int64, err error) {
	value, revision, err := s.read(ctx, snapshotName, options...)
	if revision != 0 {
		err = json.Unmarshal(value, &p)
	}
	return p, revision, err
}

func (s *space) loadSnapshot(ctx context.Context, p pointer) (snapshot, error) {
	data, err := s.download(ctx, p.ID, p.Parts)
	if err != nil {
		return snapshot{}, err
	}
	loaded := snapshot{through: p.Through}
	line, rest, _ := bytes.Cut(data, []byte("\n"))
	image, err := ReadImage(bytes.NewReader(rest))
	if err := errors.Join(err, json.Unmarshal(line, &loaded.latest)); err != nil {
		return snapshot{}, fmt.Errorf("the snapshot in etcd: %w", err)
	}
	loaded.content = image.content
	return loaded, nil
}

// putSnapshot puts a snapshot in place, with further operations, if a condition still holds by then.
func (s *space) putSnapshot(ctx context.Context, id entryID, snap snapshot, condition clientv3.Cmp, ops ...clientv3.Op) error {
	var data bytes.Buffer
	if err := errors.Join(json.NewEncoder(&data).Encode(snap.latest), Image{snap.content}.Encode(&data)); err != nil {
		return err
	}
	u, err := s.upload(ctx, id, data.Bytes())
	if err != nil {
		return err
	}
	value, err := json.Marshal(pointer{id.String(), u.parts, data.Len(), snap.through})
	if err != nil {
		return err
	}
	done, err := s.transact(ctx, []clientv3.Cmp{s.unreplaced(), condition, u.intact}, append(ops, u.keep, s.put(snapshotName, string(value)))...)
	if err != nil || done.Succeeded {
		return err
	}
	// An earlier attempt may be what broke the condition.
	if p, _, err := s.readPointer(ctx); err != nil || p.ID == id.String() {
		return err
	}
	if _, err := s.transact(ctx, []clientv3.Cmp{u.intact}, u.keep, s.deleteParts(id.String())); err != nil {
		return err
	}
	return errOvertaken
}

func (s *space) replaceSnapshot(ctx context.Context, id entryID, snap snapshot) error {
	old, revision, err := s.readPointer(ctx)
	if err != nil {
		return err
	}
	var ops []clientv3.Op
	if revision != 0 {
		if old.Through >= snap.through {
			// Whoever stored that one may have failed to trim.
			return cmp.Or(s.trim(ctx, snap.latest), errOvertaken)
		}
		ops = append(ops, s.deleteParts(old.ID))
	}
	if err := s.putSnapshot(ctx, id, snap, s.writtenAt(snapshotName, revision), ops...); err != nil {
		return err
	}
	return s.trim(ctx, snap.latest)
}

// trim deletes the entries that a stored snapshot has applied or would pass over, node by node.
// What a crash leaves of them is ignored by all, and goes with the next snapshot.
func (s *space) trim(ctx context.Context, latest map[string]applied) error {
	for from := logFolder; ; {
		next, err := s.get(ctx, from, s.until(logFolder), clientv3.WithLimit(1), clientv3.WithKeysOnly())
		if err != nil || len(next.Kvs) == 0 {
			return err
		}
		node, _, _ := strings.Cut(strings.TrimPrefix(string(next.Kvs[0].Key), s.prefix+logFolder), "/")
		var ops []clientv3.Op
		for _, folder := range []string{logFolder, partsFolder} {
			end := entryID{node, latest[node].Number + 1}
			ops = append(ops, clientv3.OpDelete(s.prefix+folder+node+"/", clientv3.WithRange(s.prefix+folder+end.String())))
		}
		if _, err := s.transact(ctx, nil, ops...); err != nil {
			return err
		}
		from = clientv3.GetPrefixRangeEnd(logFolder + node + "/")
	}
}
