package stresstest

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func storeIn(data string) string { return filepath.Join(data, "askr.db") }

// usedStore is the file that a mixed load has left.
type usedStore struct {
	load    load
	content []byte
	// used leaves out the zeros at the end.
	used int
}

func newUsedStore(t *testing.T) usedStore {
	data := t.TempDir()
	p := start(t, data)
	l := newLoad(p.Site)
	l.advance(p.Site, 9)
	p.Kill()
	content, err := os.ReadFile(storeIn(data))
	must(t, err)
	return usedStore{l, content, len(bytes.TrimRight(content, "\x00"))}
}

// try starts a server on other content, which it must refuse and leave alone, or else serve with nothing lost.
func (s usedStore) try(t *testing.T, what string, content []byte) (data, refusal string) {
	t.Helper()
	data = t.TempDir()
	must(t, os.WriteFile(storeIn(data), content, 0o600))
	p, ready, output := tryStart(t, data)
	if ready {
		s.load.verify(p.Site)
		p.Kill()
		return data, ""
	}
	if code := p.Wait(); code != 1 || strings.Count(output, "\n") != 1 || !strings.Contains(output, "askr.db: the file is damaged") {
		t.Errorf("%s: want exit code 1 and one line on the damage, got %d and:\n%s", what, code, output)
	}
	if after, _ := os.ReadFile(storeIn(data)); !bytes.Equal(after, content) {
		t.Errorf("%s: the file was changed", what)
	}
	return data, output
}

func TestADamagedStoreIsReportedAndLeftAlone(t *testing.T) {
	t.Parallel()
	s, random, page := newUsedStore(t), rand.New(rand.NewPCG(*seed, 3)), os.Getpagesize()
	if _, refusal := s.try(t, "as it is", s.content); refusal != "" {
		t.Fatal(refusal)
	}

	lengths := []int{0, 1, page, 2 * page, s.used - 1}
	for range sized(4, 100) {
		lengths = append(lengths, random.IntN(s.used))
	}
	for _, length := range lengths {
		if _, refusal := s.try(t, fmt.Sprint("cut to ", length), s.content[:length]); refusal == "" {
			t.Errorf("the store was opened with %d of its %d bytes", length, s.used)
		}
	}

	tries, refused := sized(12, 300), 0
	for i := range tries {
		content, at := bytes.Clone(s.content), random.IntN(s.used/page)*page
		switch i % 3 {
		case 0:
			clear(content[at:][:page])
		case 1:
			copy(content[at:][:page], s.content[random.IntN(s.used/page)*page:])
		case 2:
			content[at+random.IntN(16<<random.IntN(9))] ^= 1 << random.IntN(8)
		}
		if _, refusal := s.try(t, fmt.Sprintf("damage %d, in page %d", i, at/page), content); refusal != "" {
			refused++
		}
	}
	t.Logf("%d cuts were refused, and %d of %d damaged pages; the others had lost nothing", len(lengths), refused, tries)

	// One of the two headers is that of the last commit.
	for header := range 2 {
		content := bytes.Clone(s.content)
		clear(content[header*page:][:page])
		data, refusal := s.try(t, fmt.Sprint("without header ", header), content)
		if !strings.Contains(refusal, "askr.db.accept-loss") {
			t.Fatalf("without header %d, want a refusal that says how to go on, got %q", header, refusal)
		}
		must(t, os.WriteFile(storeIn(data)+".accept-loss", nil, 0o600))
		p := start(t, data)
		s.load[:len(s.load)-1].verify(p.Site) // the last workload made the last commit
		p.Kill()
	}
}
