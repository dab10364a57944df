package web_test

import (
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/askr-mas/askr/internal/apitest"
)

func TestAManifestsNewPasswordEndsSessionsAndARestartDoesNot(t *testing.T) {
	manifest := filepath.Join(t.TempDir(), "environment.yaml")
	if err := os.WriteFile(manifest, []byte("agents: [{name: bob, passwordEnv: BOBS_PASSWORD}]"), 0o600); err != nil {
		t.Fatal(err)
	}
	t.Setenv("BOBS_PASSWORD", "the old password")
	s := apitest.Start(t, apitest.Durable(t), apitest.Manifest(manifest))
	s.HTTP.CheckRedirect = func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }
	signedIn := s.Anonymous.Post("/session", "name=bob&password=the+old+password", "Content-Type", "application/x-www-form-urlencoded", "Origin", s.URL)
	cookie, _, _ := strings.Cut(signedIn.Header.Get("Set-Cookie"), ";")

	s.Restart()
	s.Anonymous.Get("/agents/bob/tokens", "Cookie", cookie).OK()
	t.Setenv("BOBS_PASSWORD", "the new password")
	s.Restart()
	s.Anonymous.Get("/agents/bob/tokens", "Cookie", cookie).Want(http.StatusUnauthorized)
}
