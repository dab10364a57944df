package device

import (
	"bufio"
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"io"
	"net/http"
	"strings"
	"time"

	"github.com/askr-mas/askr/internal/clock"
	"github.com/askr-mas/askr/internal/egress"
	"github.com/askr-mas/askr/internal/fault"
)

// maxPollsPerSecond keeps a device that answers each long poll at once from occupying a core.
const maxPollsPerSecond = 100

// Listen follows every observable property and every event until stop or Close, and connects again by itself.
// A property's value is told at the start, and after a gap if it has changed. Calls of tell
// are in order for one affordance, and concurrent for several. Neither Listen nor stop waits.
func (d *Device) Listen(tell func(event bool, name string, value json.RawMessage)) (stop func()) {
	d = new(*d) // the same device, for a shorter while
	d.open, d.close = context.WithCancel(d.open)
	for t, r := range d.routes {
		if !t.op.follows() {
			continue
		}
		l := &listener{device: d, target: t, route: r, tell: tell}
		if !r.origin.isMQTT() {
			d.pool.spawn(l.run)
		} else if filter, err := r.topic(nil); err != nil {
			l.warn("an affordance cannot be followed", err)
		} else {
			d.brokers[r].follow(d.open, filter, t.op == opObserve, func(m message) { l.receive(m.payload, m.old) })
		}
	}
	return d.close
}

// listener follows one affordance, in one goroutine.
type listener struct {
	target
	device *Device
	route  *route
	tell   func(event bool, name string, value json.RawMessage)
	told   json.RawMessage
	// lastID is that of the last server-sent event.
	lastID string
	pause  backoff
}

func (l *listener) warn(what string, err error) {
	l.device.log.Warn(what, "name", l.name, "origin", l.route.origin.String(), "error", err)
}

func (l *listener) receive(payload []byte, old bool) {
	if value, err := l.route.decode(payload, true); err != nil {
		l.warn("a message from a device is dropped", err)
	} else {
		l.pass(value, old)
	}
}

// pass tells a value, unless it is an old one that has been told already.
func (l *listener) pass(value json.RawMessage, old bool) {
	if l.device.open.Err() != nil || old && bytes.Equal(value, l.told) {
		return
	}
	if l.op == opObserve {
		l.told = bytes.Clone(value)
	}
	l.tell(l.op == opSubscribe, l.name, value)
}

func (l *listener) run() {
	ctx, clk := l.device.open, l.device.pool.clock
	follow := l.poll
	if l.route.sse {
		follow = l.stream
	}
	for {
		began := clk.Now()
		err := follow()
		if ctx.Err() != nil {
			return
		}
		pause := l.pause.next(clk.Now().Sub(began))
		if pause <= minBackoff {
			l.warn("a device cannot be followed, and will be tried again", err)
		}
		if clock.Sleep(ctx, clk, pause) != nil {
			return
		}
	}
}

// catchUp reads a property that may have changed while nobody listened.
func (l *listener) catchUp() error {
	if l.op != opObserve || l.device.routes[target{opRead, l.name}] == nil {
		return nil
	}
	value, err := l.device.ReadProperty(l.device.open, l.name, nil)
	if err == nil {
		l.pass(value, true)
	}
	return err
}

func (l *listener) open() (egress.Stream, error) {
	address, err := l.route.url(nil)
	if err != nil {
		return egress.Stream{}, err
	}
	header := l.route.header.Clone()
	if l.lastID != "" {
		header.Set("Last-Event-ID", l.lastID)
	}
	return l.device.pool.client.Open(l.device.open, egress.Request{Method: l.route.method, URL: address, Header: header})
}

// poll makes long polls until one fails.
func (l *listener) poll() error {
	clk := l.device.pool.clock
	for caughtUp := false; ; {
		began := clk.Now()
		for range maxPollsPerSecond {
			// A property that cannot be read may still be observed, so a failure only means trying again.
			if !caughtUp {
				err := l.catchUp()
				caughtUp = err == nil || fault.KindOf(err) == fault.Invalid
			}
			if err := l.pollOnce(); err != nil {
				return err
			}
			l.pause = backoff{}
		}
		if rest := time.Second - clk.Now().Sub(began); rest > 0 {
			if err := clock.Sleep(l.device.open, clk, rest); err != nil {
				return err
			}
		}
	}
}

func (l *listener) pollOnce() error {
	answer, err := l.open()
	if err != nil {
		return err
	}
	defer answer.Body.Close()
	switch {
	case answer.Status == http.StatusNoContent, answer.Status == http.StatusNotModified, answer.Status == http.StatusRequestTimeout:
		return nil
	case answer.Status/100 != 2:
		return statusError(answer.Status)
	}
	payload, err := io.ReadAll(io.LimitReader(answer.Body, maxValueBytes+1))
	if err == nil && (len(payload) > 0 || l.op == opSubscribe) {
		l.receive(payload, false)
	}
	return err
}

// stream reads server-sent events until the stream ends.
func (l *listener) stream() error {
	answer, err := l.open()
	if err != nil {
		return err
	}
	defer answer.Body.Close()
	if answer.Status != http.StatusOK {
		return statusError(answer.Status)
	}
	if !strings.HasPrefix(strings.ToLower(answer.Header.Get("Content-Type")), "text/event-stream") {
		return errors.New("the answer is not an event stream")
	}
	// The stream is open, so no change falls between it and this read. A failure has been logged.
	_ = l.catchUp()
	return readEvents(answer.Body, &l.lastID, func(data []byte) {
		l.pause = backoff{}
		l.receive(data, false)
	})
}

// maxEventIDBytes limits the id that is sent back on reconnecting.
const maxEventIDBytes = 1024

// readEvents calls receive with the data of each complete event. It returns why the stream ended.
func readEvents(stream io.Reader, lastID *string, receive func(data []byte)) error {
	lines := bufio.NewScanner(stream)
	lines.Buffer(nil, maxValueBytes+len("data: \r\n"))
	var data []byte
	id := *lastID
	for lines.Scan() {
		field, value, _ := bytes.Cut(bytes.TrimPrefix(lines.Bytes(), []byte("\uFEFF")), []byte(":"))
		value = bytes.TrimPrefix(value, []byte(" "))
		switch {
		case len(lines.Bytes()) == 0:
			if *lastID = id; data != nil {
				receive(data[:len(data)-1])
			}
			data = nil
		case string(field) == "data":
			if len(data)+len(value) > maxValueBytes {
				return errValueTooLarge
			}
			data = append(append(data, value...), '\n')
		case string(field) == "id" && len(value) <= maxEventIDBytes && !bytes.ContainsFunc(value, isControl):
			id = string(value)
		}
	}
	return cmp.Or(lines.Err(), io.EOF)
}
