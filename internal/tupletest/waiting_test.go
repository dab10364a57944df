package tupletest

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"slices"
	"testing"
	"time"

	"github.com/askr-mas/askr/artifacts"
	"github.com/askr-mas/askr/environment"
	"github.com/askr-mas/askr/internal/apitest"
	"github.com/askr-mas/askr/td"
	"github.com/askr-mas/askr/web"
)

func TestConcurrentTakersGetEachTupleOnce(t *testing.T) {
	jobs := numbered("job(%d)", 200)
	c := openOn(t, apitest.Start(t, apitest.Durable(t)), "", jobs[:50]...)
	workers := []*apitest.Agent{c.Register("ann"), c.Register("bob"), c.Register("cy")}
	var takers, givers []call
	for i, job := range jobs {
		if takers = append(takers, c.begin(workers[i%3], "in", "job(_)")); i >= 50 {
			givers = append(givers, c.begin(c.Admin, "out", job))
		}
	}
	var got []string
	for _, taker := range takers {
		var job string
		if a := taker.wait(); json.Unmarshal([]byte(a.body), &job) != nil {
			t.Fatal(a)
		}
		got = append(got, job)
	}
	for _, giver := range givers {
		giver.ends(200)
	}
	if !slices.Equal(slices.Sorted(slices.Values(got)), slices.Sorted(slices.Values(jobs))) {
		t.Fatalf("took %q", got)
	}
	c.holds()
}

func TestWaitersAreServedInOrder(t *testing.T) {
	c := open(t, announcing+"reaction(out(two), (in_r(two), out_r(job(b,2)), out_r(job(a,3)))).")
	ann := c.Register("ann")
	other, first, reader := c.block(ann, "in", "job(z,_)"), c.block(ann, "in", "job(_,_)"), c.block(ann, "rd", "job(a,_)")
	second, third, lateReader := c.block(ann, "in", "job(a,_)"), c.block(ann, "in", "job(_,_)"), c.block(ann, "rd", "job(_,1)")
	c.out("job(a,1)")
	c.do(ann, "inp", "job(_,_)").Is("null")
	for _, served := range []call{first, reader, lateReader} {
		served.gets("job(a,1)")
	}
	c.out("two")
	second.gets("job(a,3)")
	third.gets("job(b,2)")
	c.out("job(z,4)")
	other.gets("job(z,4)")
	c.holds()
}

// The requests that race with each out are likely to share its commit.
func TestNobodyOvertakesAWaiter(t *testing.T) {
	c := openOn(t, apitest.Start(t, apitest.Durable(t)), announcing)
	ann, bob := c.Register("ann"), c.Register("bob")
	for _, job := range numbered("job(%d)", 30) {
		waiter := c.block(ann, "in", "job(_)")
		racing := []call{c.begin(bob, "out", "noise"), c.begin(bob, "out", job)}
		for range 6 {
			racing = append(racing, c.begin(bob, "inp", "job(_)"))
		}
		for i, racer := range racing {
			if a := racer.wait(); i >= 2 && a.body != "null" {
				t.Fatalf("a later inp got %v", a)
			}
		}
		waiter.gets(job)
	}
}

func TestAPreReactionFeedsEarlierWaitersFirst(t *testing.T) {
	c := open(t, announcing+"reaction(in(ticket(X)), (pre, X == 1, out_r(ticket(1)))).")
	ann := c.Register("ann")
	first, second := c.block(ann, "in", "ticket(_)"), c.block(ann, "in", "ticket(1)")
	first.gets("ticket(1)")
	c.out("ticket(1)")
	second.gets("ticket(1)")
	c.do(ann, "in", "ticket(1)").Is(`"ticket(1)"`)
}

// leaver has joined the workspace, so that the events of its body tell when the server has given its request up.
func (c centre) leaver() (a *apitest.Agent, awaitFailure func()) {
	a = c.Register("leaver")
	c.Admin.SetACL(c.workspace, apitest.Grant(apitest.SignedIn, "acl:Read"))
	c.Admin.SetACL("/", apitest.Grant(apitest.SignedIn, "askr:Discover"))
	a.Post(c.workspace+"/join", "").OK()
	actions := c.Admin.Stream(c.workspace + "/artifacts/body_leaver/events/action")
	return a, func() {
		c.t.Helper()
		actions.Want("action", "actionRequested")
		actions.Want("action", "actionFailed")
	}
}

func TestDisconnectTakesNothing(t *testing.T) {
	c := open(t, announcing)
	ann, awaitFailure := c.leaver()
	c.block(ann, "in", "job(_)").disconnect()
	awaitFailure()
	c.out("job(1)")
	c.holds("job(1)")
}

