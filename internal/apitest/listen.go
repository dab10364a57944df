package apitest

import (
	"bufio"
	"encoding/json"
	"errors"
	"io"
	"net/http"
	"net/url"
	"strconv"
	"strings"
	"testing"

	"github.com/gorilla/websocket"
)

// backlog is how many messages a client keeps until the test asks for them.
const backlog = 4096

func (s *Site) absolute(target string) string {
	if strings.HasPrefix(target, "/") {
		return s.URL + target
	}
	return target
}

func wantTexts(t testing.TB, got string, texts []string) {
	t.Helper()
	for _, text := range texts {
		if !strings.Contains(got, text) {
			t.Fatalf("want %q in the notification, got %.1500s", text, got)
		}
	}
}

// AskHub posts a WebSub form. topic is a path or URL, and params are further names and values in turn.
func (a *Agent) AskHub(mode, topic, callback string, params ...string) *Response {
	a.Site.T.Helper()
	form := url.Values{"hub.mode": {mode}, "hub.topic": {a.Site.absolute(topic)}, "hub.callback": {callback}}
	for i := 0; i < len(params); i += 2 {
		form.Add(params[i], params[i+1])
	}
	return a.Post("/hub/", form.Encode(), "Content-Type", "application/x-www-form-urlencoded")
}

// Subscribe subscribes the inbox by WebSub, and returns the request that verified it.
// Every later change is delivered. The subscription is on disk by the first delivery.
func (i *Inbox) Subscribe(a *Agent, topic string, params ...string) Letter {
	i.t.Helper()
	a.AskHub("subscribe", topic, i.URL, params...).Want(http.StatusAccepted)
	return i.WantMode("subscribe")
}

// WantMode checks that the next request is the hub's GET with a hub.mode, such as "denied".
func (i *Inbox) WantMode(mode string) Letter {
	i.t.Helper()
	letter := i.Next()
	if letter.Method != http.MethodGet || letter.Query.Get("hub.mode") != mode {
		i.t.Fatalf("want a GET with hub.mode=%s, got %s %v %.1500s", mode, letter.Method, letter.Query, letter.Body)
	}
	return letter
}

// Frame is a message from the WebSocket.
type Frame struct {
	Type, Topic, Name, Text, Reason string
	ID, Value                       json.RawMessage
	Missed                          int
	Problem                         struct {
		Status        int
		Detail, Stage string
	}
	// Raw is the whole message.
	Raw string `json:"-"`
}

// Socket is a client of /ws. It reads all the time, and so answers pings.
type Socket struct {
	Conn *websocket.Conn

	t        testing.TB
	frames   chan string
	end      error   // set before frames is closed
	early    []Frame // notifications that came while an answer was awaited
	requests int
}

// TryDial opens the WebSocket, and leaves reading it to the caller. If it is refused, the
// connection is nil. The status is the handshake's, and headers are as for Request.
func (a *Agent) TryDial(headers ...string) (conn *websocket.Conn, status int) {
	t := a.Site.T
	t.Helper()
	dialer := websocket.Dialer{HandshakeTimeout: Patience}
	if transport, ok := a.Site.HTTP.Transport.(*http.Transport); ok {
		dialer.NetDialContext, dialer.TLSClientConfig = transport.DialContext, transport.TLSClientConfig
	}
	conn, response, err := dialer.Dial("ws"+strings.TrimPrefix(a.Site.URL, "http")+"/ws", a.Request(http.MethodGet, "/ws", "", headers...).Header)
	if response == nil {
		t.Fatal(err)
	}
	defer response.Body.Close()
	if conn != nil {
		t.Cleanup(func() { _ = conn.Close() })
	}
	return conn, response.StatusCode
}

// Dial opens the WebSocket until the test ends.
func (a *Agent) Dial(headers ...string) *Socket {
	a.Site.T.Helper()
	conn, status := a.TryDial(headers...)
	if conn == nil {
		a.Site.T.Fatalf("the WebSocket was refused with %d", status)
	}
	s := &Socket{Conn: conn, t: a.Site.T, frames: make(chan string, backlog)}
	go func() {
		defer close(s.frames)
		for {
			_, message, err := conn.ReadMessage()
			if err != nil {
				s.end = err
				return
			}
			s.frames <- string(message)
		}
	}()
	return s
}

// Send writes a message as it is.
func (s *Socket) Send(message string) {
	s.t.Helper()
	if err := s.Conn.WriteMessage(websocket.TextMessage, []byte(message)); err != nil {
		s.t.Fatal(err)
	}
}

// Ask makes a request and returns its answer. value is JSON, or empty.
func (s *Socket) Ask(requestType, href, value string) Frame {
	s.t.Helper()
	s.requests++
	request := map[string]any{"id": s.requests, "type": requestType, "href": href}
	if value != "" {
		request["value"] = json.RawMessage(value)
	}
	s.Send(JSON(request))
	for {
		frame := s.read()
		if string(frame.ID) == strconv.Itoa(s.requests) {
			return frame
		}
		s.early = append(s.early, frame)
	}
}

// Must is Ask for a request that has to succeed.
func (s *Socket) Must(requestType, href, value string) Frame {
	s.t.Helper()
	answer := s.Ask(requestType, href, value)
	if answer.Type != "result" {
		s.t.Fatalf("%s %s: %s", requestType, href, answer.Raw)
	}
	return answer
}

