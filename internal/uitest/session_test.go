package uitest

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"time"

	"github.com/askr-mas/askr/environment"
	"github.com/askr-mas/askr/internal/apitest"
	"github.com/askr-mas/askr/internal/fault"
	"github.com/askr-mas/askr/web"
)

const (
	html      = "text/html"
	mediaForm = "application/x-www-form-urlencoded"
)

func postForm(s *apitest.Site, path, form string, headers ...string) *apitest.Response {
	s.HTTP.CheckRedirect = func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }
	return s.Anonymous.Post(path, form, append([]string{"Content-Type", mediaForm, "Origin", s.URL}, headers...)...)
}

// cookieFor signs in with a form.
func cookieFor(s *apitest.Site, form string) string {
	cookie, _, _ := strings.Cut(postForm(s, "/session", form).Want(http.StatusSeeOther).Header.Get("Set-Cookie"), ";")
	return cookie
}

func TestOnlyARequestForHTMLGetsAPage(t *testing.T) {
	s := apitest.Start(t)
	page := s.Anonymous.Get("/", "Accept", "text/html,application/xml;q=0.9,*/*;q=0.8").Has("<!doctype html>")
	if policy := page.Header.Get("Content-Security-Policy"); !strings.Contains(policy, "default-src 'none'") || strings.Contains(policy, "unsafe") {
		t.Errorf("the policy is %q", policy)
	}
	for _, accept := range []string{"*/*", "text/*", "", "text/turtle, text/html;q=0.5"} {
		s.Anonymous.Get("/", "Accept", accept).OK().Lacks("<!doctype").WantHeader("Vary", page.Header.Get("Vary"))
	}
	s.Anonymous.Get("/?format=td", "Accept", html).WantHeader("Content-Type", "application/td+json")
	s.Admin.Get("/workspaces/none", "Accept", html).Want(http.StatusNotFound).Has("<!doctype html>")
	postForm(s.Site, "/demo/part", "part=admin").Want(http.StatusNotFound)
}

func TestTheCookieIsGuardedAndHoldsNoToken(t *testing.T) {
	s := apitest.Start(t)
	answer := postForm(s.Site, "/session", "next=https://elsewhere.test/&token="+s.Admin.Token).WantHeader("Location", s.URL+"/")
	cookie, err := http.ParseSetCookie(answer.Header.Get("Set-Cookie"))
	if err != nil || !cookie.HttpOnly || cookie.SameSite != http.SameSiteLaxMode || strings.Contains(cookie.Value, s.Admin.Token) {
		t.Fatalf("the cookie is %v (%v)", cookie, err)
	}
	s.Anonymous.Get("/agents/admin", "Cookie", cookie.Name+"="+s.Admin.Token).Want(http.StatusUnauthorized)

	secure := apitest.Start(t, apitest.BaseURL("https://askr.test"))
	recorder := httptest.NewRecorder()
	web.NewHandler(secure.Env).ServeHTTP(recorder, secure.Anonymous.Request(http.MethodPost, "/session", "token="+apitest.AdminToken, "Content-Type", mediaForm, "Origin", secure.URL))
	if set := recorder.Header().Get("Set-Cookie"); !strings.HasPrefix(set, "__Host-") || !strings.Contains(set, "; Secure") {
		t.Errorf("under HTTPS the cookie is %q", set)
	}
}

func TestTheCookieCountsForTheServersOwnPagesOnly(t *testing.T) {
	s := apitest.Start(t)
	cookie := cookieFor(s.Site, "token="+s.Admin.Token)
	const otherPort = "http://127.0.0.1:1"
	for _, c := range []struct {
		method  string
		headers []string
		counts  bool
	}{
		{"POST", []string{"Origin", s.URL, "Sec-Fetch-Site", "same-origin"}, true},
		{"GET", []string{"Sec-Fetch-Site", "cross-site", "Sec-Fetch-Mode", "navigate", "Sec-Fetch-Dest", "document"}, true},
		{"POST", nil, false},
		{"POST", []string{"Origin", "null"}, false},
		{"POST", []string{"Origin", otherPort, "Sec-Fetch-Mode", "navigate", "Sec-Fetch-Dest", "document"}, false},
		{"GET", []string{"Origin", otherPort}, false},
		{"GET", []string{"Sec-Fetch-Site", "same-site", "Sec-Fetch-Mode", "no-cors"}, false},
		{"GET", []string{"Sec-Fetch-Site", "same-site", "Sec-Fetch-Mode", "navigate", "Sec-Fetch-Dest", "iframe"}, false},
	} {
		if status := s.Anonymous.Do(c.method, "/agents/admin/tokens", "", append(c.headers, "Cookie", cookie)...).Status; (status < 300) != c.counts {
			t.Errorf("%s with %q answers %d", c.method, c.headers, status)
		}
	}
	postForm(s.Site, "/session", "token="+s.Admin.Token, "Origin", otherPort).Want(http.StatusForbidden)
	postForm(s.Site, "/session/end", "", "Origin", otherPort, "Cookie", cookie).Want(http.StatusForbidden)
	s.Admin.SetACL("/")
	for origin, want := range map[string]int{otherPort: http.StatusUnauthorized, "": http.StatusUnauthorized, s.URL: http.StatusSwitchingProtocols} {
		if _, status := s.Anonymous.TryDial("Cookie", cookie, "Origin", origin); status != want {
			t.Errorf("a socket from %q answers %d", origin, status)
		}
	}
}

