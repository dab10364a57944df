package store

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"go.etcd.io/bbolt"
	clientv3 "go.etcd.io/etcd/client/v3"
)

// RestoreBolt makes a new store in a file, which appears whole or not at all.
func RestoreBolt(path string, image Image) error {
	occupied := fmt.Errorf("%s already holds a store; restore into an empty folder", filepath.Dir(path))
	if _, err := os.Lstat(path); err == nil {
		return occupied
	}
	err := create(path, image.fill)
	if errors.Is(err, fs.ErrExist) {
		return occupied
	}
	return err
}

func (i Image) fill(tx *bbolt.Tx) (err error) {
	t := newBoltTable(tx)
	head, err := i.content.load(t.write)
	if err != nil {
		return err
	}
	t.latest = head
	return t.save(tx)
}

// RestoreEtcd makes a new store under a prefix, where it appears whole or not at all.
func RestoreEtcd(ctx context.Context, config EtcdConfig, image Image) error {
	s, err := connect(config)
	if err != nil {
		return err
	}
	defer s.client.Close()
	occupied := fmt.Errorf("etcd already holds data under %q; restore under an empty prefix", s.prefix)
	// Parts that an interrupted restore has left are no data, and will be swept away.
	found, err := s.transact(ctx, nil, s.count(""), s.count(partsFolder), s.count(uploadsFolder))
	if err != nil {
		return s.unreachable(err)
	}
	count := func(i int) int64 { return found.Responses[i].GetResponseRange().Count }
	if count(0) > count(1)+count(2) {
		return occupied
	}
	err = s.putSnapshot(ctx, entryID{newNodeID(), 1}, snapshot{content: image.content}, s.absent(formatName), s.foundation()...)
	if errors.Is(err, errOvertaken) {
		return occupied
	}
	return err
}

func (s *space) count(folder string) clientv3.Op {
	return clientv3.OpGet(s.prefix+folder, clientv3.WithPrefix(), clientv3.WithCountOnly())
}
