package e2e

import (
	"net/http"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/askr-mas/askr/internal/apitest"
)

func TestManagingAgentsFromTheCommandLine(t *testing.T) {
	s := apitest.Start(t)
	lamp := s.Admin.Artifact(s.Admin.Workspace("/", "lab"), "Lamp", "lamp")
	variables, input := []string{}, ""
	try := func(args ...string) (stdout, stderr string, err error) {
		var out, errs strings.Builder
		cmd := apitest.Command(t, append([]string{"agent", "--url", s.URL + "/"}, args...)...)
		cmd.Env, cmd.Stdin, cmd.Stdout, cmd.Stderr = append(cmd.Env, variables...), strings.NewReader(input), &out, &errs
		err = cmd.Run()
		return out.String(), errs.String(), err
	}
	must := func(args ...string) string {
		t.Helper()
		stdout, stderr, err := try(args...)
		if err != nil {
			t.Fatalf("%v: %v: %s", args, err, stderr)
		}
		return strings.TrimSpace(stdout)
	}
	fails := func(complaint string, args ...string) {
		t.Helper()
		if stdout, stderr, err := try(args...); err == nil || stdout != "" || !strings.Contains(stderr, complaint) {
			t.Errorf("%v: %v: %s%s; want %q", args, err, stdout, stderr, complaint)
		}
	}

	ana := &apitest.Agent{Site: s.Site, Name: "ana", Token: must("add", "ana")}
	s.Admin.SetACL(lamp, apitest.Grant(ana.Subject(), "acl:Read, acl:Write"))
	reader := &apitest.Agent{Site: s.Site, Token: must("token", "create", "ana", "--label", "wall display", "--modes", "read", "--workspace", "lab", "--expires-in", "90m")}
	reader.Get(lamp).OK()
	reader.Post(lamp+"/toggle", "").Want(http.StatusForbidden)
	listed := must("token", "list", "ana")
	row := regexp.MustCompile(`(\w+) +2030-01-07T10:30:00Z +discover,read +lab +wall display`).FindStringSubmatch(listed)
	if row == nil {
		t.Fatal(listed)
	}
	must("token", "revoke", "ana", row[1])
	reader.Get(lamp).Want(http.StatusUnauthorized)

	if visits := must("visit", "list"); visits != "ID  EXPIRES  AGENT  MAPPED TO" {
		t.Errorf("the visits are %q", visits)
	}
	fails("no such visit", "visit", "end", "none")

	fails("already an agent", "add", "ana")
	fails("did you mean askr agent token create?", "token", "craete")
	fails("usage: askr agent password NAME", "password", "ana", "a password")
	fails("one line", "password", "ana")
	fails("modes", "token", "create", "ana", "--modes", "")
	fails("workspace", "token", "create", "ana", "--workspace", "")
	input = "\ufefffirst password\r\n"
	must("password", "ana")

	variables, input = []string{"ASKR_ADMIN_TOKEN=", "ASKR_TOKEN=" + ana.Token}, "first password\nsecond password\n"
	must("password", "ana", "--with-current")
	fails("not the current password", "password", "ana", "--with-current")
	fails("only an administrator", "add", "bo")

	variables = []string{"ASKR_ADMIN_TOKEN=", "ASKR_TOKEN="}
	fails("there is no token", "list")
	data := t.TempDir()
	if err := os.WriteFile(filepath.Join(data, "admin.token"), []byte(apitest.AdminToken+"\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	if names := must("list", "--data", data); names != "admin\nana" {
		t.Errorf("the agents are %q", names)
	}
	must("remove", "ana", "--data", data)
	ana.Get(lamp).Want(http.StatusUnauthorized)
}
