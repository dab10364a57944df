package store

import (
	"crypto/rand"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"strconv"
	"syscall"
	"time"

	"go.etcd.io/bbolt"
	bberrors "go.etcd.io/bbolt/errors"
)

// lockWait gives a process that is just ending the time to let go of the file.
const lockWait = 200 * time.Millisecond

// OpenBolt opens the store in a file, which it creates if there is none.
// It leaves alone a file that is damaged, of a newer format or in use.
func OpenBolt(path string) (Node, error) {
	db, err := openFile(path)
	if errors.Is(err, bberrors.ErrTimeout) {
		return nil, fmt.Errorf("%s is in use by another process; stop that one, or use another data folder", path)
	}
	if err != nil {
		return nil, fmt.Errorf("cannot open %s: %w", path, err)
	}
	return newWriter(bolt{db}), nil
}

func openFile(path string) (*bbolt.DB, error) {
	if _, err := os.Lstat(path); errors.Is(err, fs.ErrNotExist) {
		if err := create(path, noChange); err != nil && !errors.Is(err, fs.ErrExist) {
			return nil, err
		}
	}
	if err := verify(path); err != nil {
		return nil, err
	}
	db, err := openForWriting(path)
	if err != nil {
		return nil, err
	}
	if err := useConsent(db); err != nil {
		return nil, errors.Join(err, db.Close())
	}
	return db, nil
}

func openForWriting(path string) (*bbolt.DB, error) {
	return bbolt.Open(path, 0o600, &bbolt.Options{
		Timeout: lockWait,
		// The list of free pages is rebuilt on opening, instead of being written with each commit.
		NoFreelistSync: true,
		FreelistType:   bbolt.FreelistMapType,
		NoStatistics:   true,
	})
}

// create makes a store that appears whole or not at all, since a part of one would be taken for damage.
// It fails with fs.ErrExist if another process has been quicker.
func create(path string, fill func(*bbolt.Tx) error) error {
	if err := os.MkdirAll(filepath.Dir(path), 0o700); err != nil {
		return err
	}
	scratch := path + "." + rand.Text() + ".partial"
	defer os.Remove(scratch)
	db, err := openForWriting(scratch)
	if err != nil {
		return err
	}
	err = db.Update(func(tx *bbolt.Tx) error {
		if err := initialise(tx); err != nil {
			return err
		}
		return fill(tx)
	})
	if err := errors.Join(err, db.Close()); err != nil {
		return err
	}
	// Unlike a rename, a link replaces no store that was made in the meantime. Some file systems have no links.
	if err = os.Link(scratch, path); err != nil {
		if _, missing := os.Lstat(path); missing == nil {
			return fs.ErrExist
		}
		if err := os.Rename(scratch, path); err != nil {
			return err
		}
	}
	return syncFolder(filepath.Dir(path))
}

func initialise(tx *bbolt.Tx) error {
	for _, name := range entryBuckets {
		if _, err := tx.CreateBucket(name); err != nil {
			return err
		}
	}
	meta, err := tx.CreateBucket(metaBucket)
	if err != nil {
		return err
	}
	return errors.Join(meta.Put(formatKey, []byte(strconv.Itoa(formatVersion))), state{}.save(tx))
}

// noChange is the work of a transaction that only has to be committed.
func noChange(*bbolt.Tx) error { return nil }

// syncFolder makes a new file's name as durable as its content. Windows has no such call.
func syncFolder(path string) error {
	if runtime.GOOS == "windows" {
		return nil
	}
	folder, err := os.Open(path)
	if err != nil {
		return err
	}
	return errors.Join(folder.Sync(), folder.Close())
}

func damaged(format string, args ...any) error {
	return fmt.Errorf("the file is damaged (%s) and was left as it is; restore a backup, or move it away to start afresh",
		fmt.Sprintf(format, args...))
}

// verify reads the whole file, and cannot write to it.
func verify(path string) error {
	file, err := os.Open(path)
	if err != nil {
		return err
	}
	defer file.Close()
	db, err := bbolt.Open(path, 0, &bbolt.Options{ReadOnly: true, Timeout: lockWait})
	info, statErr := file.Stat()
	switch _, system := errors.AsType[syscall.Errno](err); {
	case err == nil:
		defer db.Close()
	case errors.Is(err, bberrors.ErrTimeout):
		return err
	case statErr == nil && info.Size() == 0:
		return damaged("it is empty")
	case system:
		return err
	default:
		return damaged("%v", err)
	}
	if statErr != nil {
		return statErr
	}
	return db.View(func(tx *bbolt.Tx) error {
		if info.Size() < tx.Size() {
			return damaged("it is cut short, to %d of %d bytes", info.Size(), tx.Size())
		}
		if err := verifyPages(file, tx); err != nil {
			return err
		}
		if err := verifyFormat(tx); err != nil {
			return err
		}
		if err := verifyEntries(tx); err != nil {
			return err
		}
		return verifyHeaders(file, tx)
	})
}

func verifyFormat(tx *bbolt.Tx) error {
	meta := tx.Bucket(metaBucket)
	if meta == nil {
		return damaged("it has no format version, and may be another program's")
	}
	switch version, err := strconv.Atoi(string(meta.Get(formatKey))); {
	case err != nil || version < 1:
		return damaged("its format version is unreadable")
	case version > formatVersion:
		return newerFormat(version)
	case len(meta.Get(stateKey)) != stateSize || tx.Bucket(dataBucket) == nil || tx.Bucket(recentBucket) == nil:
		return damaged("a part of it is missing")
	}
	return nil
}

func verifyEntries(tx *bbolt.Tx) error {
	var checksums uint64
	check := func(key, stored []byte) error {
		r := record(stored)
		if len(r) < recordHeaderSize || r.checksum() != r.computeChecksum(key) {
			return damaged("the entry %.100q does not match its checksum", key)
		}
		checksums += uint64(r.checksum())
		return nil
	}
	for _, name := range entryBuckets {
		if err := tx.Bucket(name).ForEach(check); err != nil {
			return err
		}
	}
	if checksums != readState(tx).checksums {
		return damaged("entries are missing or out of date")
	}
	return nil
}
