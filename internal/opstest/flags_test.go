package opstest

import (
	"net/http"
	"strings"
	"testing"

	"github.com/askr-mas/askr/internal/apitest"
)

func TestPagesOfAnyOriginMaySendAndReadTheHeadersInUse(t *testing.T) {
	s := apitest.Start(t)
	preflight := s.Anonymous.Do(http.MethodOptions, "/mcp", "", "Origin", "https://app.example", "Access-Control-Request-Method", "POST")
	answer := s.Anonymous.Get("/metrics", "Origin", "https://app.example").Want(http.StatusUnauthorized)
	for got, names := range map[string]string{
		preflight.Want(http.StatusNoContent).Header.Get("Access-Control-Allow-Headers"): "Authorization DPoP Mcp-Session-Id Mcp-Protocol-Version X-Request-Id",
		answer.Header.Get("Access-Control-Expose-Headers"):                              "WWW-Authenticate Mcp-Session-Id Retry-After X-Request-Id",
	} {
		for name := range strings.FieldsSeq(names) {
			if !strings.Contains(got, name) {
				t.Errorf("%s is not among %s", name, got)
			}
		}
	}
	if answer.Header.Get("Access-Control-Allow-Credentials") != "" {
		t.Error("a page may read what a cookie has opened")
	}
}

func TestTheFlagsReachTheServer(t *testing.T) {
	p := apitest.Serve(t, "--allow-origin", "https://App.example:443/", "--rate-limit", "3", "--connection-limit", "1", "--trusted-proxy", "127.0.0.0/8")
	for _, origin := range []string{"https://app.example", p.URL} {
		p.Anonymous.Get("/", "Origin", origin).OK().WantHeader("Access-Control-Allow-Origin", origin)
	}
	for _, origin := range []string{"https://other.example", "http://app.example", "null"} {
		p.Admin.Post("/workspaces", "", "Origin", origin, "Slug", "made").Want(http.StatusForbidden).Has("pages of this origin")
		p.Anonymous.Do(http.MethodOptions, "/", "", "Origin", origin, "Access-Control-Request-Method", "PUT").Want(http.StatusForbidden)
		p.Admin.Get("/ws", "Origin", origin).Has("pages of this origin")
	}
	p.Admin.Get("/workspaces/made").Want(http.StatusNotFound)

	p.Admin.Stream("/")
	p.Admin.Get("/?poll=new").Want(http.StatusTooManyRequests).Has("at most 1 streams")
	var answer *apitest.Response
	for range 1000 {
		if answer = p.Anonymous.Get("/", "X-Forwarded-For", "192.0.2.1", "Authorization", "Bearer wrong"); answer.Status != http.StatusUnauthorized {
			break
		}
	}
	answer.Want(http.StatusTooManyRequests).Has("at most 12 requests a second")
	p.Anonymous.Get("/", "X-Forwarded-For", "192.0.2.2").OK()
}

func TestABadFlagIsNamed(t *testing.T) {
	for _, flag := range []string{
		"--rate-limit=-1", "--connection-limit=-1", "--trusted-proxy=proxy", "--allow-origin=app.example", "--allow-origin=https://*.example", "--allow-origin=https://app.example/page",
	} {
		name, _, _ := strings.Cut(flag, "=")
		p := apitest.Launch(t, apitest.Command(t, "serve", "--listen", "127.0.0.1:0", flag))
		if p.AwaitLine("^askr: .*" + name); p.Wait() != 1 {
			t.Errorf("%s is accepted", flag)
		}
	}
}
