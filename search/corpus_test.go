package search

import (
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/askr-mas/askr/internal/testenv"
	"github.com/askr-mas/askr/internal/text"
	"github.com/askr-mas/askr/td"
)

func TestRealDescriptionsAreFoundByTitle(t *testing.T) {
	ix, titles := indexOf[string](t), map[string]string{}
	for folder, mediaType := range map[string]string{"data/tds/valid": "application/td+json", "data/turtle-tds": "text/turtle"} {
		err := filepath.WalkDir(testenv.Shared(t, folder), func(path string, file fs.DirEntry, err error) error {
			if err != nil || file.IsDir() {
				return err
			}
			raw, err := os.ReadFile(path)
			if err != nil {
				return err
			}
			source, err := text.Decode(raw, "")
			if err != nil {
				return err
			}
			url := fmt.Sprint(server, "/things/", len(titles))
			thing := &td.Thing{ID: url + "#artifact", Document: url, Title: "untitled"}
			at := td.Place{Document: url, Thing: thing.ID, Local: func(iri string) bool { return strings.HasPrefix(iri, server+"/things/") }}
			if thing.Submitted, err = td.ReadThing(source, mediaType, at); err != nil {
				return fmt.Errorf("%s: %w", path, err)
			}
			titles[path] = thing.Submitted.Title()
			ix.Put(Document[string]{Handle: path, Graph: url, Thing: thing.ID, Triples: thing.Triples})
			return nil
		})
		if err != nil {
			t.Fatal(err)
		}
	}
	for path, title := range titles {
		hits := find(t, ix, Criteria{Words: title, Limit: maxLimit}, everything, nil).Hits
		i := slices.IndexFunc(hits, func(hit Hit[string]) bool { return hit.Handle == path })
		if i < 0 || title != "" && (hits[i].Title != title || hits[i].Score != 2) {
			t.Errorf("%s is not found as %q", path, title)
		}
	}
}
