package thingtest

import (
	"encoding/json"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/askr-mas/askr/internal/apitest"
	"github.com/askr-mas/askr/internal/testenv"
)

func TestMain(m *testing.M) { apitest.Main(m) }

// eventually repeats a round trip until it holds, for what another process does in its own time.
func eventually(t *testing.T, what string, holds func() bool) {
	t.Helper()
	for deadline := time.Now().Add(apitest.Patience); !holds(); {
		if time.Now().After(deadline) {
			t.Fatalf("waited in vain for %s", what)
		}
	}
}

func example(t *testing.T, name string) string {
	t.Helper()
	content, err := os.ReadFile(filepath.Join(testenv.Root(t), "examples", name))
	if err != nil {
		t.Fatal(err)
	}
	return string(content)
}

// folder writes files, given as names and contents in turn, and returns the path of the first.
func folder(t *testing.T, files ...string) string {
	t.Helper()
	dir := t.TempDir()
	for i := 0; i < len(files); i += 2 {
		if err := os.WriteFile(filepath.Join(dir, files[i]), []byte(files[i+1]), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	return filepath.Join(dir, files[0])
}

type credentials map[string]string

// proxyIn puts a device in the lab, for those who are there.
func proxyIn(s *apitest.Site, lab apitest.Lab, td []byte, c credentials) string {
	s.T.Helper()
	path := s.Admin.Artifact(lab.Workspace, "Proxy", "device", map[string]any{"td": json.RawMessage(td), "credentials": c})
	s.Admin.SetACL(path, apitest.Grant(s.Group(lab.Domain), "acl:Read, acl:Write"))
	return path
}
