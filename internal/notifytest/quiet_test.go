package notifytest

import (
	"bufio"
	"context"
	"log/slog"
	"net"
	"net/http"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/gorilla/websocket"

	"github.com/askr-mas/askr/environment"
	"github.com/askr-mas/askr/internal/apitest"
)

// The deadlines of connections are not on the server's clock. These tests run
// over pipes in a synctest bubble, where time passes only when all are waiting.

type pipeListener struct {
	conns  chan net.Conn
	closed chan struct{}
	once   sync.Once
}

func (l *pipeListener) Accept() (net.Conn, error) {
	select {
	case conn := <-l.conns:
		return conn, nil
	case <-l.closed:
		return nil, net.ErrClosed
	}
}

func (l *pipeListener) Close() error {
	l.once.Do(func() { close(l.closed) })
	return nil
}

func (l *pipeListener) Addr() net.Addr { return &net.TCPAddr{} }

func (l *pipeListener) dial(context.Context, string, string) (net.Conn, error) {
	client, server := net.Pipe()
	l.conns <- server
	return client, nil
}

func inBubble(t *testing.T, test func(t *testing.T, admin *apitest.Agent, lab apitest.Lab, stop func())) {
	synctest.Test(t, func(t *testing.T) {
		const base = "http://askr.test"
		env, err := environment.Open(t.Context(), environment.Options{BaseURL: base, AdminToken: apitest.AdminToken, Logger: slog.New(slog.DiscardHandler)})
		equal(t, "opening", err, nil)
		t.Cleanup(func() { _ = env.Close() })
		listener := &pipeListener{conns: make(chan net.Conn), closed: make(chan struct{})}
		stop := serve(t, listener, env)
		site := &apitest.Site{T: t, URL: base, HTTP: &http.Client{Transport: &http.Transport{DialContext: listener.dial, DisableKeepAlives: true}}}
		site.Admin = &apitest.Agent{Site: site, Token: apitest.AdminToken}
		test(t, site.Admin, site.BuildLab(), stop)
	})
}

// pending makes a request, and returns once the server is waiting in it.
func pending(a *apitest.Agent, target string) <-chan *apitest.Response {
	answer := make(chan *apitest.Response, 1)
	go func() { answer <- a.Get(target) }()
	synctest.Wait()
	return answer
}

func TestQuietConnectionsStayOpen(t *testing.T) {
	inBubble(t, func(_ *testing.T, admin *apitest.Agent, lab apitest.Lab, _ func()) {
		color := lab.Lamp + "/properties/color"
		socket, stream, poll := admin.Dial().Subscribe(color), admin.Stream(color), pending(admin, color+"?poll")
		admin.Get(color+"?poll", "Prefer", "respond-async, wait=3600").Want(http.StatusNoContent)
		admin.Put(color, `"red"`).OK()
		socket.Want("red")
		stream.Want("color", "red")
		(<-poll).Is(`"red"`)
	})
}

func TestAQuietStreamHasComments(t *testing.T) {
	inBubble(t, func(t *testing.T, admin *apitest.Agent, lab apitest.Lab, _ func()) {
		response, err := admin.Site.HTTP.Do(admin.Request(http.MethodGet, lab.Lamp, "", "Accept", "text/event-stream"))
		equal(t, "opening", err, nil)
		defer response.Body.Close()
		start, lines := time.Now(), bufio.NewScanner(response.Body)
		for range 3 { // the first id, its blank line, and then the comment
			lines.Scan()
		}
		equal(t, "the line", lines.Text(), ":")
		equal(t, "the silence", time.Since(start), 30*time.Second)
	})
}

func TestASocketThatAnswersNoPingIsClosed(t *testing.T) {
	inBubble(t, func(t *testing.T, admin *apitest.Agent, _ apitest.Lab, _ func()) {
		conn, _ := admin.TryDial()
		pings := 0
		conn.SetPingHandler(func(string) error {
			pings++
			return nil
		})
		_ = conn.SetReadDeadline(time.Now().Add(time.Hour))
		_, _, err := conn.ReadMessage()
		equal(t, "is cut off", websocket.IsCloseError(err, websocket.CloseAbnormalClosure), true)
		equal(t, "pings", pings, 2)
	})
}

func TestASocketThatTakesNothingIsClosed(t *testing.T) {
	inBubble(t, func(t *testing.T, admin *apitest.Agent, lab apitest.Lab, _ func()) {
		color := lab.Lamp + "/properties/color"
		conn, _ := admin.TryDial()
		equal(t, "subscribing", conn.WriteJSON(map[string]string{"type": "subscribe", "href": color}), nil)
		equal(t, "the answer", conn.ReadJSON(new(apitest.Frame)), nil)
		admin.Put(color, `"red"`).OK()
		admin.Get(color+"?poll", "Prefer", "wait=11").Want(http.StatusNoContent)
		_, _, err := conn.ReadMessage()
		equal(t, "is cut off", websocket.IsCloseError(err, websocket.CloseAbnormalClosure), true)
	})
}

func TestAWaitingPollEndsWithItsRight(t *testing.T) {
	inBubble(t, func(_ *testing.T, admin *apitest.Agent, lab apitest.Lab, _ func()) {
		ann := admin.Site.Register("ann")
		ann.Enter("lab")
		polls := []<-chan *apitest.Response{pending(ann, lab.Lamp+"?poll"), pending(ann, lab.Lamp+"?poll")}
		for _, poll := range polls {
			(<-poll).Want(http.StatusNotFound) // when the window runs out
		}
	})
}

func TestAWaitingPollEndsWithTheServer(t *testing.T) {
	inBubble(t, func(_ *testing.T, admin *apitest.Agent, lab apitest.Lab, stop func()) {
		poll := pending(admin, lab.Lamp+"?poll")
		stop()
		(<-poll).Want(http.StatusServiceUnavailable)
	})
}
