package store

import (
	"errors"
	"fmt"
	"hash/fnv"
	"io"
	"io/fs"
	"os"
	"path/filepath"

	"go.etcd.io/bbolt"
)

// Commits write the file's two headers in turn. If one is unreadable, bbolt takes it for a write that a
// power cut tore, and silently opens from the other. Nothing in the file tells that from later damage, which
// would undo acknowledged changes, revocations among them. A header lies within one sector, which disks
// write whole, so damage is the likelier cause, and the operator has to decide.
const (
	// headerSize includes the FNV-1a checksum in the last 8 bytes.
	headerSize = 64
	// consentSuffix names the file with which the operator accepts the loss.
	consentSuffix = ".accept-loss"
)

func verifyHeaders(file io.ReaderAt, tx *bbolt.Tx) error {
	consent := tx.DB().Path() + consentSuffix
	if _, err := os.Lstat(consent); err == nil {
		return nil
	}
	for page := range 2 {
		var header [headerSize]byte
		if _, err := file.ReadAt(header[:], int64(page*tx.DB().Info().PageSize+pageHeaderSize)); err != nil {
			return err
		}
		sum := fnv.New64a()
		sum.Write(header[:headerSize-8])
		if sum.Sum64() != native.Uint64(header[headerSize-8:]) {
			return fmt.Errorf("%w. The rest is sound, but may lack the last changes that were acknowledged; "+
				"to go on with it, make an empty file %s beside it", damaged("one of its two headers is unreadable"), filepath.Base(consent))
		}
	}
	return nil
}

// useConsent mends the header, and removes the consent so that it covers no later damage.
func useConsent(db *bbolt.DB) error {
	consent := db.Path() + consentSuffix
	if _, err := os.Lstat(consent); errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	if err := db.Update(noChange); err != nil {
		return err
	}
	return os.Remove(consent)
}
