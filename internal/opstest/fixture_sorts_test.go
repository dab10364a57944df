package opstest

import (
	"encoding/json"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/askr-mas/askr/internal/store"
	"github.com/askr-mas/askr/internal/testenv"
)

const howToMend = "make writeEverything store one, check it, and run this suite with -run Rewrite -rewrite-fixture"

var (
	// treeKey parts a key into its node's key, that node's letter, and an attachment.
	treeKey = regexp.MustCompile(`^(tree/(?:(\w)/[^/]*/)*)(.*)$`)
	// chosen matches the parts of a key that are a name or a number.
	chosen = regexp.MustCompile(`\b(agent|token|webid|visit|kind|policies|conditions|acc|joined|part|record|removed|deleted)/[^/]+|^(subscription|group-owner|manifest)/.+`)
)

// sortsIn lists a store's keys without their names and numbers, each also with every field of its records.
// An artifact's state counts by its kind.
func sortsIn(t *testing.T, dir string) map[string]bool {
	opened, err := store.OpenBolt(filepath.Join(dir, singleStore))
	must(t, err)
	defer opened.Close()
	sorts, classes := map[string]bool{}, map[string]string{}
	must(t, opened.Follow(func(commit store.Commit) error {
		for _, change := range commit.Changes {
			var fields object
			_ = json.Unmarshal(change.Value, &fields) // not every value is an object
			sort := change.Key
			if parts := treeKey.FindStringSubmatch(sort); parts != nil {
				if class, ok := fields["class"].(string); ok && parts[3] == "" {
					classes[parts[1]] = class
				}
				sort = "tree/" + parts[2] + ":" + parts[3]
				sorts[classes[parts[1]]+" "+chosen.ReplaceAllString(sort, "$1$2/*")] = true
			}
			sort = chosen.ReplaceAllString(sort, "$1$2/*")
			sorts[sort] = true
			for field := range fields {
				sorts[sort+" ."+field] = true
			}
		}
		return nil
	}))
	return sorts
}

func TestTheFixtureHasEverySortThatTheBinaryWrites(t *testing.T) {
	eachFile(t, func(t *testing.T, name string) {
		content, _ := writeEverything(t, name)
		kept := sortsIn(t, fixtureFolder(t, fixtureDir, name))
		for _, sort := range slices.Sorted(maps.Keys(sortsIn(t, dataFolder(t, name, content)))) {
			if !kept[sort] {
				t.Errorf("the fixture lacks %q; %s", sort, howToMend)
			}
		}
	})
}

// writers has, for each place in the source that puts a key, a sort that it puts.
var writers = map[string][]string{
	"artifacts/graveyard.go":   {"tree/a:removed/*"},
	"artifacts/instance.go":    {"tree/a:state/count", "tree/a:turn"},
	"artifacts/ledger.go":      {"tree/a:record/*"},
	"auth/agent.go":            {"webid/*", "agent/*/ .webid", "agent//deleted/*", "agent/*/token/*"},
	"auth/negotiation.go":      {"tree/w:society/seats"},
	"auth/password.go":         {"agent/*/ .password", "agent//decoy"},
	"auth/player.go":           {"tree/w:society/acc/*"},
	"auth/visit.go":            {"visit/*"},
	"environment/acl.go":       {"tree/w:acr"},
	"environment/bootstrap.go": {"address", "tree/:acl"},
	"environment/callbacks.go": {"subscription/*"},
	"environment/commit.go":    {"naming"},
	"environment/graphs.go":    {"tree/g:part/*", "tree/g:head"},
	"environment/groups.go":    {"group-owner/*"},
	"environment/manifest.go":  {"manifest/*"},
	"environment/policies.go":  {"tree/w:policies/*"},
	"environment/roster.go":    {"nodes"},
	"environment/scripts.go":   {"kind/*"},
	"environment/society.go":   {"tree/w:society"},
	"environment/spreading.go": {"tree/s:retention"},
	"workspaces/body.go":       {"tree/w:joined/*"},
	"workspaces/tree.go":       {"tree/:names", "tree/q:", "tree/w: .description"},
}

// The test above sees only what writeEverything brings about. This one notices a new sort that it does not.
func TestTheFixtureHasASortFromEveryPlaceThatWrites(t *testing.T) {
	kept, source := sortsIn(t, fixtureFolder(t, fixtureDir, clusterBackup)), os.DirFS(testenv.Root(t))
	put, places := regexp.MustCompile(`(?i:txn)\.Put\(|\.PutJSON\(`), map[string]int{}
	for _, top := range []string{"artifacts", "auth", "cmd", "environment", "search", "web", "websub", "workspaces"} {
		must(t, fs.WalkDir(source, top, func(path string, _ fs.DirEntry, err error) error {
			if err == nil && strings.HasSuffix(path, ".go") && !strings.HasSuffix(path, "_test.go") {
				places[path] = len(put.FindAll(readFile(t, testenv.Root(t), path), -1))
			}
			return err
		}))
	}
	for path, count := range places {
		if count != len(writers[path]) {
			t.Errorf("%s puts keys in %d places, and writers lists %d; if a sort is new, %s", path, count, len(writers[path]), howToMend)
		}
	}
	for path, sorts := range writers {
		for _, sort := range sorts {
			if !kept[sort] || places[path] == 0 {
				t.Errorf("%s writes nothing, or the fixture lacks its %q", path, sort)
			}
		}
	}
}
