package store

import (
	"bytes"
	"fmt"
	"maps"
	"math/rand/v2"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"

	"go.etcd.io/bbolt"
)

// sample is a closed store of several levels of pages.
type sample struct {
	path    string
	entries map[string]Change
	// content is the file up to its last page in use.
	content  []byte
	pageSize int
}

func newSample(t testing.TB) sample {
	s := sample{path: filepath.Join(t.TempDir(), "store.db")}
	f := follow(t, boltAt(s.path))
	var many Txn
	for i := range 100 {
		many.Put(fmt.Sprintf("key/%03d", i), fmt.Appendf(nil, "value %03d %s", i, strings.Repeat(".", i)))
	}
	many.Put("large", make([]byte, 5000))
	must(t, f.Commit(t.Context(), many))
	must(t, f.Commit(t.Context(), txn("-key/007 late=1")))
	must(t, f.Close())
	s.entries = f.entries

	db, err := bbolt.Open(s.path, 0, &bbolt.Options{ReadOnly: true})
	must(t, err)
	defer db.Close()
	s.content, err = os.ReadFile(s.path)
	must(t, err)
	must(t, db.View(func(tx *bbolt.Tx) error {
		s.content, s.pageSize = s.content[:tx.Size()], db.Info().PageSize
		return nil
	}))
	return s
}

// open opens the file with other content. It must be refused and left alone, or be as good as ever.
func (s sample) open(t testing.TB, content []byte) error {
	t.Helper()
	must(t, os.WriteFile(s.path, content, 0o600))
	opened, err := OpenBolt(s.path)
	if err != nil {
		if after, _ := os.ReadFile(s.path); !bytes.Equal(after, content) {
			t.Errorf("the file was changed, though refused with: %v", err)
		}
		return err
	}
	f := &follower{Store: opened, entries: map[string]Change{}}
	must(t, f.Follow(f.apply))
	must(t, f.Close())
	if !maps.EqualFunc(f.entries, s.entries, func(a, b Change) bool { return describe(a) == describe(b) }) {
		t.Error("the file was opened, with other content than was committed")
	}
	return nil
}

func wantError(t *testing.T, err error, words string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), words) {
		t.Errorf("got %v, want an error with %q", err, words)
	}
}

func TestFileIsPrivate(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("Windows has no file modes")
	}
	info, err := os.Stat(newSample(t).path)
	must(t, err)
	if info.Mode().Perm() != 0o600 {
		t.Errorf("mode is %v", info.Mode())
	}
}

// The lock belongs to the open file, so a second opening here meets it as another process would.
func TestFileInUseIsRefused(t *testing.T) {
	path := filepath.Join(t.TempDir(), "new", "store.db")
	f := follow(t, boltAt(path))
	_, err := OpenBolt(path)
	wantError(t, err, "in use by another process")
	must(t, f.Commit(t.Context(), txn("a=1")))
}

func TestAlteredFileIsRefused(t *testing.T) {
	for words, alter := range map[string]func(tx *bbolt.Tx) error{
		"format 2, from a newer version": func(tx *bbolt.Tx) error { return tx.Bucket(metaBucket).Put(formatKey, []byte("2")) },
		"another program's":              func(tx *bbolt.Tx) error { return tx.DeleteBucket(metaBucket) },
		"a part of it is missing":        func(tx *bbolt.Tx) error { return tx.DeleteBucket(dataBucket) },
		"entries are missing":            func(tx *bbolt.Tx) error { return tx.Bucket(dataBucket).Delete([]byte("key/050")) },
		"or out of date":                 func(tx *bbolt.Tx) error { return tx.Bucket(recentBucket).Delete([]byte("key/007")) },
		`"late" does not match`:          func(tx *bbolt.Tx) error { return tx.Bucket(recentBucket).Put([]byte("late"), make([]byte, 20)) },
		`"large" does not match`:         func(tx *bbolt.Tx) error { return tx.Bucket(dataBucket).Put([]byte("large"), make([]byte, 20)) },
	} {
		s := newSample(t)
		db, err := bbolt.Open(s.path, 0, nil)
		must(t, err)
		must(t, db.Update(alter))
		must(t, db.Close())
		content, err := os.ReadFile(s.path)
		must(t, err)
		wantError(t, s.open(t, content), words)
	}
}

