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
//	recent/KEY   the same, and it goes before data/KEY; the revision 0 says that the key is deleted
//
// bbolt checksums only its own header. The sum in the state shows a lost or outdated entry.
const formatVersion = 1

var (
	metaBucket   = []byte("meta")
	dataBucket   = []byte("data")
	recentBucket = []byte("recent")
	formatKey    = []byte("format")
	stateKey     = []byte("state")

	entryBuckets = [][]byte{dataBucket, recentBucket}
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
		t := newBoltTable(tx)
		head = t.latest
		for key, r := range t.scan(nil) {
			if err := visit(Change{Key: string(key), Value: bytes.Clone(r.value()), Revision: r.revision()}); err != nil {
				return err
			}
		}
		return nil
	})
	return head, err
}

func (b bolt) read(key string) (value []byte, found bool, err error) {
	err = b.db.View(func(tx *bbolt.Tx) error {
		if r := newBoltTable(tx).get([]byte(key)); r != nil {
			value, found = bytes.Clone(r.value()), true
		}
		return nil
	})
	return value, found, err
}

func (b bolt) update(change func(table) error) error {
	return b.db.Update(func(tx *bbolt.Tx) error {
		t := newBoltTable(tx)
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
