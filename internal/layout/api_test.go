package layout

import (
	"errors"
	"flag"
	"io/fs"
	"os"
	"slices"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/askr-mas/askr/internal/testenv"
)

// promisesFile has a line for each exported name outside an internal folder: the name, a space, and what it is.
const promisesFile = "api.txt"

var update = flag.Bool("update", false, "add the exported names that are new to "+promisesFile)

func TestExportedNamesAreKept(t *testing.T) {
	content, err := os.ReadFile(promisesFile)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		t.Fatal(err)
	}
	promised := strings.FieldsFunc(string(content), func(r rune) bool { return r == '\n' || r == '\r' })
	broken, added := compare(promised, exportsOf(t, os.DirFS(testenv.Root(t))))
	for _, line := range broken {
		t.Errorf("a promise is broken: %s", line)
	}
	if *update {
		all := slices.Sorted(slices.Values(append(promised, added...)))
		if err := os.WriteFile(promisesFile, []byte(strings.Join(all, "\n")+"\n"), 0o644); err != nil {
			t.Fatal(err)
		}
		return
	}
	for _, line := range added {
		t.Errorf("not in %s; unexport it, or promise it for ever with -update: %s", promisesFile, line)
	}
}

// compare says which promised names are gone or changed, and returns the lines of those that are new.
func compare(promised, present []string) (broken, added []string) {
	was, is := byName(promised), byName(present)
	for _, line := range promised {
		switch now, exists := is[nameIn(line)]; {
		case !exists:
			broken = append(broken, line+" is gone")
		case now != line:
			broken = append(broken, line+" has become "+now)
		}
	}
	return broken, slices.DeleteFunc(slices.Clone(present), func(line string) bool { return was[nameIn(line)] != "" })
}

func byName(lines []string) map[string]string {
	index := map[string]string{}
	for _, line := range lines {
		index[nameIn(line)] = line
	}
	return index
}

func nameIn(line string) string {
	name, _, _ := strings.Cut(line, " ")
	return name
}

func TestAChangedNameIsBrokenAndNotNew(t *testing.T) {
	broken, added := compare([]string{"p.A func()", "p.B func()", "p.C func()"}, []string{"p.A func()", "p.B func(int)", "p.D func()"})
	if want := []string{"p.B func() has become p.B func(int)", "p.C func() is gone"}; !slices.Equal(broken, want) {
		t.Errorf("broken are %q, want %q", broken, want)
	}
	if want := []string{"p.D func()"}; !slices.Equal(added, want) {
		t.Errorf("added are %q, want %q", added, want)
	}
}

func TestTheListHoldsWhatAnotherModuleCanReach(t *testing.T) {
	got := exportsOf(t, fstest.MapFS{
		"p/p.go": {Data: []byte(`package p
			import "` + module + `p/internal/q"
			type Mode = q.Mode
			type Sort uint8
			const ( One Sort = iota; Two; three; Limit = 5 )
			type Box[T any] struct { A, b T; q.Part; lid }
			type lid struct{ Open bool }
			func (b *Box[T]) Each(visit func(item T) bool, more ...int) (n int, err error)
			func (lid) Shut()
			func (lid) seal()
			type Seer interface { See(what string) error; Blink() }
			func hidden()`)},
		"p/p_test.go":       {Data: []byte(`package p; func Helper()`)},
		"p/internal/q/q.go": {Data: []byte(`package q; type Mode uint8; func (Mode) IRI() string; type Part struct{ Size int }; func Other()`)},
		"cmd/c/main.go":     {Data: []byte(`package main; func Run()`)},
	})
	want := []string{
		"p.Box type [T any] struct",
		"p.Box.A field T",
		"p.Box.Each method (*) func(func(T) bool, ...int) (int, error)",
		"p.Box.Open field bool",
		"p.Box.Part embedded q.Part",
		"p.Box.Shut method func()",
		"p.Box.Size field int",
		"p.Limit const = 5",
		"p.Mode type = q.Mode",
		"p.Mode.IRI method func() string",
		"p.One const Sort",
		"p.Seer type interface{Blink(); See(string) error}",
		"p.Sort type uint8",
		"p.Two const Sort",
	}
	if !slices.Equal(got, want) {
		t.Errorf("got\n%s\nwant\n%s", strings.Join(got, "\n"), strings.Join(want, "\n"))
	}
}
