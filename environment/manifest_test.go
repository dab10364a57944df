package environment_test

import (
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"unicode/utf16"

	"github.com/askr-mas/askr/environment"
	"github.com/askr-mas/askr/internal/apitest"
)

// folder is a manifest with the files beside it.
type folder struct {
	t   *testing.T
	dir string
}

func newFolder(t *testing.T, manifest string) folder {
	return folder{t, t.TempDir()}.write("environment.yaml", manifest)
}

func (f folder) write(name, content string) folder {
	f.t.Helper()
	if err := os.WriteFile(filepath.Join(f.dir, name), []byte(content), 0o600); err != nil {
		f.t.Fatal(err)
	}
	return f
}

func (f folder) check() error {
	_, err := environment.Check(f.t.Context(), environment.Options{BaseURL: "http://askr.test", Manifest: f.dir})
	return err
}

const home = `title: Home
agents:
  - name: ana
    token: anas-token
  - bo
context:
  static: |
    <agents/ana#me> a <http://example.org/Resident> .
  streams: [seen]
workspaces:
  - name: house
    acl: &residents
      - allow: [read, write]
        groups: family
    artifacts:
      - {name: family, kind: Group, members: [ana], alias: "urn:example:family"}
      - name: visits
        kind: Counter
        init: [5]
      - name: "007"
        kind: Lamp
        title: Küche
        acl: *residents
    workspaces: [attic]
`

const (
	visits = "/workspaces/house/artifacts/visits"
	lamp   = "/workspaces/house/artifacts/007"
)

func startHome(t *testing.T) (*apitest.Server, *apitest.Agent, func(edits ...string)) {
	files := newFolder(t, home)
	s := apitest.Start(t, apitest.Durable(t), apitest.Manifest(files.dir))
	edit := func(edits ...string) { files.write("environment.yaml", strings.NewReplacer(edits...).Replace(home)) }
	return s, &apitest.Agent{Site: s.Site, Name: "ana", Token: "anas-token"}, edit
}

func TestApplyingAgainChangesOnlyWhatTheFilesChanged(t *testing.T) {
	s, ana, edit := startHome(t)
	ana.Post(visits+"/increment", "").Is("6")
	bo := s.SignIn("bo")
	s.Admin.SetACL(lamp, apitest.Grant(bo.Subject(), "acl:Read"))
	s.Admin.Post("/context/graphs/static", "<a> <b> <added> .", "Content-Type", "text/turtle").OK()
	s.Admin.Delete("/workspaces/attic").OK()

	edit("init: [5]", "init: [99]\n        title: Guests", "Resident", "Owner")
	s.Move()
	ana.Get(visits).Has("Guests")
	ana.Get(visits + "/properties/count").Is("6")
	bo.Get(lamp).Want(http.StatusOK)
	s.Admin.Get("/workspaces/attic").Want(http.StatusNotFound)
	s.Admin.Get("/context/graphs/static").Has("added", "Owner").Lacks("Resident")

	edit("members: [ana]", "members: [bo]", "[read, write]", "read")
	s.Restart()
	ana.Get(visits).Want(http.StatusNotFound)
	bo.Get(visits).Lacks("Guests")
	bo.Post(visits+"/increment", "").Want(http.StatusForbidden)
}

func TestWhatIsTakenOutOfTheFilesGoes(t *testing.T) {
	s, ana, edit := startHome(t)
	kept := s.Admin.Artifact("/workspaces/house", "Counter", "mine")
	bo := s.SignIn("bo")
	edit("  - bo\n", "", "    token: anas-token\n", "", "  streams: [seen]\n", "", home[strings.Index(home, "workspaces:"):], "")
	s.Restart()
	ana.Get("/").Want(http.StatusUnauthorized)
	bo.Get("/").Want(http.StatusUnauthorized)
	for _, path := range []string{visits, "/workspaces/attic", apitest.Sightings} {
		s.Admin.Get(path).Want(http.StatusNotFound)
	}
	s.Admin.Get(kept).Want(http.StatusOK)
	s.Admin.Get("/workspaces/house/acl").Want(http.StatusOK)
}

func TestAThingThatIsMadeAgainGetsItsACLAgain(t *testing.T) {
	s, _, edit := startHome(t)
	s.Admin.Delete(lamp).OK()
	edit("kind: Lamp", "kind: Signaler")
	s.Restart()
	s.Admin.Get(lamp + "/acl").Has("family")
}

func TestAFaultyManifestChangesNothing(t *testing.T) {
	s, ana, edit := startHome(t)
	s.Admin.SetACL("/", apitest.Grant(ana.Subject(), "acl:Append"))
	ana.Workspace("/", "shed")
	for want, edits := range map[string][]string{
		"is not a kind":      {"kind: Counter", "kind: Conter"},
		"of another kind":    {"kind: Lamp", "kind: Signaler"},
		"cannot be moved":    {"    workspaces: [attic]", "  - attic"},
		"another agent made": {"    workspaces: [attic]", "    workspaces: [attic]\n  - shed"},
	} {
		edit(append(edits, "title: Home", "title: Changed", "  - bo\n", "")...)
		if err := s.TryRestart(); err == nil || !strings.Contains(err.Error(), want) || !strings.Contains(err.Error(), "environment.yaml:") {
			t.Errorf("want an error with %q and its place, got %v", want, err)
		}
	}
	s.Options.Manifest = ""
	s.Restart()
	s.Admin.Get("/").Has(`"Home"`)
	s.Admin.Get("/agents/bo").Want(http.StatusOK)
}

