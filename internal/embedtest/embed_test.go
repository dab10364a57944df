package embedtest

import (
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/askr-mas/askr/internal/apitest"
	"github.com/askr-mas/askr/internal/testenv"
)

// build compiles the example outside this module, where no internal package can be imported.
func build(t *testing.T) (binary string) {
	t.Helper()
	root, dir := testenv.Root(t), t.TempDir()
	if err := os.CopyFS(dir, os.DirFS(filepath.Join(root, "examples", "embed"))); err != nil {
		t.Fatal(err)
	}
	run := func(args ...string) string {
		cmd := exec.CommandContext(t.Context(), "go", args...)
		cmd.Dir, cmd.Env = dir, append(os.Environ(), "GOPROXY=off", "GOFLAGS=", "GOWORK=", "GOTOOLCHAIN=local")
		out, err := cmd.CombinedOutput()
		if err != nil {
			t.Fatalf("go %s: %v\n%s", strings.Join(args, " "), err, out)
		}
		return string(out)
	}
	run("mod", "init", "example.org/lockers")
	run("work", "init", ".", root)
	run("build", "-buildvcs=false", "-o", "lockers", ".")
	binary = filepath.Join(dir, "lockers")
	if info := run("version", "-m", binary); !strings.Contains(info, "path\texample.org/lockers\n") {
		t.Fatalf("it was not built as a module of its own:\n%s", info)
	}
	return binary
}

func TestAnotherModuleEmbedsTheServerAndAddsAKind(t *testing.T) {
	cmd := exec.CommandContext(t.Context(), build(t), "-listen", "127.0.0.1:0")
	cmd.Env = append(os.Environ(), "ASKR_ADMIN_TOKEN="+apitest.AdminToken)
	p := apitest.Launch(t, cmd)
	p.URL = p.AwaitLine(`^Serving (\S+)/$`)[1]

	locker := p.Admin.Artifact(p.Admin.Workspace("/", "hall"), "Locker", "one")
	p.Admin.SetACL(locker, apitest.Grant(apitest.SignedIn, "acl:Read, acl:Append"))
	ann, bob := p.Register("ann"), p.Register("bob")
	freed := bob.Stream(locker + "/events/freed")

	ann.Get(locker).Has(`"ex:Locker"`, `"collect"`)
	ann.Post(locker+"/leave", `""`).Want(http.StatusBadRequest)
	ann.Post(locker+"/leave", `"umbrella"`).OK()
	bob.Get(locker + "/properties/occupied").Is("true")
	bob.Get(locker + "/properties").OK().Lacks("umbrella")
	bob.Post(locker+"/leave", `"hat"`).Want(http.StatusUnprocessableEntity).Has("occupied")
	bob.Post(locker+"/collect", "").Want(http.StatusForbidden).Has("you have left nothing here")
	ann.Post(locker+"/collect", "").Is(`"umbrella"`)
	freed.Want("freed")

	if err := cmd.Process.Signal(os.Interrupt); err != nil {
		t.Fatal(err)
	}
	if code := p.Wait(); code != 0 {
		t.Errorf("it ended with %d", code)
	}
}
