package mcptest

import (
	"bufio"
	"net/http"
	"strings"
	"testing"

	"github.com/askr-mas/askr/internal/apitest"
)

// stream is a session's stream, read over plain HTTP.
type stream struct {
	t        testing.TB
	messages chan string
}

func listen(agent *apitest.Agent, session []string) stream {
	s := stream{agent.Site.T, make(chan string, 100)}
	s.t.Helper()
	response, err := agent.Site.HTTP.Transport.RoundTrip(agent.Request(http.MethodGet, "/mcp", "", session...))
	if err != nil || response.StatusCode != http.StatusOK {
		s.t.Fatal("no stream:", response, err)
	}
	s.t.Cleanup(func() { _ = response.Body.Close() })
	go func() {
		defer close(s.messages)
		for lines := bufio.NewScanner(response.Body); lines.Scan(); {
			if data, ok := strings.CutPrefix(lines.Text(), "data: "); ok {
				s.messages <- data
			}
		}
	}()
	return s
}

func (s stream) want(text string) {
	s.t.Helper()
	if got := apitest.Await(s.t, s.messages, text); !strings.Contains(got, text) {
		s.t.Fatalf("the stream has %q, want %s", got, text)
	}
}

func (s stream) wantEnd() {
	s.t.Helper()
	if got := apitest.Await(s.t, s.messages, "the end of the stream"); got != "" {
		s.t.Fatalf("the stream has %s, want its end", got)
	}
}