func TestTheEndOfASessionEndsItsSocket(t *testing.T) {
	for name, end := range map[string]func(s *apitest.Server, cookie, token string){
		"signing out":        func(s *apitest.Server, cookie, _ string) { postForm(s.Site, "/session/end", "", "Cookie", cookie) },
		"revoking its token": func(s *apitest.Server, _, token string) { s.Admin.Delete(token).OK() },
		"deleting the agent": func(s *apitest.Server, _, _ string) { s.Admin.Delete("/agents/ana").OK() },
		"a new password": func(s *apitest.Server, _, _ string) {
			s.Admin.Put("/agents/ana/password", `{"password": "12345678"}`).OK()
		},
		"time": func(s *apitest.Server, _, _ string) { s.Clock.Advance(environment.SessionLifetime) },
	} {
		t.Run(name, func(t *testing.T) {
			s := apitest.Start(t, apitest.Durable(t))
			var issued environment.Issued
			s.Admin.Post("/agents", `{"name": "ana"}`).Decode(&issued)
			cookie := cookieFor(s.Site, "token="+issued.Token)
			s.Restart()
			socket := s.Anonymous.Dial("Cookie", cookie, "Origin", s.URL)
			end(s, cookie, issued.Revoke)
			socket.WantClose(1008)
			s.Anonymous.Get("/agents/ana", "Cookie", cookie).Want(http.StatusUnauthorized)
		})
	}
}

func TestOnlyAnAgentsOwnTokenOpensASession(t *testing.T) {
	s := apitest.Start(t)
	var client, peer environment.Issued
	s.Admin.Post("/agents/admin/delegations", `{"to": "urn:client"}`).Decode(&client)
	s.Admin.Post("/agents", `{"name": "peer", "speaksFor": ["https://peer.test/"]}`).Decode(&peer)
	_, session, _ := strings.Cut(cookieFor(s.Site, "token="+s.Admin.Token), "=")
	for _, token := range []string{client.Token, peer.Token, session} {
		postForm(s.Site, "/session", "token="+token).Want(http.StatusUnauthorized).Has("own token")
	}
}

func TestGuessingIsLimitedByNameAndByAddress(t *testing.T) {
	s := apitest.Start(t)
	guess := func(address, name, token string) fault.Kind {
		_, err := s.Env.SignIn(t.Context(), environment.Proof{Address: address, Name: name, Token: token})
		return fault.KindOf(err)
	}
	for i := range 30 {
		if guess(fmt.Sprintf("2001:db8::%d", i), "", "wrong") != fault.Unauthenticated || (i < 10 && guess(fmt.Sprintf("192.0.2.%d", i), "ana", "wrong") != fault.Unauthenticated) {
			t.Fatalf("guess %d was not tried", i)
		}
	}
	if guess("2001:db8::ffff", "", s.Admin.Token) != fault.TooMany || guess("192.0.2.99", "ana", s.Admin.Token) != fault.TooMany {
		t.Error("guessing goes on past a limit")
	}
	s.Clock.Advance(time.Minute)
	if guess("2001:db8::1", "ana", s.Admin.Token) != 0 {
		t.Error("the limits do not wear off")
	}
}

func TestChangingAPasswordTakesTheCurrentOne(t *testing.T) {
	s := apitest.Start(t)
	ana := s.Register("ana")
	ana.Put("/agents/ana/password", `{"password": "short"}`).Want(http.StatusBadRequest)
	ana.Put("/agents/ana/password", `{"password": "the first"}`).OK()
	ana.Put("/agents/ana/password", `{"password": "the second"}`).Want(http.StatusBadRequest).Has("/current")
	ana.Put("/agents/ana/password", `{"password": "the second", "current": "the first"}`).OK()
	cookieFor(s.Site, "name=ana&password=the+second")
	wrong := postForm(s.Site, "/session", "name=ana&password=the+first").Want(http.StatusUnauthorized)
	postForm(s.Site, "/session", "name=nobody").Want(http.StatusUnauthorized).Has(wrong.Body)
}

func TestTheFirstStartPrintsALinkThatWorksOnce(t *testing.T) {
	cmd := apitest.Command(t, "serve", "--listen", "127.0.0.1:0")
	cmd.Env = append(cmd.Env, "ASKR_ADMIN_TOKEN=")
	p := apitest.Launch(t, cmd)
	link := p.AwaitLine(`^  (\S+)/session\?(code=\w+)`)
	p.URL = link[1]
	p.Anonymous.Get("/session?"+link[2], "Accept", html).Has("Continue as the administrator")
	p.Anonymous.Get("/agents/admin", "Cookie", cookieFor(p.Site, link[2])).OK()
	postForm(p.Site, "/session", link[2]).Want(http.StatusUnauthorized)
}

func TestALinkRunsOut(t *testing.T) {
	s := apitest.Start(t)
	admin, _ := s.Env.Authenticate(environment.Credentials{Token: s.Admin.Token})
	code, err := s.Env.Invite(admin)
	if err != nil {
		t.Fatal(err)
	}
	s.Clock.Advance(15 * time.Minute)
	postForm(s.Site, "/session", "code="+code).Want(http.StatusUnauthorized).Has("run out")
}
