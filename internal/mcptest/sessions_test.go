package mcptest

import (
	"net/http"
	"net/http/httptest"
	"net/url"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/askr-mas/askr/internal/apitest"
	"github.com/askr-mas/askr/web"
)

func TestASessionIDIsNoCredential(t *testing.T) {
	s := apitest.Start(t)
	lab, ana, bob := s.BuildLab(), s.Register("ana"), s.Register("bob")
	ana.Enter("lab")
	session := open(ana)
	var delegated struct{ Token string }
	ana.Post("/agents/ana/delegations", apitest.JSON(object{"to": bob.WebID()})).OK().Decode(&delegated)
	reader, _ := token(ana, object{"modes": []string{"read"}})
	confined, _ := token(ana, object{"workspace": lab.Workspace})

	for _, other := range []*apitest.Agent{bob, s.Anonymous, s.Admin, reader, confined, {Site: s.Site, Token: delegated.Token}} {
		for _, method := range []string{http.MethodPost, http.MethodGet, http.MethodDelete} {
			unknown := other.Do(method, "/mcp", ping(), "Mcp-Session-Id", "NONE").Want(http.StatusNotFound)
			other.Do(method, "/mcp", calling("lab_lamp_toggle", nil), session...).Want(http.StatusNotFound).Has(unknown.Body)
		}
	}
	(&apitest.Agent{Site: s.Site, Token: "wrong"}).Post("/mcp", ping(), session...).Want(http.StatusUnauthorized)
	s.Admin.Get(lab.Lamp + "/properties/on").Is("false")

	ana.Post("/mcp", ping(), session...).Has(`"result":{}`)
	ana.Delete("/mcp", session...).Want(http.StatusNoContent)
	ana.Post("/mcp", ping(), session...).Want(http.StatusNotFound)
}

func TestASessionGoesOnWithATokenThatIsNarrowedAlike(t *testing.T) {
	s := apitest.Start(t)
	s.BuildLab()
	ana := s.Register("ana")
	ana.Enter("lab")
	terms := object{"modes": []string{"read"}, "workspace": "/workspaces/lab"}
	first, revoke := token(ana, terms)
	renewed, _ := token(ana, terms)
	session := open(first)
	ana.Delete(revoke).OK()
	renewed.Post("/mcp", message("tools/list", nil), session...).Has("lab_lamp_get_on").Lacks("lab_lamp_toggle")
	renewed.Post("/mcp", calling("lab_lamp_toggle", nil), session...).Has(`"isError":true`, "urn:askr:Token")
}

func TestANarrowedTokenPushesOutOnlyItsOwnSessions(t *testing.T) {
	s := apitest.Start(t)
	ana := s.Register("ana")
	reader, _ := token(ana, object{"modes": []string{"read"}})
	anas, readers := open(ana), open(reader)
	for range 31 {
		open(reader)
	}
	ana.Post("/mcp", ping(), anas...).OK()
	reader.Post("/mcp", ping(), readers...).Want(http.StatusNotFound)
}

func TestAStreamEndsWithItsTokenOrItsRight(t *testing.T) {
	s := apitest.Start(t)
	ana := s.Register("ana")
	brief, _ := token(ana, object{"expiresIn": 10})
	session := open(brief)
	stream := listen(brief, session)
	s.Clock.Advance(11 * time.Second)
	stream.wantEnd()
	brief.Post("/mcp", ping(), session...).Want(http.StatusUnauthorized)

	stream = listen(ana, session)
	s.Admin.SetACL("/")
	stream.wantEnd()
	ana.Post("/mcp", ping(), session...).Want(http.StatusNotFound).Has("may not discover")
}

func TestAnIdleSessionExpires(t *testing.T) {
	s := apitest.Start(t)
	idle, listening := open(s.Admin), open(s.Admin)
	listen(s.Admin, listening)
	s.Clock.Advance(29 * time.Minute)
	s.Admin.Post("/mcp", ping(), idle...).OK()
	s.Clock.Advance(29 * time.Minute)
	s.Admin.Post("/mcp", ping(), idle...).OK()
	s.Clock.Advance(30 * time.Minute)
	s.Admin.Post("/mcp", ping(), idle...).Want(http.StatusNotFound)
	s.Admin.Post("/mcp", ping(), listening...).OK()
}

func TestSessionsAreLimited(t *testing.T) {
	s := apitest.Start(t)
	ana := s.Register("ana")
	oldest := open(ana)
	for range 32 {
		listen(ana, open(ana))
	}
	ana.Post("/mcp", ping(), oldest...).Want(http.StatusNotFound)
	ana.Post("/mcp", initialize).Want(http.StatusTooManyRequests).Has("at most 32")

	var agent *apitest.Agent
	for i := range 1000 - 32 {
		if i%32 == 0 {
			agent = s.Register("a" + strings.Repeat("x", i/32))
		}
		open(agent)
	}
	s.Admin.Post("/mcp", initialize).Want(http.StatusServiceUnavailable).Has("1000")
	s.Clock.Advance(30 * time.Minute)
	open(s.Admin)
}

