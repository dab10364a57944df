package apitest

import (
	"io"
	"net/http"
	"net/http/httptest"
	"net/url"
	"strings"
	"testing"
	"time"
)

// Patience is how long a test waits for what must come, before it fails.
const Patience = 30 * time.Second

// Await returns the next value of a channel.
func Await[T any](t testing.TB, from <-chan T, what string) T {
	t.Helper()
	select {
	case value := <-from:
		return value
	case <-time.After(Patience):
		t.Fatalf("waited in vain for %s", what)
		panic("unreachable")
	}
}

// Letter is a request that a callback has received.
type Letter struct {
	Method string
	Query  url.Values
	Header http.Header
	Body   string
}

// Inbox is a callback server that takes whatever it is sent, and echoes a WebSub challenge.
type Inbox struct {
	URL     string
	t       testing.TB
	letters chan Letter
}

// NewInbox runs a callback server until the test ends.
func NewInbox(t testing.TB) *Inbox {
	inbox := &Inbox{t: t, letters: make(chan Letter, 10_000)}
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		body, _ := io.ReadAll(r.Body)
		inbox.letters <- Letter{r.Method, r.URL.Query(), r.Header, string(body)}
		_, _ = io.WriteString(w, r.URL.Query().Get("hub.challenge"))
	}))
	t.Cleanup(server.Close)
	inbox.URL = server.URL + "/callback"
	return inbox
}

// Next waits for the next request.
func (i *Inbox) Next() Letter {
	i.t.Helper()
	return Await(i.t, i.letters, "a request to the callback")
}

// Want checks that the body of the next request holds each text.
func (i *Inbox) Want(texts ...string) Letter {
	i.t.Helper()
	letter := i.Next()
	for _, text := range texts {
		if !strings.Contains(letter.Body, text) {
			i.t.Fatalf("want %q in the notification, got %s %.1500s", text, letter.Method, letter.Body)
		}
	}
	return letter
}

// Focus has an agent focus on the artifact at a path, with this inbox as the callback.
func (i *Inbox) Focus(a *Agent, artifact string) *Response {
	i.t.Helper()
	workspace, name, _ := strings.Cut(artifact, "/artifacts/")
	return a.Post(workspace+"/focus", JSON(map[string]string{"artifactName": name, "callbackIri": i.URL}))
}
