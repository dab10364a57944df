// Package layout holds the tests of which package may import which, and of what each exports.
package layout

import (
	"os/exec"
	"slices"
	"strings"
	"testing"

	"github.com/askr-mas/askr/internal/testenv"
)

const module = "github.com/askr-mas/askr/"

// layers run from the top. A package imports only from those below its own.
var layers = [][]string{
	{"cmd"},
	{"web"},
	{"environment"},
	{"artifacts", "search"},
	{"auth", "workspaces", "websub", "td"},
	{"internal", "examples"},
}

// testSupport may import anything, and only tests may import it.
var testSupport = []string{"internal/apitest", "internal/devicetest", "internal/etcdtest", "internal/tdtest", "internal/testenv", "internal/rdf/rdftest", "internal/sparql/index/indextest"}

func layerOf(t *testing.T, path string) (top string, layer int) {
	top, _, _ = strings.Cut(path, "/")
	if layer = slices.IndexFunc(layers, func(names []string) bool { return slices.Contains(names, top) }); layer < 0 {
		t.Fatalf("%s has no place in the layout", path)
	}
	return top, layer
}

func TestImportsPointDown(t *testing.T) {
	list := exec.Command("go", "list", "-f", `{{.ImportPath}} {{join .Imports " "}}`, "./...")
	list.Dir = testenv.Root(t)
	out, err := list.Output()
	if err != nil {
		t.Fatal(err)
	}
	checked := 0
	for line := range strings.Lines(string(out)) {
		paths := strings.Fields(line)
		importer := strings.TrimPrefix(paths[0], module)
		if slices.Contains(testSupport, importer) || importer == "examples/embed" || importer == "internal/bench" { // programs, like cmd/askr
			continue
		}
		top, layer := layerOf(t, importer)
		for _, path := range paths[1:] {
			if strings.Contains(path, "labstack/echo") && top != "web" {
				t.Errorf("%s imports Echo, which is web's", importer)
			}
			imported, own := strings.CutPrefix(path, module)
			if !own {
				continue
			}
			checked++
			importedTop, importedLayer := layerOf(t, imported)
			if (importedTop != top && importedLayer <= layer) || slices.Contains(testSupport, imported) {
				t.Errorf("%s must not import %s", importer, imported)
			}
		}
	}
	if checked == 0 {
		t.Fatal("found no imports")
	}
}
