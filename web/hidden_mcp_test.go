package web_test

import (
	"net/http"
	"path"
	"strings"
	"testing"

	"github.com/askr-mas/askr/internal/apitest"
)

// converse returns the answers to the viewer's messages in one MCP session.
func (w world) converse() (answers []string) {
	type object = map[string]any
	var session []string
	send := func(method string, params object) *apitest.Response {
		answer := w.viewer.Post("/mcp", apitest.JSON(object{"jsonrpc": "2.0", "id": len(answers), "method": method, "params": params}), session...).Want(http.StatusOK)
		answers = append(answers, method+" "+apitest.JSON(params)+"\n"+answer.Body)
		return answer
	}
	call := func(tool string, arguments object) { send("tools/call", object{"name": tool, "arguments": arguments}) }

	session = []string{"Mcp-Session-Id", send("initialize", object{"protocolVersion": "2025-11-25"}).Header.Get("Mcp-Session-Id")}
	send("tools/list", nil).Has("club_board_rdp")
	send("resources/list", nil)
	call("search", object{"query": "shiny"})
	call("club_board_get_tuples", nil)
	call("negotiate_role", object{"workspace": club, "roles": []string{"insider"}})
	for _, thing := range append([]string{"/", club, board}, w.paths...) {
		call("describe", object{"thing": thing})
		call("invoke", object{"artifact": thing, "action": "toggle"})
		call(path.Base(strings.Replace(thing, "/artifacts/", "_", 1))+"_toggle", nil)
		send("resources/read", object{"uri": w.URL + thing})
		send("resources/subscribe", object{"uri": w.URL + thing + "/properties/on"})
	}
	return answers
}

func TestNothingHiddenChangesAnAnswerOverMCP(t *testing.T) {
	for seed := range uint64(3) {
		noisy := buildWorld(t, seed, true).converse()
		for i, want := range buildWorld(t, seed, false).converse() {
			if noisy[i] != want {
				t.Fatalf("seed %d: an answer depends on what is hidden:\n%.3000s\n\n%.3000s", seed, want, noisy[i])
			}
		}
	}
}
