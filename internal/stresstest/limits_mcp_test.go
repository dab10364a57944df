package stresstest

import (
	"fmt"
	"net/http"
	"strings"
	"testing"

	"github.com/askr-mas/askr/internal/apitest"
)

// session opens one of MCP, and returns the header that names it.
func (s stage) session(query string) []string {
	return []string{"Mcp-Session-Id", s.Post("/mcp"+query, fmt.Sprintf(initialize, "")).OK().Header.Get("Mcp-Session-Id")}
}

func call(id int, method string, params object) string {
	return apitest.JSON(object{"jsonrpc": "2.0", "id": id, "method": method, "params": params})
}

// readResource gives the answer the status 400 if it is an error, which JSON-RPC sends with 200.
func (s stage) readResource(uri string) response {
	r := s.Post("/mcp", call(1, "resources/read", object{"uri": uri}), s.session("")...).OK()
	if !strings.Contains(r.Body, `"contents":[{`) {
		r.Status = http.StatusBadRequest
	}
	return r
}

var mcpLimits = []limit{
	{"bytes of a resource's URI", 2 * kiB, 1000 * kiB, 400, "2048 bytes", func(s stage, n int) response {
		uri := s.Site.URL + probe + "#"
		return s.readResource(uri + xs(n-len(uri)))
	}},
	{"MB of a resource", 4, 12, 400, "4194304 bytes", func(s stage, n int) response {
		large := s.scripted(numbered(n, "property('p%d', {}, '', writable = True)", "\n"))
		for _, property := range series(n, large+"/properties/p%d") {
			s.Put(property, `"`+xs(1_040_000)+`"`).OK()
		}
		return s.readResource(s.Site.URL + large + "/properties")
	}},
}

func TestASessionOfMCPHasOnlySoManyRequestsAtOnce(t *testing.T) {
	t.Parallel()
	const most, sent = 64, 500
	s := newStage(t, memoryCap)
	session, answers := s.session(""), make(chan string, sent)
	for id := range sent {
		wait := call(id+1, "tools/call", object{"name": "w_centre_rd", "arguments": object{"input": "go"}})
		go func() {
			status, body, err := attempt(s.Site, s.Request(http.MethodPost, "/mcp", wait, session...))
			answers <- fmt.Sprint(status, " ", body, err)
		}()
	}
	for range sent - most {
		if answer := apitest.Await(t, answers, "a refusal"); !strings.HasPrefix(answer, "429") || !strings.Contains(answer, "64 requests") {
			t.Fatalf("want a 429 that names the limit, got %s", answer)
		}
	}
	s.Post("/mcp", call(1, "ping", object{}), s.session("")...).OK()
	s.out("go").OK()
	for range most {
		if answer := apitest.Await(t, answers, "the tuple"); !strings.HasPrefix(answer, "200") || !strings.Contains(answer, `"go"`) {
			t.Fatalf("want the tuple, got %s", answer)
		}
	}
}
