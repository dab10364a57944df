package store

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	clientv3 "go.etcd.io/etcd/client/v3"
)

// partBytes keeps a request well within etcd's 1.5 MiB.
const partBytes = 1 << 20

var (
	errTrimmed   = errors.New("a part of the log or the snapshot is missing")
	errOvertaken = errors.New("another node came first")
)

// upload is data in parts, to which nothing refers yet. They cannot expire by a lease, since they would
// have to be written again to be kept. They have a marker instead, and whoever deletes that decides their fate.
type upload struct {
	parts int
	// The transaction that refers to the parts has this condition and this operation.
	intact clientv3.Cmp
	keep   clientv3.Op
}

func partName(id string, index int) string { return fmt.Sprintf("%s%s/%08x", partsFolder, id, index) }

func (s *space) upload(ctx context.Context, id entryID, data []byte) (upload, error) {
	marker := uploadsFolder + id.String()
	// An attempt that was long on its way must not mark parts that have since come into use.
	first := clientv3.OpTxn([]clientv3.Cmp{s.absent(partName(id.String(), 0))}, []clientv3.Op{s.put(marker, "")}, nil)
	begun, err := s.transact(ctx, nil, first, clientv3.OpGet(s.prefix+marker))
	if err != nil {
		return upload{}, err
	}
	var created int64 = -1
	for _, found := range begun.Responses[1].GetResponseRange().Kvs {
		created = found.CreateRevision
	}
	u := upload{intact: clientv3.Compare(clientv3.CreateRevision(s.prefix+marker), "=", created), keep: clientv3.OpDelete(s.prefix + marker)}
	for part := range slices.Chunk(data, partBytes) {
		done, err := s.transact(ctx, []clientv3.Cmp{u.intact}, s.put(marker, ""), s.put(partName(id.String(), u.parts), string(part)))
		if err != nil {
			return upload{}, err
		}
		if !done.Succeeded {
			return upload{}, errors.New("the upload took so long that it was swept away")
		}
		u.parts++
	}
	return u, nil
}

func (s *space) download(ctx context.Context, id string, parts int) (data []byte, err error) {
	for index := range parts {
		part, revision, err := s.read(ctx, partName(id, index))
		if err != nil {
			return nil, err
		}
		if revision == 0 {
			return nil, errTrimmed
		}
		data = append(data, part...)
	}
	return data, nil
}

func (s *space) deleteParts(id string) clientv3.Op {
	return clientv3.OpDelete(s.prefix+partsFolder+id+"/", clientv3.WithPrefix())
}

// sweep deletes the uploads that have not moved since a revision, and returns the present one.
func (s *space) sweep(ctx context.Context, since int64) (now int64, err error) {
	markers, err := s.get(ctx, uploadsFolder, clientv3.WithPrefix())
	if err != nil {
		return since, err
	}
	for _, marker := range markers.Kvs {
		if marker.ModRevision > since {
			continue
		}
		id := strings.TrimPrefix(string(marker.Key), s.prefix+uploadsFolder)
		unmoved := []clientv3.Cmp{s.writtenAt(uploadsFolder+id, marker.ModRevision)}
		if _, err := s.transact(ctx, unmoved, clientv3.OpDelete(string(marker.Key)), s.deleteParts(id)); err != nil {
			return since, err
		}
	}
	return markers.Header.Revision, nil
}
