package opstest

import (
	"net/http"
	"path/filepath"
	"testing"

	"golang.org/x/sys/unix"

	"github.com/askr-mas/askr/internal/apitest"
	"github.com/askr-mas/askr/internal/etcdtest"
)

func TestAServerThatCannotWriteIsNotReadyAndRecoversWithNoWrite(t *testing.T) {
	data := t.TempDir()
	p := apitest.Serve(t, "--data", data)
	answers := func(status int) func() bool {
		return func() bool { return p.Anonymous.Get("/readyz").Status == status }
	}
	var roomy unix.Rlimit
	must(t, unix.Prlimit(p.Cmd.Process.Pid, unix.RLIMIT_FSIZE, nil, &roomy))
	must(t, unix.Prlimit(p.Cmd.Process.Pid, unix.RLIMIT_FSIZE, &unix.Rlimit{Max: roomy.Max}, nil))
	p.Admin.Post("/workspaces", "").Want(http.StatusServiceUnavailable)
	etcdtest.Eventually(t, "the server is not ready", answers(http.StatusServiceUnavailable))
	p.Anonymous.Get("/healthz").OK()
	p.Admin.Get("/workspaces").OK()

	must(t, unix.Prlimit(p.Cmd.Process.Pid, unix.RLIMIT_FSIZE, &roomy, nil))
	etcdtest.Eventually(t, "the server is ready again", answers(http.StatusOK))
	if left, _ := filepath.Glob(filepath.Join(data, "askr.db.*")); len(left) > 0 {
		t.Errorf("left %v behind", left)
	}
	p.Admin.Post("/workspaces", "").Want(http.StatusCreated)
}
