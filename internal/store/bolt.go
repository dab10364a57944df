package store

import (
	"bytes"
	"crypto/rand"
	"encoding/binary"
	"errors"
	"hash/crc32"
	"io"
	"os"

	"go.etcd.io/bbolt"
)

// formatVersion numbers this layout:
//
//	meta/format  the version, in decimal
//	meta/state   the latest revision (8 bytes), then that revision plus all checksums (8 bytes)
//	data/KEY     a checksum of the key and the rest (4 bytes), the revision (8 bytes), the value
//
// bbolt checksums only its own header. The sum in the state shows a lost or outdated entry.
const formatVersion = 1

var (
	metaBucket = []byte("meta")
	dataBucket = []byte("data")
	formatKey  = []byte("format")
	stateKey   = []byte("state")
)

// record is an entry as it is stored.
type record []byte

const recordHeaderSize = 12

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

func newRecord(key []byte, revision Revision, value []byte) record {
	r := make(record, recordHeaderSize, recordHeaderSize+len(value))
	binary.BigEndian.PutUint64(r[4:], uint64(revision))
	r = append(r, value...)
	binary.BigEndian.PutUint32(r, r.computeChecksum(key))
	return r
}

func (r record) checksum() uint32   { return binary.BigEndian.Uint32(r) }
func (r record) revision() Revision { return Revision(binary.BigEndian.Uint64(r[4:])) }
func (r record) value() []byte      { return r[recordHeaderSize:] }

func (r record) computeChecksum(key []byte) uint32 {
	return crc32.Update(crc32.Checksum(key, castagnoli), castagnoli, r[4:])
}

// state is what is stored about the entries as a whole.
type state struct {
	latest    Revision
	checksums uint64
}

const stateSize = 16

func readState(tx *bbolt.Tx) state {
	stored := tx.Bucket(metaBucket).Get(stateKey)
	latest := binary.BigEndian.Uint64(stored)
	return state{Revision(latest), binary.BigEndian.Uint64(stored[8:]) - latest}
}

func (s state) save(tx *bbolt.Tx) error {
	stored := binary.BigEndian.AppendUint64(nil, uint64(s.latest))
	return tx.Bucket(metaBucket).Put(stateKey, binary.BigEndian.AppendUint64(stored, s.checksums+uint64(s.latest)))
}

// bolt is the backend on a file that OpenBolt has verified.
type bolt struct{ db *bbolt.DB }

func (b bolt) close() error { return b.db.Close() }

func (b bolt) load(visit func(Change) error) (head Revision, err error) {
	err = b.db.View(func(tx *bbolt.Tx) error {
		head = readState(tx).latest
		return tx.Bucket(dataBucket).ForEach(func(key, stored []byte) error {
			r := record(stored)
			return visit(Change{Key: string(key), Value: bytes.Clone(r.value()), Revision: r.revision()})
		})
	})
	return head, err
}

func (b bolt) read(key string) (value []byte, found bool, err error) {
	err = b.db.View(func(tx *bbolt.Tx) error {
		if r := record(tx.Bucket(dataBucket).Get([]byte(key))); r != nil {
			value, found = bytes.Clone(r.value()), true
		}
		return nil
	})
	return value, found, err
}

func (b bolt) update(change func(table) error) error {
	return b.db.Update(func(tx *bbolt.Tx) error {
		t := &boltTable{data: tx.Bucket(dataBucket), state: readState(tx)}
		if err := change(t); err != nil {
			return err
		}
		return t.save(tx)
	})
}

// trialBytes is the room that counts as enough to go on.
const trialBytes = 1 << 20

// checkRoom writes beside the store, where a small update could fit into free pages however full the disk is.
func (b bolt) checkRoom() error {
	file, err := os.OpenFile(b.db.Path()+".trial", os.O_WRONLY|os.O_CREATE|os.O_TRUNC, 0o600)
	if err != nil {
		return err
	}
	_, err = io.CopyN(file, rand.Reader, trialBytes) // zeros may take no room
	return errors.Join(err, file.Sync(), file.Close(), os.Remove(file.Name()))
}

type boltTable struct {
	data *bbolt.Bucket
	state
}

func (t *boltTable) head() Revision { return t.latest }

func (t *boltTable) revision(key string) Revision {
	if r := record(t.data.Get([]byte(key))); r != nil {
		return r.revision()
	}
	return 0
}

func (t *boltTable) keys(prefix string) []string {
	var keys []string
	cursor, start := t.data.Cursor(), []byte(prefix)
	for key, _ := cursor.Seek(start); key != nil && bytes.HasPrefix(key, start); key, _ = cursor.Next() {
		keys = append(keys, string(key))
	}
	return keys
}

func (t *boltTable) write(c Change) error {
	key := []byte(c.Key)
	t.latest = c.Revision
	if old := record(t.data.Get(key)); old != nil {
		t.checksums -= uint64(old.checksum())
	}
	if c.Deleted {
		return t.data.Delete(key)
	}
	r := newRecord(key, c.Revision, c.Value)
	t.checksums += uint64(r.checksum())
	return t.data.Put(key, r)
}
