// Package tupletest tests tuple centres over HTTP.
package tupletest

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"slices"
	"testing"

	"github.com/askr-mas/askr/internal/apitest"
)

func TestMain(m *testing.M) { apitest.Main(m) }

// announcing has each blocking request leave asked(Agent), which is committed when it begins to wait.
const announcing = `
reaction(in(T), (pre, T \= asked(_), current_agent(A), out_r(asked(A)))).
reaction(rd(T), (pre, current_agent(A), out_r(asked(A)))).
`

// centre is a tuple centre that every signed-in agent may use.
type centre struct {
	*apitest.Server
	t               *testing.T
	workspace, path string
}

func params(reactions string, tuples ...string) map[string]any {
	return map[string]any{"reactions": reactions, "tuples": append([]string{}, tuples...)}
}

func open(t *testing.T, reactions string, tuples ...string) centre {
	return openOn(t, apitest.Start(t), reactions, tuples...)
}

func openOn(t *testing.T, s *apitest.Server, reactions string, tuples ...string) centre {
	w := s.Admin.Workspace("/", "w")
	c := centre{s, t, w, s.Admin.Artifact(w, "TupleCentre", "c", params(reactions, tuples...))}
	s.Admin.SetACL(c.path, apitest.Grant(apitest.SignedIn, "acl:Read, acl:Append"))
	return c
}

func (c centre) do(a *apitest.Agent, action, term string) *apitest.Response {
	c.t.Helper()
	return a.Post(c.path+"/"+action, apitest.JSON(term))
}

func (c centre) out(tuples ...string) {
	c.t.Helper()
	for _, tuple := range tuples {
		c.do(c.Admin, "out", tuple).OK()
	}
}

func (c centre) list(a *apitest.Agent) (tuples []string) {
	c.t.Helper()
	a.Get(c.path + "/properties/tuples").OK().Decode(&tuples)
	return tuples
}

func (c centre) holds(want ...string) {
	c.t.Helper()
	if got := c.list(c.Admin); !slices.Equal(got, want) {
		c.t.Fatalf("the centre holds %q, want %q", got, want)
	}
}

func (c centre) deny(name, tasks, when string) {
	c.t.Helper()
	c.Admin.Put(c.path+"/policies/"+name, fmt.Sprintf(`{"effect": "deny", "tasks": %s, "when": %q}`, tasks, when)).OK()
}

type answer struct {
	status int // zero if the connection broke
	body   string
}

// call is a request under way.
type call struct {
	t          *testing.T
	answer     chan answer
	disconnect func()
}

func (c centre) send(request *http.Request) call {
	ctx, cancel := context.WithCancel(c.t.Context())
	pending := call{c.t, make(chan answer, 1), cancel}
	go func() {
		response, err := c.HTTP.Do(request.WithContext(ctx))
		if err != nil {
			pending.answer <- answer{body: err.Error()}
			return
		}
		body, _ := io.ReadAll(response.Body) // a short body fails the comparison
		_ = response.Body.Close()
		pending.answer <- answer{response.StatusCode, string(body)}
	}()
	return pending
}

func (c centre) begin(a *apitest.Agent, action, term string) call {
	return c.send(a.Request(http.MethodPost, c.path+"/"+action, apitest.JSON(term)))
}

// block returns once the request waits. The centre must be announcing.
func (c centre) block(a *apitest.Agent, action, term string) call {
	c.t.Helper()
	pending := c.begin(a, action, term)
	c.awaitAsking(a)
	return pending
}

func (c centre) awaitAsking(a *apitest.Agent) {
	c.t.Helper()
	c.do(c.Admin, "in", "asked('"+a.WebID()+"')").OK()
}

func (p call) wait() answer {
	p.t.Helper()
	return apitest.Await(p.t, p.answer, "an answer")
}

func (p call) gets(tuple string) {
	p.t.Helper()
	var got string
	if a := p.wait(); a.status != http.StatusOK || json.Unmarshal([]byte(a.body), &got) != nil || got != tuple {
		p.t.Fatalf("got %d %s, want %s", a.status, a.body, tuple)
	}
}

func (p call) ends(status int) {
	p.t.Helper()
	if a := p.wait(); a.status != status {
		p.t.Fatalf("got %d %s, want %d", a.status, a.body, status)
	}
}

func numbered(format string, count int) []string {
	tuples := make([]string, count)
	for i := range tuples {
		tuples[i] = fmt.Sprintf(format, i)
	}
	return tuples
}
