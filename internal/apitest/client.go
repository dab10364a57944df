// Package apitest runs Askr for tests, in the process or as the binary, and talks to it over real HTTP.
package apitest

import (
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"slices"
	"strings"
	"testing"
)

// AdminToken is the administrator's token on every server of this package.
const AdminToken = "the-administrators-test-token"

// Site is a server as its clients know it.
type Site struct {
	T testing.TB
	// URL has no final slash.
	URL              string
	Admin, Anonymous *Agent
	HTTP             *http.Client
}

func newSite(t testing.TB) *Site {
	transport := &http.Transport{MaxIdleConnsPerHost: 128}
	t.Cleanup(transport.CloseIdleConnections)
	site := &Site{T: t, HTTP: &http.Client{Transport: transport}}
	site.Admin = &Agent{Site: site, Name: "admin", Token: AdminToken}
	site.Anonymous = &Agent{Site: site}
	return site
}

// Agent makes requests with one token.
type Agent struct {
	Site        *Site
	Name, Token string
}

// WebID is the agent's default WebID at the site's present address.
func (a *Agent) WebID() string { return a.Site.URL + "/agents/" + a.Name + "#me" }

// Register makes a new agent.
func (s *Site) Register(name string) *Agent {
	s.T.Helper()
	return s.signIn(name, s.Admin.Post("/agents", JSON(map[string]string{"name": name})))
}

// SignIn gets a new token for an agent that exists.
func (s *Site) SignIn(name string) *Agent {
	s.T.Helper()
	return s.signIn(name, s.Admin.Post("/agents/"+name+"/tokens", ""))
}

func (s *Site) signIn(name string, r *Response) *Agent {
	s.T.Helper()
	var issued struct{ Token string }
	r.Want(http.StatusCreated).Decode(&issued)
	return &Agent{Site: s, Name: name, Token: issued.Token}
}

// Request builds a request to a path or URL. headers are names and values in turn; an empty value
// removes the header. Unless they say otherwise, it accepts anything and labels a body as JSON.
func (a *Agent) Request(method, target, body string, headers ...string) *http.Request {
	a.Site.T.Helper()
	if strings.HasPrefix(target, "/") {
		target = a.Site.URL + target
	}
	request, err := http.NewRequestWithContext(a.Site.T.Context(), method, target, strings.NewReader(body))
	if err != nil {
		a.Site.T.Fatal(err)
	}
	request.Header.Set("Accept", "*/*")
	if body != "" {
		request.Header.Set("Content-Type", "application/json")
	}
	if a.Token != "" {
		request.Header.Set("Authorization", "Bearer "+a.Token)
	}
	for i := 0; i < len(headers); i += 2 {
		if request.Header.Del(headers[i]); headers[i+1] != "" {
			request.Header.Set(headers[i], headers[i+1])
		}
	}
	return request
}

// Do makes a Request and reads the whole answer.
func (a *Agent) Do(method, target, body string, headers ...string) *Response {
	a.Site.T.Helper()
	return a.Site.Send(a.Request(method, target, body, headers...))
}

// Send makes a request and reads the whole answer.
func (s *Site) Send(request *http.Request) *Response {
	s.T.Helper()
	response, err := s.HTTP.Do(request)
	if err != nil {
		s.T.Fatal(err)
	}
	defer response.Body.Close()
	body, err := io.ReadAll(response.Body)
	if err != nil {
		s.T.Fatal(err)
	}
	return &Response{t: s.T, what: request.Method + " " + request.URL.RequestURI(), Status: response.StatusCode, Header: response.Header, Body: string(body)}
}

// Get is Do with GET.
func (a *Agent) Get(target string, headers ...string) *Response {
	a.Site.T.Helper()
	return a.Do(http.MethodGet, target, "", headers...)
}

// Post is Do with POST.
func (a *Agent) Post(target, body string, headers ...string) *Response {
	a.Site.T.Helper()
	return a.Do(http.MethodPost, target, body, headers...)
}

// Put is Do with PUT.
func (a *Agent) Put(target, body string, headers ...string) *Response {
	a.Site.T.Helper()
	return a.Do(http.MethodPut, target, body, headers...)
}

// Delete is Do with DELETE.
func (a *Agent) Delete(target string, headers ...string) *Response {
	a.Site.T.Helper()
	return a.Do(http.MethodDelete, target, "", headers...)
}

// Response is an answer that has been read. Its checks stop the test.
type Response struct {
	t      testing.TB
	what   string
	Status int
	Header http.Header
	Body   string
}

func (r *Response) check(ok bool, format string, args ...any) *Response {
	r.t.Helper()
	if !ok {
		r.t.Fatalf("%s: %s\ngot %d %.1500s", r.what, fmt.Sprintf(format, args...), r.Status, r.Body)
	}
	return r
}

// Want checks the status.
func (r *Response) Want(status int) *Response {
	r.t.Helper()
	return r.check(r.Status == status, "want status %d", status)
}

// OK checks that the status is one of success.
func (r *Response) OK() *Response {
	r.t.Helper()
	return r.check(r.Status/100 == 2, "want success")
}

// Is checks for status 200 and this very body.
func (r *Response) Is(body string) *Response {
	r.t.Helper()
	return r.Want(http.StatusOK).check(r.Body == body, "want the body %s", body)
}

// Has checks that the body holds each text.
func (r *Response) Has(texts ...string) *Response {
	r.t.Helper()
	for _, text := range texts {
		r.check(strings.Contains(r.Body, text), "want %q in the body", text)
	}
	return r
}

// Lacks checks that the body holds none of the texts.
func (r *Response) Lacks(texts ...string) *Response {
	r.t.Helper()
	for _, text := range texts {
		r.check(!strings.Contains(r.Body, text), "want no %q in the body", text)
	}
	return r
}

// WantHeader checks that one line of a header is value.
func (r *Response) WantHeader(name, value string) *Response {
	r.t.Helper()
	lines := r.Header.Values(name)
	return r.check(slices.Contains(lines, value), "want %s: %s, and it is %q", name, value, lines)
}

// Link returns the target of the link with a relation, or "".
func (r *Response) Link(rel string) string {
	for _, line := range r.Header.Values("Link") {
		if target, ok := strings.CutSuffix(line, `>; rel="`+rel+`"`); ok {
			return target[1:]
		}
	}
	return ""
}

// Decode reads the body as JSON.
func (r *Response) Decode(into any) {
	r.t.Helper()
	err := json.Unmarshal([]byte(r.Body), into)
	r.check(err == nil, "the body: %v", err)
}

// JSON encodes a request's body.
func JSON(value any) string {
	encoded, err := json.Marshal(value)
	if err != nil {
		panic(err)
	}
	return string(encoded)
}
