package opstest

import (
	"encoding/json"
	"os/exec"
	"path"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/askr-mas/askr/internal/testenv"
)

// stage is what a stage of the Dockerfile says of its containers.
type stage struct {
	from, user, volume              string
	variables                       map[string]string
	entrypoint, command, healthTest []string
}

func readDockerfile(t *testing.T) (stages map[string]*stage, last string) {
	stages = map[string]*stage{}
	for line := range strings.Lines(string(readFile(t, testenv.Root(t), "Dockerfile"))) {
		instruction, rest, _ := strings.Cut(strings.TrimSpace(line), " ")
		switch s := stages[last]; instruction {
		case "FROM":
			var from string
			from, last, _ = strings.Cut(rest, " AS ")
			stages[last] = &stage{from: from, variables: map[string]string{}}
		case "USER":
			s.user = rest
		case "VOLUME":
			s.volume = rest
		case "ENV":
			for pair := range strings.FieldsSeq(rest) {
				name, value, _ := strings.Cut(pair, "=")
				s.variables[name] = value
			}
		case "ENTRYPOINT":
			must(t, json.Unmarshal([]byte(rest), &s.entrypoint))
		case "CMD":
			must(t, json.Unmarshal([]byte(rest), &s.command))
		case "HEALTHCHECK":
			_, test, _ := strings.Cut(rest, "CMD ")
			must(t, json.Unmarshal([]byte(test), &s.healthTest))
		}
	}
	return stages, last
}

func TestTheImagesAreBareAndRunAsNoRoot(t *testing.T) {
	stages, last := readDockerfile(t)
	if last != "askr" || stages["toolchain"].variables["CGO_ENABLED"] != "0" {
		t.Error("a plain docker build does not give a static askr")
	}
	for name, s := range stages {
		if strings.Contains(s.from, "/") {
			t.Errorf("%s names a registry or a publisher: %s", name, s.from)
		}
		if s.entrypoint != nil && (s.from != "scratch" || s.user != "65532:65532" || s.volume == "") {
			t.Errorf("%s is from %s, runs as %q and has the volume %q", name, s.from, s.user, s.volume)
		}
	}
	version := strings.TrimPrefix(stages["toolchain"].from, "golang:")
	if !strings.Contains(string(readFile(t, testenv.Root(t), "go.mod")), "\ngo "+version+".") {
		t.Errorf("go.mod does not ask for Go %s", version)
	}
}

func TestDockerignoreLeavesAllThatTheBuildNeeds(t *testing.T) {
	root := testenv.Root(t)
	list := exec.Command("go", "list", "-deps", "-f", `{{if and .Module .Module.Main}}{{range .GoFiles}}{{$.Dir}}/{{println .}}{{end}}{{range .EmbedFiles}}{{$.Dir}}/{{println .}}{{end}}{{end}}`, "./cmd/askr")
	list.Dir = root
	out, err := list.Output()
	must(t, err)
	patterns := strings.Fields(string(readFile(t, root, ".dockerignore")))
	ignored := func(file string) bool {
		segments := strings.Split(filepath.ToSlash(strings.TrimPrefix(file, root))[1:], "/")
		return slices.ContainsFunc(patterns, func(pattern string) bool {
			pattern, anywhere := strings.CutPrefix(pattern, "**/")
			at := slices.IndexFunc(segments, func(segment string) bool {
				matches, err := path.Match(pattern, segment)
				must(t, err)
				return matches
			})
			return at == 0 || (at > 0 && anywhere)
		})
	}
	if !ignored(root+"/askr-data/askr.db") || !ignored(root+"/.env") || !strings.Contains(string(out), "main.go") {
		t.Error("secrets reach the build, or the build needs nothing")
	}
	for file := range strings.Lines(string(out)) {
		if file = strings.TrimSpace(file); file != "" && ignored(file) {
			t.Errorf("the build needs %s", file)
		}
	}
}