func TestTruncatedFileIsRefused(t *testing.T) {
	s := newSample(t)
	must(t, s.open(t, s.content))
	for size := 0; size < len(s.content); size += s.pageSize / 2 {
		wantError(t, s.open(t, s.content[:size]), "damaged")
	}
	wantError(t, s.open(t, s.content[:len(s.content)-1]), "cut short")
	wantError(t, s.open(t, bytes.Repeat([]byte("some other file\n"), 4096)), "damaged")
}

func TestPageThatPointsToItselfIsRefused(t *testing.T) {
	s := newSample(t)
	for start := 0; start < len(s.content); start += s.pageSize {
		if page := s.content[start:]; native.Uint16(page[8:]) == branchPage {
			copy(page[pageHeaderSize+8:], page[:8])
		}
	}
	wantError(t, s.open(t, s.content), "used twice")
}

func (s sample) damage(offset uint, noise []byte) []byte {
	content := bytes.Clone(s.content)
	copy(content[offset%uint(len(content)):], noise)
	return content
}

func TestDamageToEitherHeaderIsRefused(t *testing.T) {
	s := newSample(t)
	for _, start := range []int{0, s.pageSize} {
		for at := start + pageHeaderSize; at < start+pageHeaderSize+headerSize; at++ {
			wantError(t, s.open(t, s.damage(uint(at), []byte{^s.content[at]})), "store.db.accept-loss")
		}
		// The checksum does not cover the start of the page.
		for at := start; at < start+pageHeaderSize; at++ {
			if err := s.open(t, s.damage(uint(at), []byte{^s.content[at]})); err != nil {
				wantError(t, err, "damaged")
			}
		}
	}
}

func TestConsentOpensFromTheOtherHeaderOnce(t *testing.T) {
	s := newSample(t)
	var hasLast []bool
	for _, start := range []int{0, s.pageSize} {
		content := s.damage(uint(start), make([]byte, s.pageSize))
		must(t, os.WriteFile(s.path, content, 0o600))
		must(t, os.WriteFile(s.path+consentSuffix, nil, 0o600))
		must(t, follow(t, boltAt(s.path)).Close())
		f := follow(t, boltAt(s.path)) // the header has been mended
		must(t, f.Close())
		_, late := f.entries["late"]
		hasLast = append(hasLast, late)
		wantError(t, s.open(t, content), "header")
	}
	if hasLast[0] == hasLast[1] {
		t.Errorf("the stores had the last commit: %v; want one from before it, and one from after", hasLast)
	}
}

func TestDamageIsNoticedOrHarmless(t *testing.T) {
	s, random, refused := newSample(t), rand.New(rand.NewPCG(3, 4)), 0
	for range 400 {
		// A page's structure is at its start.
		offset := random.UintN(64)*uint(s.pageSize) + random.UintN(16<<random.UintN(8))
		if err := s.open(t, s.damage(offset, []byte{byte(random.Uint32())})); err != nil {
			wantError(t, err, "store.db")
			refused++
		}
	}
	if refused < 100 {
		t.Errorf("only %d of the damaged files were refused", refused)
	}
}

func FuzzOpenBolt(f *testing.F) {
	s := newSample(f)
	f.Add(uint(2*s.pageSize+10), []byte{0xFF, 0xFF})
	f.Fuzz(func(t *testing.T, offset uint, noise []byte) {
		if err := s.open(t, s.damage(offset, noise)); err != nil {
			wantError(t, err, "store.db")
		}
	})
}
