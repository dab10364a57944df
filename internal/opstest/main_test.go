package opstest

import (
	"net/http"
	"net/http/cookiejar"
	"os"
	"path/filepath"
	"testing"

	"github.com/askr-mas/askr/internal/apitest"
)

func TestMain(m *testing.M) { apitest.Main(m) }

const mediaForm = "application/x-www-form-urlencoded"

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func readFile(t testing.TB, path ...string) []byte {
	t.Helper()
	content, err := os.ReadFile(filepath.Join(path...))
	must(t, err)
	return content
}

func fileWith(t testing.TB, name string, content []byte) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), name)
	must(t, os.WriteFile(path, content, 0o600))
	return path
}

// newBrowser keeps cookies, and follows no redirect.
func newBrowser(s *apitest.Site) *apitest.Agent {
	jar, err := cookiejar.New(nil)
	must(s.T, err)
	stay := func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }
	return &apitest.Agent{Site: &apitest.Site{T: s.T, URL: s.URL, HTTP: &http.Client{Transport: s.HTTP.Transport, Jar: jar, CheckRedirect: stay}}}
}
