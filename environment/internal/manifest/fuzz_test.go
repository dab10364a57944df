package manifest

import (
	"io/fs"
	"path/filepath"
	"strings"
	"testing"

	"github.com/askr-mas/askr/examples"
)

func FuzzParse(f *testing.F) {
	campus, err := fs.ReadFile(examples.Files, "campus/environment.yaml")
	if err != nil {
		f.Fatal(err)
	}
	f.Add(string(campus))
	f.Add("acl: &a [{allow: read, class: everyone}]\nworkspaces: [{name: w, acl: *a, artifacts: [{name: c, kind: Counter, init: [1, {a: ~}]}]}]")
	f.Add("? a\n: !!str |\n  b\n<<: *c")
	path := filepath.Join(f.TempDir(), fileName)
	f.Fuzz(func(t *testing.T, source string) {
		m, err := parse(Text{Content: source, At: Place{path, 1, 1}, verbatim: true})
		if err != nil {
			if !strings.HasPrefix(err.Error(), path) {
				t.Errorf("the error does not name the file: %v", err)
			}
			return
		}
		declared := map[string]bool{"": true}
		for _, r := range m.Resources {
			if declared[r.Path] || !declared[r.Parent] {
				t.Errorf("%s is declared twice, or before its container", r.Path)
			}
			declared[r.Path] = true
		}
	})
}
