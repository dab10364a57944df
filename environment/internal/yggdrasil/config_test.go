package yggdrasil

import (
	"encoding/json"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func withWorkspaces(entries string) string {
	return `{"environment-config": {"enabled": true, "workspaces": [` + entries + `]}}`
}

func TestErrorsNameTheirPlace(t *testing.T) {
	for source, want := range map[string]string{
		"{\"wac\": {},\n}":                                                    "c.json: line 2, column 1: JSON allows no comma",
		`{"wac": {}, "wac": {}}`:                                              "is given twice",
		`{"wac": {}} /* open`:                                                 "c.json: line 1, column 13",
		"/* é\n */ {\"wac\": {\"enabled\": \"true\"}}":                        "c.json:2:25: this must be true or false",
		`{"wac": true}`:                                                       "c.json:1:9: this must be an object",
		`{"http-config": {"port": "80"}}`:                                     "c.json:1:26: the port must be",
		`{"http-config": {"base-uri": "lab"}}`:                                "c.json:1:30: the base URL",
		`{"environment-config": {"ontology": "owl"}}`:                         "td or hmas",
		`{"wac": {"workspace-policies": [{"workspace-uri": "urn:x"}]}}`:       "a workspace that is loaded",
		withWorkspaces(`{"name": "a"},` + "\n" + `{"name": "a"}`):             `c.json:2:1: the name "a" is taken, in line 1`,
		withWorkspaces(`{"name": "a", "parent-name": "a"}`):                   "form a cycle",
		withWorkspaces(`{"name": "a", "metadata": "none.ttl"}`):               "no such file; tried none.ttl",
		withWorkspaces(`{"name": "a", "metadata": "https://x.example/.ttl"}`): "is not fetched",
	} {
		if _, err := parse("c.json", source, true); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: want %q, got %v", source, want, err)
		}
	}
}

func TestWhatIsSkippedIsWarnedOf(t *testing.T) {
	for source, want := range map[string]string{
		`{"http-config": {}, "wak": {}}`:                                                   `c.json:1:21: the key "wak" is ignored`,
		`{"environment-config": {"workspaces": [{"name": "a"}]}}`:                          "is not enabled",
		`{"environment-config": {"known-artifacts": [{"class": "a:b", "template": "C"}]}}`: "Java classes do not run",
		withWorkspaces(`{}`): "it has no name",
		withWorkspaces(`{"name": "a", "parent-name": "b"}`):                           "lies at the top",
		withWorkspaces(`{"name": "a", "joined-by": ["b"]}`):                           "not among the agents",
		withWorkspaces(`{"name": "a", "artifacts": [{"name": "b", "class": "a:b"}]}`): "no template",
	} {
		config, err := parse("c.json", source, true)
		if err != nil || len(config.Warnings) != 1 || !strings.Contains(config.Warnings[0], want) {
			t.Errorf("%s: want %q, got %v, %v", source, want, config, err)
		}
	}
}

func TestOnlyAnAbsentOrDisabledWACSectionOpens(t *testing.T) {
	for source, want := range map[string]bool{
		`{"http-config": {}}`: true, `{"wac": {"enabled": false}}`: true, `{"wac": {}}`: false, `{"wac": {"enabled": true}} // "wac"`: false,
	} {
		if config, err := parse("c.json", source, true); err != nil || config.Open != want {
			t.Errorf("%s: %v, %v", source, config, err)
		}
	}
	if config, err := parse("c.json", `{"agents": ["ana"]}`, true); config != nil || err != nil {
		t.Errorf("a native manifest is taken for Yggdrasil's: %v, %v", config, err)
	}
}

func TestAPathIsTriedFromTheWorkingDirectoryFirst(t *testing.T) {
	working, project := t.TempDir(), t.TempDir()
	t.Chdir(working)
	conf := filepath.Join(project, "conf")
	if err := os.Mkdir(conf, 0o700); err != nil {
		t.Fatal(err)
	}
	for _, dir := range []string{project, conf, working} {
		if err := os.WriteFile(filepath.Join(dir, "m.ttl"), []byte("# "+dir), 0o600); err != nil {
			t.Fatal(err)
		}
		config, err := parse(filepath.Join(conf, "c.json"), withWorkspaces(`{"name": "a", "metadata": "m.ttl"}`), true)
		if err != nil || config.Manifest.Resources[1].Description.Content != "# "+dir {
			t.Errorf("the file in %s is not the one read: %v", dir, err)
		}
	}
}

func TestTerms(t *testing.T) {
	for value, want := range map[string]string{
		`6`: "p(6)", `[1, 2]`: "p(1,2)", `null`: "p", `[]`: "p()", `"a \"b\""`: `p(a "b")`, `["https://x.example/",true]`: `p("https://x.example/",true)`,
		`[[1,2],{"a":1}]`: `p([1,2],{"a":1})`,
	} {
		if got := string(Term("p", json.RawMessage(value))); got != want {
			t.Errorf("%s gives %s", value, got)
		}
	}
}

func FuzzParseJSON(f *testing.F) {
	f.Add(`/* a */ {"b": [1e3, -0.5, true, null, "\"//", {}]} // c`)
	f.Fuzz(func(t *testing.T, source string) {
		root, err := parseJSON("c.json", source)
		for pending := []*value{root}; err == nil && len(pending) > 0; pending = append(pending[1:], pending[0].items...) {
			if !json.Valid([]byte(pending[0].raw)) {
				t.Fatalf("%q is not a value", pending[0].raw)
			}
		}
	})
}