func TestOnlyTheManifestGivesAGroupASecondIRI(t *testing.T) {
	s, ana, _ := startHome(t)
	bell := s.Admin.Artifact(s.Admin.Workspace("/", "porch"), "Signaler", "bell")
	s.Admin.SetACL(bell, apitest.Grant("acl:agentGroup <urn:example:family>", "acl:Append"))
	ana.Get("/").Has("/porch#")
	ana.Post(bell+"/sign", "").OK()
	s.Admin.Post("/workspaces/porch/artifacts", `{"artifactClass": "Group", "initParams": [{"members": [], "alias": "http://example.org/x"}]}`).Want(http.StatusBadRequest)
}

func TestErrorsNameTheFileAndLine(t *testing.T) {
	const workspace = "workspaces:\n  - name: w\n"
	const artifact = workspace + "    artifacts:\n      - name: a\n"
	for manifest, want := range map[string]string{
		"":                          "environment.yaml:1:1: the file is empty",
		"agents: [a\nworkspaces: x": "environment.yaml:2:",
		"agents:\n\t- a":            "environment.yaml:2:1: there is a tab here",
		"title: a\ntitle: b":        "environment.yaml:2:1:",
		"title: a\n---\ntitle: b":   "second YAML document",
		"title: \xff":               "environment.yaml:1:8:",
		"agent: []":                 `environment.yaml:1:1: the environment has no key "agent"`,
		"agents:\n  ana: {}":        "environment.yaml:2:3: this must be a list",
		"agents: [a, b, a]":         `environment.yaml:1:16: the name "a" is taken`,
		"agents: [admin]":           "ASKR_ADMIN_TOKEN",
		"agents:\n  - {name: a, tokenEnv: NO_SUCH}":                 "environment.yaml:2:25: the environment variable NO_SUCH",
		"agents:\n  - {name: a, token: t}\n  - {name: b, token: t}": "environment.yaml:3:6: another agent has this token",
		"acl:\n": "write [] to grant nothing",
		"acl:\n  - allow: fly\n    class: everyone":                      `environment.yaml:2:12: "fly" is none of`,
		"acl:\n  - allow: read\n    agents: [nobody]":                    `environment.yaml:3:14: "nobody" is neither`,
		"acl:\n  - allow: read":                                          "environment.yaml:2:5: a grant needs",
		"acl: missing.ttl":                                               "environment.yaml:1:6: ",
		"acl: bad.ttl":                                                   "bad.ttl:2:9: ",
		"acl: |\n  <#a> a <b> .\n  <#a> <b> .":                           "environment.yaml:3:12: ",
		"acl: |\n  <#a> <http://www.w3.org/ns/auth/acl#mode> <x> .":      "environment.yaml:2:45: <http://askr.test/x> is not a mode",
		"context:\n  static: bad.ttl":                                    "bad.ttl:2:9: ",
		workspace + "    workspaces: [w]":                                `environment.yaml:3:18: the name "w" is taken, in line 2`,
		artifact:                                                         "environment.yaml:4:9: an artifact needs a kind",
		artifact + "        kind: Toaster":                               `environment.yaml:4:9: "Toaster" is not a kind`,
		artifact + "        kind: Counter\n        init: [x]":            "environment.yaml:4:9: initParams",
		artifact + "        kind: Lamp\n        rule: x.rspql":           `environment.yaml:6:9: an artifact of kind Lamp has no key "rule"`,
		artifact + "        kind: ContextDomainGroup\n        parent: a": "its own ancestor",
		artifact + "        kind: ContextDomainGroup\n        rule: |\n          CONSTRUCT {}\n          WHERE { ?a }": "environment.yaml:8:22: ",
		artifact + "        kind: ContextDomainGroup\n        rule: room.rspql":                                        `room.rspql:1:1: the rule reads the stream "seen"`,
		"title: " + strings.Repeat("[", 100_000):                                                                       "nest more than",
		"a: &a [x,x,x,x,x,x,x,x,x,x,x,x,x,x,x,x]\n" + bomb():                                                           "four million",
	} {
		err := newFolder(t, manifest).write("bad.ttl", "<a> <b> <c> .\n<a> <b> .").write("room.rspql", apitest.RoomRule("lab", "PT1M")).check()
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.200q\nwant an error with %q, got %v", manifest, want, err)
		}
	}
}

func bomb() (yaml string) {
	for name := 'b'; name < 'k'; name++ {
		yaml += string(name) + ": &" + string(name) + " [" + strings.Repeat("*"+string(name-1)+", ", 15) + "x]\n"
	}
	return yaml
}

func TestAManifestReadsTheSameHoweverItWasSaved(t *testing.T) {
	wide := "\xff\xfe"
	for _, unit := range utf16.Encode([]rune(strings.ReplaceAll(home, "\n", "\r\n"))) {
		wide += string([]byte{byte(unit), byte(unit >> 8)})
	}
	for _, saved := range []string{"\xef\xbb\xbf" + home, strings.ReplaceAll(home, "\n", "\r\n"), wide, "---\n" + strings.TrimSpace(home), strings.Replace(home, `"007"`, "007", 1)} {
		s := apitest.Start(t, apitest.Manifest(filepath.Join(newFolder(t, saved).dir, "environment.yaml")))
		s.Anonymous.Get(lamp, "Authorization", "Bearer anas-token").Want(http.StatusOK).Has("Küche")
	}
}
