package egress

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"net"
	"net/http"

	"github.com/askr-mas/askr/internal/fault"
)

// Stream is an answer, of any status, whose body is still arriving. Its Body must be closed.
type Stream struct {
	Status int
	Header http.Header
	Body   io.ReadCloser
}

// Open is Do for long polls and event streams. Only connecting is limited in time:
// the caller ends the wait with ctx, and bounds what it reads.
func (c *Client) Open(ctx context.Context, r Request) (Stream, error) {
	if err := c.CheckURL(r.URL); err != nil {
		return Stream{}, err
	}
	if c.open.Err() != nil {
		return Stream{}, fault.New(fault.Unavailable, "the server is shutting down")
	}
	ctx, cancel := context.WithCancel(ctx)
	detach := context.AfterFunc(c.open, cancel)
	release := func() { detach(); cancel() }

	request, err := http.NewRequestWithContext(ctx, r.Method, r.URL, bytes.NewReader(r.Body))
	if err != nil {
		release()
		return Stream{}, fault.New(fault.Invalid, "%.40q is not an HTTP method", r.Method)
	}
	if r.Header != nil {
		request.Header = r.Header
	}
	response, err := c.transport.RoundTrip(request)
	if err == nil && response.StatusCode == http.StatusSwitchingProtocols {
		_ = response.Body.Close()
		err = errUpgraded
	}
	if err != nil {
		release()
		return Stream{}, fmt.Errorf("%w (%w)", explain(request.URL.Host, err), err)
	}
	return Stream{response.StatusCode, response.Header, streamBody{response.Body, release}}, nil
}

type streamBody struct {
	io.ReadCloser
	release func()
}

func (b streamBody) Close() error {
	defer b.release()
	return b.ReadCloser.Close()
}

// CheckHost returns an Invalid fault for a host that Dial is sure to refuse. It uses no network.
func (c *Client) CheckHost(host string) error {
	return c.policy.checkHost(host)
}

// Dial opens a TCP connection under the same address check as Do. The caller closes it.
func (c *Client) Dial(ctx context.Context, host, port string) (net.Conn, error) {
	if err := c.CheckHost(host); err != nil {
		return nil, err
	}
	if c.open.Err() != nil {
		return nil, fault.New(fault.Unavailable, "the server is shutting down")
	}
	conn, err := c.transport.DialContext(ctx, "tcp", net.JoinHostPort(host, port))
	if err != nil {
		return nil, fmt.Errorf("%w (%w)", explain(host, err), err)
	}
	return conn, nil
}
