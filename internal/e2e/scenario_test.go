package e2e

import (
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/askr-mas/askr/examples"
	"github.com/askr-mas/askr/internal/apitest"
)

// wantRun runs the binary, checks its status and that it says each text, and returns what it says.
func wantRun(t *testing.T, status int, args []string, texts ...string) string {
	t.Helper()
	cmd := apitest.Command(t, args...)
	out, _ := cmd.CombinedOutput()
	if got := cmd.ProcessState.ExitCode(); got != status {
		t.Fatalf("askr %v: status %d, want %d\n%s", args, got, status, out)
	}
	for _, text := range texts {
		if !strings.Contains(string(out), text) {
			t.Errorf("askr %v does not say %q:\n%s", args, text, out)
		}
	}
	return string(out)
}

func writeExample(t *testing.T, name string) string {
	t.Helper()
	dir := t.TempDir()
	wantRun(t, 0, []string{"init", "--example", name, dir})
	return dir
}

func writeIn(t *testing.T, dir, name, content string) string {
	t.Helper()
	path := filepath.Join(dir, name)
	if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func TestEveryExamplePassesItsScenarios(t *testing.T) {
	all, err := fs.ReadDir(examples.Files, ".")
	if err != nil || len(all) == 0 {
		t.Fatal("no examples: ", err)
	}
	for _, example := range all {
		wantRun(t, 0, []string{"test", writeExample(t, example.Name())}, "scenarios passed")
	}
}

func TestAWrongExpectationFails(t *testing.T) {
	dir := writeExample(t, "meeting")
	const tomorrow = `as: alice, invoke: work, action: schedule, input: {title: T, room: office, start: "2030-01-08T10:00:00Z", end: "2030-01-08T11:00:00Z"}`
	for step, texts := range map[string][]string{
		tomorrow: {"expected allowed, got refused fine", "book-my-office"},
		tomorrow + ", expect: refused, stage: coarse":              {"expected refused coarse"},
		"as: bob, read: mail, expect: hidden":                      {"expected hidden, got allowed"},
		"read: work, property: meetings, output: [1]":              {"expected [1], got []"},
		"as: stranger, list: bob, listing: []":                     {`got ["work"]`},
		"as: alice, read: male, expect: hidden":                    {`"male" is neither`},
		"as: alice, invoke: work, action: shedule, expect: hidden": {"got an error"},
	} {
		writeIn(t, dir, "scenarios.yaml", "- name: Wrong\n  steps:\n    - {"+step+"}\n")
		wantRun(t, 1, []string{"test", dir}, append(texts, "scenarios.yaml:3:")...)
	}
	writeIn(t, dir, "scenarios.yaml", "")
	wantRun(t, 1, []string{"test", dir}, "no scenarios")
}
