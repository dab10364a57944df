package notifytest

import (
	"context"
	"errors"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/askr-mas/askr/artifacts"
	"github.com/askr-mas/askr/environment"
	"github.com/askr-mas/askr/internal/apitest"
	"github.com/askr-mas/askr/internal/clock"
	"github.com/askr-mas/askr/td"
	"github.com/askr-mas/askr/web"
)

func TestMain(m *testing.M) { apitest.Main(m) }

// world is the lab, with a horn beside the lamp, and Ann who has just come in.
type world struct {
	*apitest.Server
	apitest.Lab
	ann *apitest.Agent
	// color and toot are topics of the lamp and the horn.
	horn, color, toot string
	timers            chan time.Duration
}

func newWorld(t *testing.T, options ...apitest.Option) *world {
	t.Helper()
	w := &world{timers: make(chan time.Duration, 50_000)}
	w.Server = apitest.Start(t, append(options, func(o *environment.Options) {
		o.Kinds, o.Clock = []artifacts.Kind{hornKind()}, tellingClock{o.Clock, w.timers}
	})...)
	w.Lab = w.BuildLab()
	w.horn = w.Admin.Artifact(w.Workspace, "Horn", "horn")
	w.Admin.SetACL(w.horn, apitest.Grant(w.Group(w.Domain), "acl:Read, acl:Write"))
	w.color, w.toot = w.Lamp+"/properties/color", w.horn+"/events/toot"
	w.ann = w.Register("ann")
	w.ann.Enter("lab")
	return w
}

type blast struct {
	Times   int `json:"times"`
	Padding int `json:"padding"`
}

// hornKind emits numbered events, as many and as large as it is asked to.
func hornKind() artifacts.Kind {
	return artifacts.Kind{
		Name: "Horn", Class: "http://example.org/Horn",
		Properties: []artifacts.Property{
			{Name: "toots", Schema: &td.Schema{Type: "integer"}, Initial: "0"},
			{Name: "label", Schema: &td.Schema{Type: "string"}, Initial: `"horn"`, Access: artifacts.Writable},
		},
		Events: []artifacts.Event{{Name: "toot", Data: &td.Schema{Type: "string"}}},
		Actions: []artifacts.Action{{
			Name: "sound", Input: &td.Schema{Type: "object"},
			Run: func(c *artifacts.Call) (any, error) {
				var b blast
				var toots int
				c.Input(&b)
				c.Get("toots", &toots)
				for range b.Times {
					toots++
					c.Set("toots", toots)
					c.Emit("toot", "#"+strconv.Itoa(toots)+";"+strings.Repeat(".", b.Padding))
				}
				return nil, nil
			},
		}, {
			Name: "jam", Run: func(*artifacts.Call) (any, error) { return nil, errors.New("the valve is stuck") },
		}},
	}
}

// toot is what only the horn's nth event holds.
func toot(n int) string { return `"#` + strconv.Itoa(n) + ";" }

func (w *world) sound(times int) { w.blast(times, 0) }

func (w *world) blast(times, padding int) {
	w.T.Helper()
	w.Admin.Post(w.horn+"/sound", apitest.JSON(blast{times, padding})).OK()
}

func (w *world) paint(color string) {
	w.T.Helper()
	w.Admin.Put(w.color, apitest.JSON(color)).OK()
}

// open lets an agent read a resource and what inherits from it, wherever the agent is.
func (w *world) open(path string, to *apitest.Agent) {
	w.T.Helper()
	w.Admin.SetACL(path, apitest.Grant(to.Subject(), "acl:Read"))
}

// tellingClock tells of each timer once it is set, so that a test knows when to move the time.
type tellingClock struct {
	clock.Clock
	timers chan<- time.Duration
}

func (c tellingClock) AfterFunc(d time.Duration, f func()) clock.Timer {
	timer := c.Clock.AfterFunc(d, f)
	c.timers <- d
	return timer
}

func (w *world) awaitTimer(d time.Duration) {
	w.T.Helper()
	for set := time.Duration(-1); set != d; {
		set = apitest.Await(w.T, w.timers, "a timer of "+d.String())
	}
}

// pass waits for a timer to be set, and runs it.
func (w *world) pass(d time.Duration) {
	w.T.Helper()
	w.awaitTimer(d)
	w.Clock.Advance(d)
}