func TestASocketGoesOnWhileItWaits(t *testing.T) {
	c := open(t, announcing)
	ann, awaitFailure := c.leaver()
	socket := ann.Dial()
	in := func(template string) {
		socket.Send(fmt.Sprintf(`{"id": "in", "type": "invoke", "href": %q, "value": %q}`, c.path+"/in", template))
		c.awaitAsking(ann)
	}
	in("job(_)")
	socket.Must("read", c.path+"/properties/tuples", "")
	if err := socket.Conn.Close(); err != nil {
		t.Fatal(err)
	}
	awaitFailure()
	c.out("job(1)")
	c.holds("job(1)")

	socket = ann.Dial()
	in("job(2)")
	c.out("job(2)")
	socket.Want(`"id":"in"`, "job(2)")
}

func TestAWaiterWakesRefused(t *testing.T) {
	for name, test := range map[string]struct {
		cause  func(centre)
		status int
	}{
		"its grant is withdrawn":  {func(c centre) { c.Admin.SetACL(c.path, apitest.Grant(apitest.SignedIn, "acl:Read")) }, 403},
		"its template is denied":  {func(c centre) { c.deny("p", `["in"]`, "input.startsWith('job')") }, 403},
		"its token is revoked":    {func(c centre) { c.Admin.Delete("/agents/ann").OK() }, 401},
		"the artifact is deleted": {func(c centre) { c.Admin.Delete(c.path).OK() }, 404},
		"the server stops":        {func(c centre) { c.Stop() }, 503},
	} {
		t.Run(name, func(t *testing.T) {
			c := open(t, announcing)
			waiter := c.block(c.Register("ann"), "in", "job(_)")
			test.cause(c)
			waiter.ends(test.status)
		})
	}
}

func TestASubtaskWaitsToo(t *testing.T) {
	fetcher := artifacts.Kind{Name: "Fetcher", Class: "urn:test:Fetcher", Actions: []artifacts.Action{{
		Name: "fetch", Output: &td.Schema{Type: "string"},
		Before: func(ctx context.Context, c *artifacts.Call) error {
			var job string
			err := c.Invoke(ctx, "/workspaces/w/artifacts/c", "in", "job(_)", &job)
			c.Keep(job)
			return err
		},
	}}}
	c := openOn(t, apitest.Start(t, func(o *environment.Options) { o.Kinds = append(o.Kinds, fetcher) }), announcing)
	ann, path := c.Register("ann"), c.Admin.Artifact(c.workspace, "Fetcher", "f")
	c.Admin.SetACL(path, apitest.Grant(ann.Subject(), "acl:Append"))
	c.Admin.Put(c.path+"/policies/through", fmt.Sprintf(`{"effect": "allow", "clients": [%q]}`, path)).OK()
	fetch := func() call {
		pending := c.send(ann.Request(http.MethodPost, path+"/fetch", ""))
		c.awaitAsking(ann)
		return pending
	}
	served, refused := fetch(), fetch()
	c.out("job(1)")
	served.gets("job(1)")
	c.deny("p", `["in"]`, "true")
	refused.ends(403)
}

func TestAWaitOutlastsTheServersTimeouts(t *testing.T) {
	c := open(t, announcing)
	ann, handler := c.Register("ann"), web.NewHandler(c.Env)
	defer handler.Close()
	hasty := httptest.NewUnstartedServer(handler)
	hasty.Config.ReadTimeout, hasty.Config.WriteTimeout = 500*time.Millisecond, 500*time.Millisecond
	hasty.Start()
	defer hasty.Close()
	waiter := c.send(ann.Request(http.MethodPost, hasty.URL+c.path+"/in", `"job(_)"`))
	defer waiter.disconnect()
	c.awaitAsking(ann)

	// Once a later connection has been cut, the waiter's time is up too.
	idle, err := new(net.Dialer).DialContext(t.Context(), "tcp", hasty.Listener.Addr().String())
	if err != nil {
		t.Fatal(err)
	}
	_, _ = io.Copy(io.Discard, idle)
	_ = idle.Close()
	c.out("job(1)")
	waiter.gets("job(1)")
}

func TestWaitersAreLimited(t *testing.T) {
	c := open(t, announcing)
	ann := c.Register("ann")
	c.Admin.SetACL("/", apitest.Grant(apitest.SignedIn, "askr:Discover"))
	socket := ann.Dial()
	for range 1000 {
		socket.Send(fmt.Sprintf(`{"type": "invoke", "href": %q, "value": "job(_)"}`, c.path+"/in"))
	}
	socket.Must("read", c.path, "")
	c.do(ann, "in", "other").Want(429).Has("1000")
	c.do(c.Admin, "in", "asked(_)").OK()
	if count := len(c.list(c.Admin)); count != 999 {
		t.Fatalf("the refused request has left something: %d tuples", count)
	}
	waiter := c.block(c.Register("bob"), "in", "other")
	c.out("other")
	waiter.gets("other")
}