// Subscribe subscribes to the topic at a path or URL, and returns the socket.
func (s *Socket) Subscribe(topic string) *Socket {
	s.t.Helper()
	s.Must("subscribe", topic, "")
	return s
}

// Want checks that the next message, apart from the answers to Ask, holds each text.
func (s *Socket) Want(texts ...string) (frame Frame) {
	s.t.Helper()
	if len(s.early) > 0 {
		frame, s.early = s.early[0], s.early[1:]
	} else {
		frame = s.read()
	}
	wantTexts(s.t, frame.Raw, texts)
	return frame
}

// WantClose checks that the server closes the socket with a code, and sends nothing before.
func (s *Socket) WantClose(code int) {
	s.t.Helper()
	if message := Await(s.t, s.frames, "the socket to close"); message != "" || len(s.early) > 0 {
		s.t.Fatalf("want the socket closed, got %v %.1500s", s.early, message)
	}
	if !websocket.IsCloseError(s.end, code) {
		s.t.Fatalf("want the close code %d, got %v", code, s.end)
	}
}

func (s *Socket) read() Frame {
	s.t.Helper()
	frame := Frame{Raw: Await(s.t, s.frames, "a message on the socket")}
	if frame.Raw == "" {
		s.t.Fatalf("the socket has closed: %v", s.end)
	}
	if err := json.Unmarshal([]byte(frame.Raw), &frame); err != nil {
		s.t.Fatalf("%v in %.1500s", err, frame.Raw)
	}
	return frame
}

// Event is a server-sent event.
type Event struct{ Name, ID, Data string }

// Stream is a client of server-sent events.
type Stream struct {
	// LastID is what a browser would send as Last-Event-ID, after the events taken so far.
	LastID string

	t      testing.TB
	body   io.Closer
	events chan Event
	end    error // set before events is closed
}

// Stream opens a topic's event stream until the test ends. headers are as for Request.
func (a *Agent) Stream(topic string, headers ...string) *Stream {
	t := a.Site.T
	t.Helper()
	request := a.Request(http.MethodGet, topic, "", append([]string{"Accept", "text/event-stream"}, headers...)...)
	response, err := a.Site.HTTP.Do(request) //nolint:bodyclose // Close does
	if err != nil {
		t.Fatal(err)
	}
	s := &Stream{t: t, body: response.Body, events: make(chan Event, backlog)}
	t.Cleanup(s.Close)
	if response.StatusCode != http.StatusOK || response.Header.Get("Content-Type") != "text/event-stream" {
		t.Fatalf("want an event stream from %s, got %s %v", topic, response.Status, response.Header)
	}
	go s.read(bufio.NewReader(response.Body))
	s.LastID = Await(t, s.events, "the stream's first id").ID
	return s
}

func (s *Stream) read(lines *bufio.Reader) {
	defer close(s.events)
	var event Event
	for {
		line, err := lines.ReadString('\n')
		if err != nil {
			s.end = err
			return
		}
		field, value, _ := strings.Cut(line, ": ")
		switch {
		case field == "event":
			event.Name = strings.TrimSuffix(value, "\n")
		case field == "id":
			event.ID = strings.TrimSuffix(value, "\n")
		case field == "data":
			event.Data += value
		case line == "\n" && event != Event{}:
			event.Data = strings.TrimSuffix(event.Data, "\n")
			s.events <- event
			event = Event{}
		}
	}
}

// Want checks that the next event has a name, and that its data holds each text.
func (s *Stream) Want(name string, texts ...string) Event {
	s.t.Helper()
	event := s.Next()
	if event.Name != name {
		s.t.Fatalf("want the event %q, got %+.1500v", name, event)
	}
	wantTexts(s.t, event.Data, texts)
	return event
}

// Next waits for the next event, which is empty if the stream has ended.
func (s *Stream) Next() Event {
	s.t.Helper()
	event := Await(s.t, s.events, "a server-sent event")
	if event.ID != "" {
		s.LastID = event.ID
	}
	return event
}

// WantEnd checks that the server ends the stream in good order, and sends nothing before.
func (s *Stream) WantEnd() {
	s.t.Helper()
	if event := s.Next(); event != (Event{}) {
		s.t.Fatalf("want the stream to end, got %+.1500v", event)
	}
	if !errors.Is(s.end, io.EOF) {
		s.t.Fatalf("the stream broke off: %v", s.end)
	}
}

// Close drops the connection.
func (s *Stream) Close() { _ = s.body.Close() }

// Poller is a client that long-polls with a cursor.
type Poller struct {
	// URL is that of the next poll.
	URL   string
	agent *Agent
}

// Poll gets a cursor on a topic. Every later change can be had from Next.
func (a *Agent) Poll(topic string) *Poller {
	a.Site.T.Helper()
	separator := "?"
	if strings.Contains(topic, "?") {
		separator = "&"
	}
	opened := a.Get(topic+separator+"poll=new", "Accept", "").Want(http.StatusNoContent)
	return &Poller{URL: opened.Link("next"), agent: a}
}

// Next polls once, and moves the cursor on. With nothing to be had within Patience, the status is 204.
func (p *Poller) Next() *Response {
	p.agent.Site.T.Helper()
	r := p.agent.Get(p.URL, "Accept", "", "Prefer", "wait="+strconv.Itoa(int(Patience.Seconds())))
	if next := r.Link("next"); next != "" {
		p.URL = next
	}
	return r
}
