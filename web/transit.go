package web

import (
	"errors"
	"io"
	"time"

	"github.com/gorilla/websocket"

	"github.com/askr-mas/askr/auth"
	"github.com/askr-mas/askr/web/internal/limit"
)

// A client that stalls keeps its body, message or answer in memory. So there is a limit on all of an agent's together.
const (
	maxTransitMiB = 64
	// transitUnit is what they are counted in. Smaller ones, which most are, are not counted.
	transitUnit = 16 << 10
)

var errTransit = tooMany(time.Second, "an agent has at most %d MiB of bodies and answers under way", maxTransitMiB)

// sender is an agent or, for anonymous callers, an address.
type sender struct {
	webID string
	from  limit.Network
}

// transit counts the bytes of one body, message or answer until it is released.
type transit struct {
	all          *limit.Count[sender]
	sender       sender
	bytes, units int
	refused      bool
}

func (l *limits) transitOf(c auth.Caller, from limit.Network) transit {
	if c.WebID() != "" {
		from = limit.Network{}
	}
	return transit{all: &l.inTransit, sender: sender{c.WebID(), from}}
}

// add counts more bytes, and reports whether the sender had room when they began.
func (t *transit) add(bytes int) bool {
	t.bytes += bytes
	for before := t.units; t.units < t.bytes/transitUnit; t.units++ {
		if held := t.all.Add(t.sender); t.units == before && held > maxTransitMiB<<20/transitUnit {
			t.refused = true
		}
	}
	return !t.refused
}

func (t *transit) release() {
	for ; t.units > 0; t.units-- {
		t.all.Done(t.sender)
	}
}

// meteredBody fails once its sender has too much under way.
type meteredBody struct {
	io.ReadCloser
	transit
}

func (b *meteredBody) Read(into []byte) (int, error) {
	n, err := b.ReadCloser.Read(into)
	if !b.add(n) {
		return 0, errTransit
	}
	return n, err
}

// meter counts what a handler reads of the body, until it returns.
func (x *exchange) meter(handle func(*exchange) error) error {
	r := x.Request()
	if r.ContentLength >= 0 && r.ContentLength < transitUnit {
		return handle(x)
	}
	body := &meteredBody{r.Body, x.limits.transitOf(x.caller, x.networkOf(r))}
	defer body.release()
	r.Body = body
	err := handle(x)
	if body.refused {
		return errTransit // the handler knows only that reading failed
	}
	return err
}

// sendLarge counts an answer for as long as the client takes to read it. It is for reads, which can be repeated.
func (x *exchange) sendLarge(status int, mediaType string, body []byte) error {
	answer := x.limits.transitOf(x.caller, x.networkOf(x.Request()))
	defer answer.release()
	if !answer.add(len(body)) {
		x.Response().Header().Del("Etag")
		return errTransit
	}
	return x.send(status, mediaType, body)
}

// nextMessage counts a message while it arrives. Half of one cannot be answered, so past the limit the socket is closed.
func (s *socket) nextMessage() ([]byte, error) {
	_, reader, err := s.conn.NextReader()
	if err != nil {
		return nil, err
	}
	body := &meteredBody{io.NopCloser(reader), s.limits.transitOf(s.caller, s.from)}
	defer body.release()
	message, err := io.ReadAll(body)
	if errors.Is(err, errTransit) {
		s.hangUp(websocket.CloseTryAgainLater, err.Error())
	}
	return message, err
}
