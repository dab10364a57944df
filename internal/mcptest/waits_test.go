package mcptest

import (
	"context"
	"net/http"
	"testing"
	"time"

	"github.com/askr-mas/askr/internal/apitest"
)

// board is a tuple centre for those in the lab, on which a reaction shows that somebody has begun to wait.
func board(s *apitest.Server) (path string, ana *apitest.Agent) {
	lab, ana := s.BuildLab(), s.Register("ana")
	path = s.Admin.Artifact(lab.Workspace, "TupleCentre", "board", object{"reactions": "reaction(in(job(_)), (pre, out_r(waiting)))."})
	s.Admin.SetACL(path, apitest.Grant(s.Group(lab.Domain), "acl:Read, acl:Write"), apitest.Grant(ana.Subject(), "askr:Discover"))
	ana.Enter("lab")
	return path, ana
}

func awaitWaiter(s *apitest.Server, board string) { s.Admin.Post(board+"/in", `"waiting"`).OK() }

var job = object{"input": "job(_)"}

func TestABlockingActionWaits(t *testing.T) {
	s := apitest.Start(t)
	path, ana := board(s)
	c := connect(t, ana)

	taken := c.later(t.Context(), "lab_board_in", job)
	awaitWaiter(s, path)
	c.call("lab_board_out", object{"input": "job(1)"}, "ok ")
	wantTexts(t, apitest.Await(t, taken, "the tuple"), `ok {"output":"job(1)"}`)

	taken = c.later(t.Context(), "lab_board_in", job)
	awaitWaiter(s, path)
	ana.Enter("hall")
	wantTexts(t, apitest.Await(t, taken, "the refusal"), "error ", `"status":403`)
}

func TestCancellingEndsAWait(t *testing.T) {
	s := apitest.Start(t)
	path, ana := board(s)
	session := open(ana)
	answer := make(chan *apitest.Response)
	go func() {
		answer <- ana.Post("/mcp", `{"jsonrpc": "2.0", "id": "w", "method": "tools/call", "params": {"name": "lab_board_in", "arguments": {"input": "job(_)"}}}`, session...)
	}()
	awaitWaiter(s, path)
	ana.Post("/mcp", `{"jsonrpc": "2.0", "method": "notifications/cancelled", "params": {"requestId": "w"}}`, session...).Want(http.StatusAccepted)
	apitest.Await(t, answer, "the end of the wait").Has("cancelled").Lacks("shutting down")
	s.Admin.Post(path+"/out", `"job(1)"`).OK()
	s.Admin.Post(path+"/inp", `"job(_)"`).Is(`"job(1)"`)

	// The SDK's client cancels so too, and its session goes on.
	c := connect(t, ana)
	ctx, cancel := context.WithCancel(t.Context())
	taken := c.later(ctx, "lab_board_in", job)
	awaitWaiter(s, path)
	cancel()
	wantTexts(t, apitest.Await(t, taken, "the end of the wait"), "failure")
	c.call("lab_board_rdp", job, `ok {"output":null}`)
}

func TestShutdownEndsWaitsAndStreams(t *testing.T) {
	s := apitest.Start(t, apitest.Durable(t))
	path, ana := board(s)
	session := open(ana)
	stream := listen(ana, session)
	answer := make(chan *apitest.Response)
	go func() { answer <- ana.Post("/mcp", calling("lab_board_in", job), session...) }()
	awaitWaiter(s, path)
	s.Restart()
	apitest.Await(t, answer, "the end of the wait").Has("shutting down")
	stream.wantEnd()
	ana.Post("/mcp", ping(), session...).Want(http.StatusNotFound)
}

func TestAnAsynchronousActionIsAwaitedOrCancelled(t *testing.T) {
	s := apitest.Start(t)
	bell := s.Admin.Artifact(s.Admin.Workspace("/", "hall"), "Signaler", "bell")
	s.Admin.SetACL(bell, apitest.Grant(apitest.SignedIn, "acl:Append"))
	c, other := connect(t, s.Register("ana")), connect(t, s.Register("bob"))
	start := func(seconds int) object {
		return object{"href": field(t, c.call("hall_bell_signLater", object{"input": seconds}, `"status":"running"`), "href")}
	}
	await := func(status object) string {
		awaited := c.later(t.Context(), "await_action", status)
		until(t, "await_action to return", func() bool {
			s.Clock.Advance(100 * time.Millisecond)
			return c.Ping(t.Context(), nil) == nil && len(awaited) > 0
		})
		return <-awaited
	}
	wantTexts(t, await(start(1)), `"status":"completed"`)

	status := start(3600)
	wantTexts(t, await(status), `"status":"running"`)
	other.call("cancel_action", status, "error ", `"status":404`)
	c.call("cancel_action", status, "ok ")
	c.call("await_action", status, "error ", `"status":404`)
}
