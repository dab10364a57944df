package stresstest

import (
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/askr-mas/askr/internal/apitest"
)

// limit is a row of docs/limits.md, or of a table that it links to.
type limit struct {
	name string
	// try makes a request of some size. under is accepted, and over is refused with the status and the words.
	under, over int
	status      int
	words       string
	try         func(s stage, size int) response
}

func TestEachLimitAcceptsWhatIsUnderAndRefusesWhatIsFarOver(t *testing.T) {
	t.Parallel()
	for section, limits := range map[string][]limit{
		"bodies": bodyLimits, "nesting": nestingLimits, "things": thingLimits, "context": contextLimits,
		"societies": societyLimits, "search": searchLimits, "rules": ruleLimits,
		"kinds": slices.Concat(scriptLimits, cooperativeLimits, deviceLimits, mcpLimits),
	} {
		t.Run(section, func(t *testing.T) {
			t.Parallel()
			s := newStage(t, memoryCap)
			for _, l := range limits {
				t.Run(l.name, func(t *testing.T) { l.check(s.within(t)) })
			}
		})
	}
}

// These take seconds to reach, and much memory, so each has a server to itself.
func TestTheLargestLimits(t *testing.T) {
	if !*full {
		t.Skip("needs -full")
	}
	for _, l := range largeLimits {
		t.Run(l.name, func(t *testing.T) { l.check(newStage(t, largeMemoryCap)) })
	}
}

func (l limit) check(s stage) {
	t := s.Site.T
	if r := l.try(s, l.under); r.Status/100 != 2 {
		t.Errorf("at %d: want success, got %d %.300s", l.under, r.Status, r.Body)
	}
	// A refusal that echoed its input would be no clear one.
	if r := l.try(s, l.over); r.Status != l.status || !strings.Contains(r.Body, l.words) || len(r.Body) > 4<<10 {
		t.Errorf("at %d: want a short %d with %q, got %d and %d bytes: %.300s", l.over, l.status, l.words, r.Status, len(r.Body), r.Body)
	}
}

const (
	kiB = 1 << 10
	miB = 1 << 20
	day = 24 * 60 * 60
)

func xs(count int) string { return strings.Repeat("x", count) }

// padded fills a text up with spaces.
func padded(text string, size int) string { return text + strings.Repeat(" ", size-len(text)) }

func nested(opening, core, closing string, depth int) string {
	return strings.Repeat(opening, depth) + core + strings.Repeat(closing, depth)
}

// parsed takes a refusal with these words for success, where nothing so deep has a meaning once it has been read.
func parsed(r response, words string) response {
	if strings.Contains(r.Body, words) {
		return &apitest.Response{Status: http.StatusOK}
	}
	return r
}

func TestATokenThatTheOperatorChoosesIsLimited(t *testing.T) {
	t.Parallel()
	serve := func(token string) *apitest.Process {
		cmd := apitest.Command(t, "serve", "--listen", "127.0.0.1:0")
		cmd.Env = append(cmd.Env, "ASKR_ADMIN_TOKEN="+token)
		return apitest.Launch(t, cmd)
	}
	p := serve(xs(1024))
	p.AwaitReady()
	withToken(p.Site, xs(1024)).Get("/agents/admin").OK()
	withToken(p.Site, xs(60*kiB)).Get("/agents/admin").Want(http.StatusUnauthorized).Lacks(xs(100))

	p = serve(xs(100 * kiB))
	if p.AwaitLine("1 to 1024 visible ASCII characters"); p.Wait() == 0 {
		t.Error("the exit code is 0")
	}
}

func TestOnlyAShortRequestIDIsKept(t *testing.T) {
	t.Parallel()
	s := apitest.Start(t)
	s.Anonymous.Get("/", "X-Request-Id", xs(128)).OK().WantHeader("X-Request-Id", xs(128))
	if id := s.Anonymous.Get("/", "X-Request-Id", xs(60*kiB)).OK().Header.Get("X-Request-Id"); id == "" || len(id) > 128 {
		t.Errorf("the id has %d bytes", len(id))
	}
}

func TestAFileOfAnEnvironmentIsLimited(t *testing.T) {
	t.Parallel()
	for size, words := range map[int]string{16 * miB: "", 64 * miB: "at most 16777216 bytes"} {
		path := filepath.Join(t.TempDir(), "environment.yaml")
		must(t, os.WriteFile(path, []byte(padded("title: Padded\n#", size)), 0o600))
		output, err := apitest.Command(t, "check", path).CombinedOutput()
		if (err == nil) != (words == "") || !strings.Contains(string(output), words) {
			t.Errorf("with %d bytes: %v: %.300s", size, err, output)
		}
	}
}