// narrowly returns an agent who reaches the server through connections that buffer little,
// so that what it does not read soon stays in the server's queue.
func (w *world) narrowly(a *apitest.Agent) *apitest.Agent {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		w.T.Fatal(err)
	}
	serve(w.T, narrowListener{listener}, w.Env)
	site := &apitest.Site{T: w.T, URL: "http://" + listener.Addr().String(), HTTP: w.HTTP}
	return &apitest.Agent{Site: site, Token: a.Token}
}

type narrowListener struct{ net.Listener }

func (l narrowListener) Accept() (net.Conn, error) {
	conn, err := l.Listener.Accept()
	if err != nil {
		return nil, err
	}
	return conn, conn.(*net.TCPConn).SetWriteBuffer(64 << 10)
}

func serve(t testing.TB, listener net.Listener, env *environment.Environment) (stop func()) {
	ctx, cancel := context.WithCancel(context.Background())
	served := make(chan error, 1)
	go func() { served <- web.Serve(ctx, listener, env, nil) }()
	t.Cleanup(func() {
		cancel()
		if err := <-served; err != nil {
			t.Error(err)
		}
	})
	return cancel
}

// desk is a callback server at which each request waits until the test answers it.
type desk struct {
	t     testing.TB
	url   string
	calls chan call
}

type call struct {
	*http.Request
	body    string
	answers chan<- func(http.ResponseWriter)
}

func newDesk(t testing.TB) *desk {
	d := &desk{t: t, calls: make(chan call, 10_000)}
	closing := make(chan struct{})
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		body, _ := io.ReadAll(r.Body)
		answers := make(chan func(http.ResponseWriter), 1)
		d.calls <- call{r, string(body), answers}
		select {
		case answer := <-answers:
			answer(w)
		case <-closing:
		}
	}))
	t.Cleanup(server.Close)
	t.Cleanup(func() { close(closing) })
	d.url = server.URL + "/callback"
	return d
}

// asked checks that the next request is a GET with a hub.mode.
func (d *desk) asked(mode string) call {
	d.t.Helper()
	c := apitest.Await(d.t, d.calls, "hub.mode="+mode)
	if c.Method != http.MethodGet || c.param("hub.mode") != mode {
		d.t.Fatalf("want a GET with hub.mode=%s, got %s %s %.300s", mode, c.Method, c.URL, c.body)
	}
	return c
}

// sent checks that the next request is a delivery that holds a text.
func (d *desk) sent(text string) call {
	d.t.Helper()
	c := apitest.Await(d.t, d.calls, "a delivery of "+text)
	if c.Method != http.MethodPost || !strings.Contains(c.body, text) {
		d.t.Fatalf("want a POST of %s, got %s %s %.300s", text, c.Method, c.URL, c.body)
	}
	return c
}

func (d *desk) subscribe(a *apitest.Agent, topic string, params ...string) {
	d.t.Helper()
	a.AskHub("subscribe", topic, d.url, params...).Want(http.StatusAccepted)
	d.asked("subscribe").confirm()
}

// param returns the last value, which is the hub's if the callback's URL has the name too.
func (c call) param(name string) string {
	if values := c.URL.Query()[name]; len(values) > 0 {
		return values[len(values)-1]
	}
	return ""
}

func (c call) answer(status int, body string, headers ...string) {
	c.answers <- func(w http.ResponseWriter) {
		for i := 0; i < len(headers); i += 2 {
			w.Header().Set(headers[i], headers[i+1])
		}
		w.WriteHeader(status)
		_, _ = io.WriteString(w, body)
	}
}

func (c call) confirm() { c.answer(http.StatusOK, c.param("hub.challenge")) }
func (c call) accept()  { c.answer(http.StatusNoContent, "") }
func (c call) fail()    { c.answer(http.StatusInternalServerError, "") }

// breakOff drops the connection with no answer.
func (c call) breakOff() { c.answers <- func(http.ResponseWriter) { panic(http.ErrAbortHandler) } }

func equal[T comparable](t testing.TB, what string, got, want T) {
	t.Helper()
	if got != want {
		t.Fatalf("%s: got %v, want %v", what, got, want)
	}
}

func contains(t testing.TB, got, want string) {
	t.Helper()
	if !strings.Contains(got, want) {
		t.Fatalf("want %q in %.1500s", want, got)
	}
}

func lacks(t testing.TB, got, unwanted string) {
	t.Helper()
	if strings.Contains(got, unwanted) {
		t.Fatalf("want no %q in %.1500s", unwanted, got)
	}
}

func number(t testing.TB, text string) int {
	t.Helper()
	n, err := strconv.Atoi(text)
	if err != nil {
		t.Fatal(err)
	}
	return n
}
