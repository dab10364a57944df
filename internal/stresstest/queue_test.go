package stresstest

import (
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/askr-mas/askr/artifacts"
	"github.com/askr-mas/askr/environment"
	"github.com/askr-mas/askr/internal/apitest"
	"github.com/askr-mas/askr/web"
)

const mostQueued = 10_000

// The action waits for the test, so that the count is exact. Only a kind in Go can do that.
func TestOnlySoManyRequestsWaitForAnArtifact(t *testing.T) {
	t.Parallel()
	const surplus = 2000
	entered, leave := make(chan bool, 3*mostQueued), make(chan bool)
	s := apitest.Start(t, func(o *environment.Options) {
		o.Kinds = []artifacts.Kind{{Name: "Turnstile", Class: "a:Turnstile", Actions: []artifacts.Action{{Name: "pass", Run: func(*artifacts.Call) (any, error) {
			entered <- true
			<-leave
			return nil, nil
		}}}}}
	})
	w := s.Admin.Workspace("/", "w")
	turnstile, lamp := s.Admin.Artifact(w, "Turnstile", "turnstile"), s.Admin.Artifact(w, "Lamp", "lamp")
	handler, answers := web.NewHandler(s.Env), make(chan *httptest.ResponseRecorder, 3*mostQueued)
	send := func(count int) { // with no connections, of which a process may not have so many
		for range count {
			go func() {
				answer := httptest.NewRecorder()
				handler.ServeHTTP(answer, s.Admin.Request(http.MethodPost, turnstile+"/pass", ""))
				answers <- answer
			}()
		}
	}
	want := func(count, status int, words string) {
		for range count {
			if answer := apitest.Await(t, answers, "an answer"); answer.Code != status || !strings.Contains(answer.Body.String(), words) {
				t.Fatalf("want %d with %q, got %d %s", status, words, answer.Code, answer.Body)
			}
		}
	}
	func() {
		defer close(leave)
		send(1)
		apitest.Await(t, entered, "the first action")
		send(mostQueued - 1 + surplus)
		want(surplus, http.StatusTooManyRequests, "10000 requests")

		// Those that the next turn has taken up wait still, so there is room for just one more.
		leave <- true
		want(1, http.StatusNoContent, "")
		apitest.Await(t, entered, "the second action")
		send(1 + surplus)
		want(surplus, http.StatusTooManyRequests, "10000 requests")
		s.Admin.Post(lamp+"/toggle", "").OK()
	}()
	want(mostQueued, http.StatusNoContent, "")
}

func TestAFloodOfRequestsForABusyArtifactIsRefused(t *testing.T) {
	if !*full {
		t.Skip("needs -full")
	}
	const sent = mostQueued + 4000
	s := newStage(t, memoryCap)
	busy := s.scripted("def spin(ctx):\n  for _ in range(60000): pass\naction('spin', spin)")
	answers := make(chan string, sent)
	for range sent {
		conn := s.open("POST "+busy+"/spin", "Content-Length: 0\r\n\r\n")
		go func() { answers <- answerOn(conn) }()
	}
	for range sent {
		if answer := apitest.Await(t, answers, "an answer"); !strings.HasPrefix(answer, "204") {
			if !strings.HasPrefix(answer, "429") || !strings.Contains(answer, "10000 requests") {
				t.Errorf("want a 429 that names the limit, got %s", answer)
			}
			return
		}
	}
	t.Error("none was refused")
}