func TestBadMessagesAreRefused(t *testing.T) {
	s := apitest.Start(t)
	session := open(s.Admin)
	for _, c := range []struct {
		body    string
		headers []string
		status  int
		says    string
	}{
		{`{"jsonrpc": `, nil, http.StatusBadRequest, `"line":1`},
		{"[" + ping() + "]", nil, http.StatusBadRequest, "batches"},
		{strings.Repeat("[", 100), nil, http.StatusBadRequest, "64"},
		{strings.Repeat(" ", 1100<<10), nil, http.StatusRequestEntityTooLarge, "at most"},
		{ping(), []string{"Content-Type", "text/plain"}, http.StatusUnsupportedMediaType, "application/json"},
		{ping(), []string{"Accept", "application/json"}, http.StatusNotAcceptable, "text/event-stream"},
		{ping(), []string{"Mcp-Protocol-Version", "1999-01-01"}, http.StatusBadRequest, "2025-11-25"},
		{ping(), []string{"Mcp-Session-Id", ""}, http.StatusBadRequest, "initialize first"},
		{`{"jsonrpc": "2.0", "id": 1, "method": "tools/call", "params": null}`, nil, http.StatusOK, `"error"`},
		{`{"jsonrpc": "2.0", "id": 1, "method": "tools/list"}`, nil, http.StatusOK, `"search"`},
		{"\uFEFF" + ping(), nil, http.StatusOK, `"result":{}`},
	} {
		s.Admin.Post("/mcp", c.body, slices.Concat(session, c.headers)...).Want(c.status).Has(c.says)
	}
}

func TestAForeignPageNeedsItsOriginNamedAndBorrowsNoCookie(t *testing.T) {
	s := apitest.Start(t)
	s.BuildLab()
	const foreign = "https://app.example"
	form := url.Values{"token": {apitest.AdminToken}}.Encode()
	signedIn, err := s.HTTP.Transport.RoundTrip(s.Anonymous.Request(http.MethodPost, "/session", form, "Content-Type", "application/x-www-form-urlencoded", "Origin", s.URL))
	if err != nil {
		t.Fatal(err)
	}
	defer signedIn.Body.Close()
	cookie, _, _ := strings.Cut(signedIn.Header.Get("Set-Cookie"), ";")
	list := func(origin string) *apitest.Response {
		headers := []string{"Cookie", cookie, "Origin", origin}
		return s.Anonymous.Post("/mcp", message("tools/list", nil), append(open(s.Anonymous, headers...), headers...)...)
	}
	list(s.URL).Has("lab_lamp_toggle")
	s.Anonymous.Post("/mcp", initialize, "Cookie", cookie, "Origin", foreign).Want(http.StatusForbidden).Has("acl:origin")
	s.Admin.Post("/mcp", initialize, "Origin", foreign).Want(http.StatusForbidden)

	s.Admin.SetACL("/", apitest.Everyone+" ; acl:origin <"+foreign+"> ; acl:accessTo <./> ; acl:mode askr:Discover")
	answer := list(foreign).Has(`"search"`).Lacks("lab_lamp")
	wantTexts(t, answer.Header.Get("Access-Control-Expose-Headers"), "Mcp-Session-Id")
}

func TestTheServersWriteTimeoutCutsNoStreamAndNoWait(t *testing.T) {
	s := apitest.Start(t)
	path, ana := board(s)
	handler := web.NewHandler(s.Env)
	// This deadline has passed by the time the handler is called, as any would have after a long wait.
	hasty := httptest.NewUnstartedServer(handler)
	hasty.Config.WriteTimeout = time.Nanosecond
	hasty.Start()
	t.Cleanup(hasty.Close)
	t.Cleanup(handler.Close)

	c := connect(t, &apitest.Agent{Site: &apitest.Site{T: t, URL: hasty.URL, HTTP: hasty.Client()}, Token: ana.Token})
	taken := c.later(t.Context(), "lab_board_in", job)
	awaitWaiter(s, path)
	s.Admin.Post(path+"/out", `"job(1)"`).OK()
	wantTexts(t, apitest.Await(t, taken, "the tuple"), "job(1)")
	ana.Enter("hall")
	c.wantNewTools()
}

func FuzzMessage(f *testing.F) {
	s := apitest.Start(f)
	handler := web.NewHandler(s.Env)
	f.Cleanup(handler.Close)
	for _, seed := range []string{
		initialize, ping(), calling("search", object{"limit": -1}), calling("a_b_get_c", nil), calling("await_action", object{"href": "/actions/"}),
		calling("describe", object{"thing": "/context"}), message("resources/read", object{"uri": "%"}),
	} {
		f.Add(seed)
	}
	post := func(body, session string) *httptest.ResponseRecorder {
		r, w := httptest.NewRequest(http.MethodPost, "/mcp", strings.NewReader(body)), httptest.NewRecorder()
		r.Header.Set("Content-Type", "application/json")
		r.Header.Set("Mcp-Session-Id", session)
		handler.ServeHTTP(w, r)
		return w
	}
	f.Fuzz(func(t *testing.T, body string) {
		answer := post(body, post(initialize, "").Header().Get("Mcp-Session-Id"))
		if answer.Code >= http.StatusInternalServerError || strings.Contains(answer.Body.String(), "the server failed") {
			t.Errorf("%d %s", answer.Code, answer.Body)
		}
	})
}
