package web

import (
	"context"
	"net"
	"net/http"
	"net/netip"
	"sync"
	"time"

	"github.com/labstack/echo/v4"

	"github.com/askr-mas/askr/auth"
	"github.com/askr-mas/askr/internal/fault"
	"github.com/askr-mas/askr/web/internal/gather"
	"github.com/askr-mas/askr/web/internal/limit"
)

// What one agent may do unless WithLimits says otherwise.
const (
	DefaultRateLimit       = 10_000
	DefaultConnectionLimit = 5_000
)

const (
	// addressShare is how many agents' allowances an address has, since several may sit behind it.
	addressShare = 4
	// failureCost is how many requests a failed authentication counts for.
	failureCost = 10
	// maxSurplus is how many connections past an address's limit are kept for long enough to be told so.
	maxSurplus = 64
	// maxLimit is as good as none, and keeps the arithmetic in range.
	maxLimit = 100_000_000
)

// WithLimits sets how many requests a second an agent may make, and how many streams, polls and sockets
// it may hold open. An address may do four times as much. Zero is no limit.
func WithLimits(rate, connections int) Option {
	return func(h *Handler) { h.limits.rate, h.limits.open = min(rate, maxLimit), min(connections, maxLimit) }
}

// limits are what agents and addresses may do, and have done.
type limits struct {
	rate, open int

	agentRate   *limit.Rate[string]
	addressRate *limit.Rate[limit.Network]
	agentOpen   limit.Count[string]
	addressOpen limit.Count[limit.Network]
	inTransit   limit.Count[sender]

	connections limit.Count[limit.Network]
	// counted holds the limit.Network of each net.Conn among the connections.
	counted sync.Map
}

func (l *limits) start() {
	l.agentRate, l.addressRate = limit.NewRate[string](l.rate), limit.NewRate[limit.Network](addressShare*l.rate)
}

func tooMany(wait time.Duration, format string, allowed int) error {
	return &turnedAway{fault.New(fault.TooMany, format, allowed), wait}
}

// admitAddress comes before all else that a request costs.
func (h *Handler) admitAddress(c echo.Context, now time.Duration) error {
	r := c.Request()
	if isSurplus(r) {
		return tooMany(time.Second, "an address has at most %d connections", addressShare*h.limits.open)
	}
	return h.admitNetwork(h.networkOf(r), now)
}

func (h *Handler) admitNetwork(from limit.Network, now time.Duration) error {
	if wait := h.limits.addressRate.Take(from, now); wait > 0 {
		return tooMany(wait, "an address makes at most %d requests a second", addressShare*h.limits.rate)
	}
	return nil
}

// admitAgent counts a request, or a message on a socket, against whoever is signed in.
func (h *Handler) admitAgent(c auth.Caller) error {
	if c.WebID() == "" || h.limits.agentRate == nil {
		return nil
	}
	if wait := h.limits.agentRate.Take(c.WebID(), h.uptime()); wait > 0 {
		return tooMany(wait, "an agent makes at most %d requests a second", h.limits.rate)
	}
	return nil
}

// admitMessage counts a message on a socket as a request.
func (h *Handler) admitMessage(c auth.Caller, from limit.Network) error {
	if err := h.admitNetwork(from, h.uptime()); err != nil {
		return err
	}
	return h.admitAgent(c)
}

// admitCaller finds out who makes the request, and counts it. Only a node that is current can tell.
func (x *exchange) admitCaller() (err error) {
	if err = x.env.Confirm(x.ctx()); err != nil {
		return err
	}
	if x.caller, err = x.authenticate(); err == nil {
		return x.admitAgent(x.caller)
	}
	if fault.KindOf(err) == fault.Unauthenticated {
		x.limits.addressRate.Charge(x.networkOf(x.Request()), failureCost-1)
	}
	return err
}

// lastingKey marks a request that holds something open.
const lastingKey = "lasting"

// holdOpen counts a stream, poll or socket until done is called.
func (x *exchange) holdOpen() (done func(), err error) {
	l, agent, network := &x.limits, x.caller.WebID(), x.networkOf(x.Request())
	ofAgent, ofAddress := l.agentOpen.Add(agent), l.addressOpen.Add(network)
	done = func() {
		l.agentOpen.Done(agent)
		l.addressOpen.Done(network)
	}
	switch {
	case l.open > 0 && agent != "" && ofAgent > l.open:
		err = tooMany(time.Second, "an agent holds at most %d streams, polls and sockets open", l.open)
	case l.open > 0 && ofAddress > addressShare*l.open:
		err = tooMany(time.Second, "an address holds at most %d streams, polls and sockets open", addressShare*l.open)
	default:
		x.Set(lastingKey, true)
		return done, nil
	}
	done()
	return nil, err
}

// peer is the other end of a connection. It is in the context of each request that has come through Serve.
type peer struct {
	address netip.Addr
	// surplus marks a connection that is past its address's limit.
	surplus bool
	// conn is nil unless it is one of TCP.
	conn *gather.Conn
}

type peerKey struct{}

func peerOf(r *http.Request) peer {
	if known, ok := r.Context().Value(peerKey{}).(peer); ok {
		return known
	}
	return peer{address: limit.ParseAddress(r.RemoteAddr)}
}

func isSurplus(r *http.Request) bool { return peerOf(r).surplus }

// openConnection counts a connection that has been accepted. A trusted proxy's are not its own, and have no limit.
func (h *Handler) openConnection(ctx context.Context, conn net.Conn) context.Context {
	p := peer{address: limit.ParseAddress(conn.RemoteAddr().String()), conn: gather.Under(conn)}
	network := limit.NetworkOf(p.address)
	h.limits.counted.Store(conn, network)
	surplus := h.limits.connections.Add(network) - addressShare*h.limits.open
	p.surplus = surplus > 0 && h.limits.open > 0 && !h.proxies.Has(p.address)
	if p.surplus && surplus > maxSurplus {
		_ = conn.Close()
	}
	return context.WithValue(ctx, peerKey{}, p)
}

// trackConnection lets go of a connection that has ended, or is now counted as a socket.
func (h *Handler) trackConnection(conn net.Conn, state http.ConnState) {
	if state != http.StateClosed && state != http.StateHijacked {
		return
	}
	if network, ok := h.limits.counted.LoadAndDelete(conn); ok {
		h.limits.connections.Done(network.(limit.Network))
	}
}
