package web

import (
	"context"
	"net/http"
	"strings"
	"sync"
	"time"

	"github.com/gorilla/websocket"

	"github.com/askr-mas/askr/auth"
	"github.com/askr-mas/askr/internal/fault"
	"github.com/askr-mas/askr/web/internal/limit"
	"github.com/askr-mas/askr/websub"
)

const (
	socketProtocol = "askr"
	// tokenProtocol precedes a token among the subprotocols, the one header that a browser lets a page set.
	tokenProtocol = "bearer."

	maxSocketMessageBytes = 1 << 20
	socketWriteTimeout    = 10 * time.Second
	// burst is how many messages a subscription sends before the next one has its turn.
	burst = 32
)

// upgrader keeps an idle socket small: it has a write buffer only while it writes.
var upgrader = websocket.Upgrader{
	ReadBufferSize: 512, WriteBufferPool: &sync.Pool{}, HandshakeTimeout: headerTimeout,
	Subprotocols: []string{socketProtocol},
	CheckOrigin:  func(*http.Request) bool { return true }, // Connect has checked it
	Error:        func(http.ResponseWriter, *http.Request, int, error) {},
}

func socketToken(r *http.Request) string {
	if r.Header["Sec-Websocket-Protocol"] == nil {
		return ""
	}
	for _, protocol := range websocket.Subprotocols(r) {
		if token, ok := strings.CutPrefix(protocol, tokenProtocol); ok {
			return token
		}
	}
	return ""
}

// socket is one agent's WebSocket. It has a goroutine that reads, and one of the writers while there is something to send.
type socket struct {
	*Handler
	caller auth.Caller
	from   limit.Network

	// writing also guards conn until it is set, and topics.
	writing sync.Mutex
	conn    *websocket.Conn
	topics  map[string]*socketTopic

	mu       sync.Mutex
	ready    []*socketTopic
	flushing bool
}

type socketTopic struct {
	*websub.Subscription
	queued bool // guarded by the socket's mu
}

func openSocket(x *exchange) error {
	done, err := x.holdOpen()
	if err != nil {
		return err
	}
	s := &socket{Handler: x.Handler, caller: x.caller, from: x.networkOf(x.Request()), topics: map[string]*socketTopic{}}
	s.writing.Lock()
	defer s.writing.Unlock()
	disconnect, err := x.env.Connect(x.caller, func(cause error) { go s.dismiss(cause) })
	if err != nil {
		done()
		return err
	}
	// It is counted first, because a shutdown does not wait for a request once that is upgraded.
	x.sockets.Add(1)
	if s.conn, err = upgrader.Upgrade(x.Response(), x.Request(), nil); err != nil {
		x.sockets.Done()
		disconnect()
		done()
		return fault.New(fault.Invalid, "this is the WebSocket: %v", err)
	}
	x.Response().Status = http.StatusSwitchingProtocols // for the metrics
	// Returning frees what net/http holds for the request.
	go func() {
		defer s.sockets.Done()
		defer done()
		defer disconnect()
		s.serve()
	}()
	return nil
}

func (s *socket) serve() {
	defer s.release()
	defer context.AfterFunc(s.closing, func() { s.hangUp(websocket.CloseGoingAway, errClosing.Message) })()
	var ping *time.Timer
	s.mu.Lock()
	ping = time.AfterFunc(s.heartbeat, func() {
		if s.conn.WriteControl(websocket.PingMessage, nil, time.Now().Add(socketWriteTimeout)) == nil {
			s.mu.Lock()
			defer s.mu.Unlock()
			ping.Reset(s.heartbeat)
		}
	})
	s.mu.Unlock()
	defer ping.Stop()

	alive := func(string) error { return s.conn.SetReadDeadline(time.Now().Add(2*s.heartbeat + socketWriteTimeout)) }
	s.conn.SetPongHandler(alive)
	s.conn.SetReadLimit(maxSocketMessageBytes)
	connected, disconnect := context.WithCancel(s.closing)
	defer disconnect()
	for alive("") == nil {
		message, err := s.nextMessage()
		if err != nil {
			return
		}
		s.receive(connected, message)
	}
}

func (s *socket) release() {
	_ = s.conn.Close()
	s.writing.Lock()
	defer s.writing.Unlock()
	for _, topic := range s.topics {
		topic.Cancel()
	}
}

// dismiss closes the socket of an agent who may no longer have one, after a notice on each topic.
func (s *socket) dismiss(cause error) {
	s.writing.Lock()
	defer s.writing.Unlock()
	if s.conn == nil {
		return
	}
	for _, topic := range s.topics {
		topic.End(cause)
		s.deliver(topic)
	}
	code := websocket.ClosePolicyViolation
	if fault.KindOf(cause) == fault.Unavailable {
		code = websocket.CloseTryAgainLater
	}
	s.hangUp(code, cause.Error())
}

func (s *socket) hangUp(code int, reason string) {
	_ = s.conn.WriteControl(websocket.CloseMessage, websocket.FormatCloseMessage(code, reason), time.Now().Add(time.Second))
	_ = s.conn.Close()
}

// write needs the writing lock. A peer that takes too long is cut off.
func (s *socket) write(message []byte) {
	_ = s.conn.SetWriteDeadline(time.Now().Add(socketWriteTimeout))
	if s.conn.WriteMessage(websocket.TextMessage, message) != nil {
		_ = s.conn.Close()
	}
}

func (s *socket) wake(topic *socketTopic) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if !topic.queued {
		topic.queued = true
		s.ready = append(s.ready, topic)
	}
	if !s.flushing {
		s.flushing = true
		writers.add(s)
	}
}

func (s *socket) flush() {
	for topic := s.nextReady(); topic != nil; topic = s.nextReady() {
		s.writing.Lock()
		more := s.deliver(topic)
		s.writing.Unlock()
		if more {
			s.wake(topic)
		}
	}
}

func (s *socket) nextReady() *socketTopic {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.flushing = len(s.ready) > 0; !s.flushing {
		return nil
	}
	topic := s.ready[0]
	s.ready, topic.queued = s.ready[1:], false
	return topic
}

// deliver needs the writing lock, so that nothing waits between a message's check and its sending.
func (s *socket) deliver(topic *socketTopic) (more bool) {
	for range burst {
		d, ok := topic.Next()
		if !ok {
			return false
		}
		if d.Missed != 0 {
			s.write(d.Missed.Envelope(topic.Topic()))
		}
		s.write(d.Envelope())
		if d.Type == websub.Closed && s.topics[topic.Topic()] == topic {
			delete(s.topics, topic.Topic())
		}
	}
	return true
}
