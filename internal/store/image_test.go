package store

import (
	"bytes"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/askr-mas/askr/internal/etcdtest"
)

func encoded(t testing.TB, s Store) []byte {
	t.Helper()
	image, err := s.(Node).Image(t.Context())
	must(t, err)
	var file bytes.Buffer
	must(t, image.Encode(&file))
	return file.Bytes()
}

func threeCommits(t testing.TB) *follower {
	f := follow(t, func() (Store, error) { return NewMemory(), nil })
	for _, script := range []string{"b=1 a= gone=1", "b=2", "-gone"} {
		must(t, f.Commit(t.Context(), txn(script)))
	}
	return f
}

func TestAnImageGoesFromStoreToStore(t *testing.T) {
	t.Parallel()
	urls, dir := etcdtest.Start(t, 1).URLs(), t.TempDir()
	source := threeCommits(t)
	toBolt := func(name string) func(Image) error {
		return func(i Image) error { return RestoreBolt(filepath.Join(dir, name), i) }
	}
	for _, target := range []struct {
		restore func(Image) error
		open    opener
	}{
		{toBolt("first"), boltAt(filepath.Join(dir, "first"))},
		{func(i Image) error { return RestoreEtcd(t.Context(), EtcdConfig{URLs: urls}, i) }, etcdAt(t, urls)},
		{toBolt("second"), boltAt(filepath.Join(dir, "second"))},
	} {
		image, err := ReadImage(bytes.NewReader(encoded(t, source.Store)))
		must(t, err)
		must(t, target.restore(image))
		if err := target.restore(Image{newMemory()}); err == nil || !strings.Contains(err.Error(), "already holds") {
			t.Errorf("a second restore returned %v", err)
		}
		restored := follow(t, target.open)
		wantSame(t, source, restored)
		must(t, restored.Commit(t.Context(), txn("b@2 c=1 -c")))
		if got := restored.commits[0].Changes[0].Revision; got != image.Header().Revision+1 {
			t.Errorf("revision %d follows on %d", got, image.Header().Revision)
		}
		source = restored
	}
	if files, _ := os.ReadDir(dir); len(files) != 2 {
		t.Errorf("the folder holds %v", files)
	}
}

func TestEveryDamageToAnImageShows(t *testing.T) {
	file := encoded(t, threeCommits(t).Store)
	refused := func(data []byte, want string) {
		t.Helper()
		if _, err := ReadImage(bytes.NewReader(data)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", data, err, want)
		}
	}
	for i := range file {
		flipped := slices.Clone(file)
		flipped[i] ^= 1
		refused(flipped, "")
		if refused(file[:i], ""); i > bytes.IndexByte(file, '\n') {
			refused(file[:i], "cut short")
		}
	}
	refused(append(slices.Clone(file), 0), "checksum")
	refused(bytes.Replace(file, []byte(`"format":1`), []byte(`"format":2`), 1), "newer version")
}

func FuzzDecode(f *testing.F) {
	f.Add(encoded(f, threeCommits(f).Store))
	f.Add(encodeTxns([]*request{{txn: txn("a@1 a=2 -b -c*")}}))
	f.Add(encodeMessages([]*request{{message: Message{Kind: "k", Payload: []byte("p"), TTL: 1}}}))
	f.Fuzz(func(t *testing.T, data []byte) {
		_, _ = ReadImage(bytes.NewReader(data)) // these must not panic
		_, _ = decodeMessages(data)
		if batch, err := decodeTxns(data); err == nil {
			again, err := decodeTxns(encodeTxns(batch))
			if err != nil || !bytes.Equal(encodeTxns(again), encodeTxns(batch)) {
				t.Errorf("the transactions changed on the way: %v", err)
			}
		}
	})
}
