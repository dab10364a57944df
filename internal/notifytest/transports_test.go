package notifytest

import (
	"cmp"
	"net/http"
	"testing"

	"github.com/askr-mas/askr/internal/apitest"
)

// ear is a subscription by any of the transports.
type ear struct {
	t testing.TB
	// next returns the body of the next notification, or why the subscription has ended.
	next func() (text string, ended bool)
}

// hear checks that the next notification holds each text.
func (e ear) hear(texts ...string) string {
	e.t.Helper()
	body, ended := e.next()
	if ended {
		e.t.Fatalf("want a notification with %q, but the subscription has ended: %s", texts, body)
	}
	for _, text := range texts {
		contains(e.t, body, text)
	}
	return body
}

// hearEnd checks that the notice of the end comes next.
func (e ear) hearEnd(reason string) {
	e.t.Helper()
	text, ended := e.next()
	if !ended {
		e.t.Fatalf("want the subscription to end, got %.1500s", text)
	}
	contains(e.t, text, reason)
}

type transport func(a *apitest.Agent, topic string) ear

func byCallback(a *apitest.Agent, topic string) ear {
	inbox := apitest.NewInbox(a.Site.T)
	inbox.Subscribe(a, topic)
	return ear{a.Site.T, func() (string, bool) {
		letter := inbox.Next()
		return letter.Body + letter.Query.Get("hub.reason"), letter.Query.Get("hub.mode") == "denied"
	}}
}

func bySocket(a *apitest.Agent, topic string) ear {
	socket := a.Dial().Subscribe(topic)
	return ear{a.Site.T, func() (string, bool) {
		frame := socket.Want()
		return cmp.Or(string(frame.Value), frame.Text, frame.Reason), frame.Type == "closed"
	}}
}

func byStream(a *apitest.Agent, topic string) ear {
	stream := a.Stream(topic)
	return ear{a.Site.T, func() (string, bool) {
		event := stream.Next()
		if event.Name == "askr:closed" {
			stream.WantEnd()
		}
		return event.Data, event.Name == "askr:closed"
	}}
}

func byPolling(a *apitest.Agent, topic string) ear {
	poller := a.Poll(topic)
	return ear{a.Site.T, func() (string, bool) {
		r := poller.Next()
		return r.Body, r.Status >= http.StatusBadRequest
	}}
}

// onEachTransport runs a test four times, each in a world of its own.
func onEachTransport(t *testing.T, test func(t *testing.T, w *world, listen transport)) {
	for name, listen := range map[string]transport{"WebSub": byCallback, "WebSocket": bySocket, "SSE": byStream, "polling": byPolling} {
		t.Run(name, func(t *testing.T) { test(t, newWorld(t), listen) })
	}
}
