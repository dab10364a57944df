package egress

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/netip"
	"slices"
	"syscall"
	"time"

	"github.com/askr-mas/askr/internal/fault"
)

// Limits on one exchange.
const (
	// Timeout covers everything from name resolution to the last byte of the response.
	Timeout = 10 * time.Second
	// MaxResponseBytes limits a response's body, after decompression.
	MaxResponseBytes = 4 << 20
	// MaxHeaderBytes limits a response's header.
	MaxHeaderBytes = 64 << 10
)

// One notification may go to a thousand callbacks on one host, and the next should find their connections open.
const (
	maxIdlePerHost = 1024
	maxIdle        = 4096
	idleTimeout    = 60 * time.Second
)

// Request is an outgoing request. An empty Method means GET.
type Request struct {
	Method, URL string
	Header      http.Header
	Body        []byte
}

// Response is a complete answer, of any status.
type Response struct {
	Status int
	Header http.Header
	Body   []byte
}

// Client makes requests under a policy. It is safe for concurrent use.
type Client struct {
	policy    Policy
	timeout   time.Duration
	transport *http.Transport
	// open is cancelled by Close.
	open  context.Context
	close context.CancelFunc
}

// New returns a client that dials only what p allows.
func New(p Policy) *Client {
	p.Allowed = slices.Clone(p.Allowed)
	c := &Client{policy: p, timeout: Timeout}
	c.open, c.close = context.WithCancel(context.Background())
	// There is no Proxy, which would dial for us unchecked, and no cap on
	// connections to a host, under which stalled callbacks would hold up the rest.
	c.transport = &http.Transport{
		DialContext:            (&net.Dialer{Timeout: Timeout, Control: c.checkDial}).DialContext,
		TLSHandshakeTimeout:    Timeout,
		MaxResponseHeaderBytes: MaxHeaderBytes,
		MaxIdleConnsPerHost:    maxIdlePerHost,
		MaxIdleConns:           maxIdle,
		IdleConnTimeout:        idleTimeout,
	}
	return c
}

// Close ends the requests under way, refuses further ones and drops the connections.
func (c *Client) Close() {
	c.close()
	c.transport.CloseIdleConnections()
}

// Do sends r and reads the response. A redirect is returned like any other response.
// A refused URL or address is an Invalid fault; a peer that fails or is past a limit, an Unavailable one.
func (c *Client) Do(ctx context.Context, r Request) (Response, error) {
	if err := c.CheckURL(r.URL); err != nil {
		return Response{}, err
	}
	if c.open.Err() != nil {
		return Response{}, fault.New(fault.Unavailable, "the server is shutting down")
	}
	ctx, cancel := context.WithTimeout(ctx, c.timeout)
	defer cancel()
	defer context.AfterFunc(c.open, cancel)()

	request, err := http.NewRequestWithContext(ctx, r.Method, r.URL, bytes.NewReader(r.Body))
	if err != nil {
		return Response{}, fault.New(fault.Invalid, "%.40q is not an HTTP method", r.Method)
	}
	if r.Header != nil {
		request.Header = r.Header
	}
	response, err := c.exchange(request)
	if err != nil {
		// The fault is for the user. The cause may name internal addresses, and is for the log.
		return Response{}, fmt.Errorf("%w (%w)", explain(request.URL.Host, err), err)
	}
	return response, nil
}

var (
	errTooLarge = errors.New("response too large")
	errUpgraded = errors.New("response switches protocols")
)

func (c *Client) exchange(request *http.Request) (Response, error) {
	response, err := c.transport.RoundTrip(request)
	if err != nil {
		return Response{}, err
	}
	defer response.Body.Close()
	// The body of such a response is the bare connection, which no deadline covers.
	if response.StatusCode == http.StatusSwitchingProtocols {
		return Response{}, errUpgraded
	}
	body, err := io.ReadAll(io.LimitReader(response.Body, MaxResponseBytes+1))
	if err != nil {
		return Response{}, err
	}
	if len(body) > MaxResponseBytes {
		return Response{}, errTooLarge
	}
	return Response{Status: response.StatusCode, Header: response.Header, Body: body}, nil
}

// checkDial sees the address after name resolution, so a name that changes its answer gains nothing.
func (c *Client) checkDial(_, address string, _ syscall.RawConn) error {
	target, err := netip.ParseAddrPort(address)
	if err != nil {
		return err
	}
	if reason := c.policy.refusal(target.Addr()); reason != "" {
		return refusedError(reason)
	}
	return nil
}

// refusedError holds the policy's reason.
type refusedError string

func (refusedError) Error() string { return "address refused" }

func explain(host string, err error) *fault.Error {
	if reason, ok := errors.AsType[refusedError](err); ok {
		return fault.New(fault.Invalid, "%.100s resolves to %s", host, string(reason))
	}
	what := "could not be reached, or broke off its answer"
	if errors.Is(err, errTooLarge) {
		what = fmt.Sprintf("answered with more than %d MiB", MaxResponseBytes>>20)
	} else if errors.Is(err, context.DeadlineExceeded) {
		what = "did not answer in time"
	}
	return fault.New(fault.Unavailable, "%.100s %s", host, what)
}
