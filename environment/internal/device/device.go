package device

import (
	"context"
	"encoding/json"
	"errors"
	"log/slog"
	"net/http"
	"net/url"
	"time"

	"github.com/askr-mas/askr/internal/egress"
	"github.com/askr-mas/askr/internal/fault"
)

// Limits on the requests to one device.
const (
	// maxRequests are under way at once. Further ones wait their turn.
	maxRequests = 16
	// requestTimeout includes that wait.
	requestTimeout = egress.Timeout
)

// Device is a thing that can be used. It is safe for concurrent use.
type Device struct {
	pool    *Pool
	log     *slog.Logger
	routes  map[target]*route
	brokers map[*route]*broker
	turns   chan struct{}
	// open is cancelled by Close.
	open  context.Context
	close context.CancelFunc
}

// Connect returns the device that d describes, without waiting for it.
func (p *Pool) Connect(d *Description) *Device {
	device := &Device{
		pool: p, log: p.log.With("device", d.Title), routes: d.routes,
		brokers: map[*route]*broker{}, turns: make(chan struct{}, maxRequests),
	}
	device.open, device.close = context.WithCancel(p.open)
	for t, r := range d.routes {
		if !r.origin.isMQTT() {
			continue
		}
		b := p.broker(device.open, r.origin, r.login)
		device.brokers[r] = b
		// A value that is not retained can be read only by having been there.
		if filter, err := r.topic(nil); err == nil && t.op == opRead {
			b.watch(device.open, filter, nil)
		}
	}
	return device
}

// Close ends the device's requests and its listening. It does not wait, so tell may call it,
// and a call of tell that is under way may finish afterwards.
func (d *Device) Close() { d.close() }

// ReadProperty returns a property's value. Over MQTT that is the last or retained one, or else the next.
func (d *Device) ReadProperty(ctx context.Context, name string, variables url.Values) (json.RawMessage, error) {
	return d.request(ctx, target{opRead, name}, nil, variables)
}

// WriteProperty sends a property's new value, which is JSON.
func (d *Device) WriteProperty(ctx context.Context, name string, value []byte, variables url.Values) error {
	_, err := d.request(ctx, target{opWrite, name}, value, variables)
	return err
}

// Invoke runs an action. The input is JSON or empty. The output is nil if the action declares none.
func (d *Device) Invoke(ctx context.Context, name string, input []byte, variables url.Values) (json.RawMessage, error) {
	return d.request(ctx, target{opInvoke, name}, input, variables)
}

func (d *Device) request(caller context.Context, t target, input []byte, variables url.Values) (json.RawMessage, error) {
	r := d.routes[t]
	if r == nil {
		return nil, fault.New(fault.NotAllowed, "the device does not offer %s on %.100q", t.op, t.name)
	}
	locate, exchange := r.url, d.overHTTP
	if r.origin.isMQTT() {
		locate, exchange = r.topic, d.overMQTT
	}
	address, err := locate(variables)
	if err != nil {
		return nil, err
	}
	if d.open.Err() != nil {
		return nil, errClosed
	}

	ctx, cancel := context.WithCancelCause(caller)
	defer cancel(nil)
	defer context.AfterFunc(d.open, func() { cancel(errClosed) })()
	defer d.pool.clock.AfterFunc(requestTimeout, func() { cancel(context.DeadlineExceeded) }).Stop()

	var output json.RawMessage
	select {
	case d.turns <- struct{}{}:
		output, err = exchange(ctx, r, t.op, address, r.encode(input))
		<-d.turns
	case <-ctx.Done():
		err = ctx.Err()
	}
	switch {
	case err == nil:
		return output, nil
	case d.open.Err() != nil:
		return nil, errClosed
	case errors.Is(caller.Err(), context.Canceled):
		return nil, caller.Err()
	case ctx.Err() != nil:
		err = context.Cause(ctx)
	}
	d.log.Warn("a request to a device failed", "operation", t.op, "name", t.name, "origin", r.origin.String(), "error", err)
	return nil, explain(err)
}

// statusError is an HTTP status that is no success.
type statusError int

func (s statusError) Error() string { return "the answer was " + http.StatusText(int(s)) }

// errUnreadable marks an answer that came, but is of no use.
var errUnreadable = errors.New("unreadable answer")

// explain words a failure for an agent. It wraps nothing, since the cause may name the device's address.
func explain(err error) *fault.Error {
	status, answered := errors.AsType[statusError](err)
	slow, _ := errors.AsType[interface {
		error
		Timeout() bool
	}](err)
	switch {
	case status == http.StatusBadRequest, status == http.StatusUnprocessableEntity:
		return fault.New(fault.Failed, "the device did not accept the request (status %d)", int(status))
	case status == http.StatusRequestTimeout, status == http.StatusGatewayTimeout, slow != nil && slow.Timeout():
		return fault.New(fault.Timeout, "the device did not answer within %d s", requestTimeout/time.Second)
	case answered:
		return fault.New(fault.BadGateway, "the device answered with status %d", int(status))
	case errors.Is(err, errUnreadable):
		return fault.New(fault.BadGateway, "the device's answer is malformed, too large or nested too deeply")
	}
	return fault.New(fault.BadGateway, "the device could not be reached, or refused the request")
}

func (d *Device) overHTTP(ctx context.Context, r *route, _ operation, address string, body []byte) (json.RawMessage, error) {
	header := r.header.Clone()
	if len(body) > 0 {
		header.Set("Content-Type", r.contentType)
	}
	response, err := d.pool.client.Do(ctx, egress.Request{Method: r.method, URL: address, Header: header, Body: body})
	switch {
	case err != nil:
		return nil, err
	case response.Status/100 != 2:
		return nil, statusError(response.Status)
	case !r.answers:
		return nil, nil
	}
	return unreadable(r.decode(response.Body, false))
}

func (d *Device) overMQTT(ctx context.Context, r *route, op operation, topic string, payload []byte) (json.RawMessage, error) {
	if op.sends() {
		return nil, d.brokers[r].publish(ctx, topic, payload, r.qos, r.retain)
	}
	payload, err := d.brokers[r].last(ctx, topic)
	if err != nil {
		return nil, err
	}
	return unreadable(r.decode(payload, true))
}

func unreadable(value json.RawMessage, err error) (json.RawMessage, error) {
	if err != nil {
		return nil, errors.Join(errUnreadable, err)
	}
	return value, nil
}
