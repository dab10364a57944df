package auth

import (
	"crypto/sha256"
	"fmt"
	"hash/maphash"
	"strings"
	"sync/atomic"
)

const (
	// departedKeyPrefix is in no agent's way, since a name is never empty.
	departedKeyPrefix = agentKeyPrefix + "/deleted/"

	// The filter takes 128 KiB. After 100,000 deletions it rules out all but 1.5% of other WebIDs.
	filterIndexBits = 20
	filterProbes    = 3
	confirmedSlots  = 256
)

// departed stands before the store's records of deleted agents, in memory that does not grow with their number.
// A Bloom filter rules out most WebIDs, and a cache confirms those that decisions keep asking about.
type departed struct {
	seed      maphash.Seed
	filter    *[1 << filterIndexBits / 8]byte // nil until the first deletion
	confirmed [confirmedSlots]atomic.Pointer[string]
}

func departedKey(webID string) string {
	return fmt.Sprintf("%s%.16x", departedKeyPrefix, sha256.Sum256([]byte(webID)))
}

func (d *departed) add(webID string) {
	if d.filter == nil {
		d.seed, d.filter = maphash.MakeSeed(), new([1 << filterIndexBits / 8]byte)
	}
	for _, bit := range d.bits(webID) {
		d.filter[bit/8] |= 1 << (bit % 8)
	}
}

func (d *departed) mayHold(webID string) bool {
	if d.filter == nil {
		return false
	}
	for _, bit := range d.bits(webID) {
		if d.filter[bit/8]&(1<<(bit%8)) == 0 {
			return false
		}
	}
	return true
}

func (d *departed) bits(webID string) (bits [filterProbes]uint64) {
	hash := maphash.String(d.seed, webID)
	for i := range bits {
		bits[i], hash = hash%(1<<filterIndexBits), hash>>filterIndexBits
	}
	return bits
}

func (d *departed) slot(webID string) *atomic.Pointer[string] {
	return &d.confirmed[maphash.String(d.seed, webID)%confirmedSlots]
}

// isDeleted reports whether a WebID was a deleted agent's, and is no other's now. The rules that such an
// agent wrote have no rights, and nobody's word is enough for it. If the store cannot say, it counts as deleted.
func (a *Authority) isDeleted(webID string) bool {
	if !a.departed.mayHold(webID) || a.byWebID[webID] != nil {
		return false
	}
	slot := a.departed.slot(webID)
	if confirmed := slot.Load(); confirmed != nil && *confirmed == webID {
		return true
	}
	for _, spelling := range a.spellings(webID) {
		_, found, err := a.records.Read(departedKey(spelling))
		if found {
			slot.Store(new(strings.Clone(webID)))
		}
		if found || err != nil {
			return true
		}
	}
	return false
}

// spellings lists what a WebID has been under each of the server's base URLs.
func (a *Authority) spellings(webID string) []string {
	spellings := []string{webID}
	if rest, ok := strings.CutPrefix(webID, a.base.URL("")); ok {
		for _, base := range a.base.Known() {
			if former := base + rest; former != webID && a.base.Normalize(former) == webID {
				spellings = append(spellings, former)
			}
		}
	}
	return spellings
}

func (a *Authority) isOrWasRegistered(webID string) bool {
	return a.byWebID[webID] != nil || a.isDeleted(webID)
}
