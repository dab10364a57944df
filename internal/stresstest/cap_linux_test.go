package stresstest

import (
	"net/http"
	"strings"
	"testing"

	"golang.org/x/sys/unix"

	"github.com/askr-mas/askr/internal/apitest"
)

// capMemory has the kernel refuse the server more heap and stacks, which ends it. Go ignores this limit until then.
func capMemory(p *apitest.Process, bytes uint64) { setLimit(p, unix.RLIMIT_DATA, bytes) }

func TestTheMemoryCapIsEnforced(t *testing.T) {
	t.Parallel()
	p := apitest.Serve(t)
	capMemory(p, 16<<20)
	body := strings.Repeat("[] <a:p> [] .\n", 400_000)
	if status, _, err := attempt(p.Site, p.Admin.Request(http.MethodPut, staticGraph, body, turtle...)); err == nil {
		t.Fatalf("the server outlived its cap, and answered %d", status)
	}
	// Go's last words depend on which allocation has failed.
	if code := p.Wait(); code != 2 {
		t.Errorf("the exit code is %d, want that of a fatal error in Go's runtime", code)
	}
}
