package main

import (
	"bufio"
	"bytes"
	"fmt"
	"io"
	"net"
	"net/http"
	"slices"
	"strconv"
	"sync"
	"sync/atomic"
	"time"
)

const (
	connections = 64
	// patience is how long a connection is good for, so that a server which hangs ends the run.
	patience = 20 * time.Minute
)

// request words an HTTP request. Each header is a whole line.
func (p *process) request(method, path, body string, headers ...string) []byte {
	r := fmt.Appendf(nil, "%s %s HTTP/1.1\r\nHost: %s\r\nAccept: */*\r\n", method, path, p.address)
	if method != http.MethodGet {
		r = fmt.Appendf(r, "Content-Length: %d\r\n", len(body))
	}
	for _, header := range headers {
		r = append(r, header+"\r\n"...)
	}
	return append(r, "\r\n"+body...)
}

// conn is an HTTP/1.1 client that does next to nothing. net/http's would cost more than the
// servers do, and leave them to wake up for each request, which hides what they differ in.
type conn struct {
	net.Conn
	in   *bufio.Reader
	body []byte
}

func (p *process) dial() (*conn, error) {
	c, err := net.Dial("tcp", p.address)
	if err != nil {
		return nil, err
	}
	return &conn{Conn: c, in: bufio.NewReaderSize(c, 16<<10)}, c.SetDeadline(time.Now().Add(patience))
}

// ask makes one request on a connection of its own.
func (p *process) ask(request []byte, status int) ([]byte, error) {
	c, err := p.dial()
	if err != nil {
		return nil, err
	}
	defer c.Close()
	return c.expect(request, status)
}

// expect is exchange for a request that must get one status.
func (c *conn) expect(request []byte, want int) ([]byte, error) {
	status, body, err := c.exchange(request)
	if err == nil && status != want {
		line, _, _ := bytes.Cut(request, []byte(" HTTP/"))
		err = fmt.Errorf("%s got %d, not %d: %.300s", line, status, want, body)
	}
	return body, err
}

// exchange returns a body that lasts until the next one.
func (c *conn) exchange(request []byte) (status int, body []byte, err error) {
	if _, err := c.Write(request); err != nil {
		return 0, nil, err
	}
	line, err := c.line()
	if err != nil {
		return 0, nil, err
	}
	_, code, _ := bytes.Cut(line, []byte(" "))
	code, _, _ = bytes.Cut(code, []byte(" "))
	status, err = strconv.Atoi(string(code))
	length, chunked := 0, false
	for err == nil && len(line) > 0 {
		line, err = c.line()
		if digits, found := bytes.CutPrefix(line, []byte("Content-Length: ")); found {
			length, err = strconv.Atoi(string(digits))
		}
		chunked = chunked || string(line) == "Transfer-Encoding: chunked"
	}
	switch c.body = c.body[:0]; {
	case err == nil && chunked:
		err = c.readChunks()
	case err == nil:
		err = c.read(length)
	}
	return status, c.body, err
}

func (c *conn) line() ([]byte, error) {
	line, err := c.in.ReadSlice('\n')
	return bytes.TrimSuffix(line, []byte("\r\n")), err
}

// read adds to the body.
func (c *conn) read(length int) error {
	from := len(c.body)
	c.body = slices.Grow(c.body, length)[:from+length]
	_, err := io.ReadFull(c.in, c.body[from:])
	return err
}

func (c *conn) readChunks() error {
	for {
		line, err := c.line()
		if err != nil {
			return err
		}
		length, err := strconv.ParseUint(string(line), 16, 31)
		if err != nil {
			return err
		}
		if err := c.read(int(length)); err != nil {
			return err
		}
		if _, err := c.line(); err != nil || length == 0 {
			return err
		}
	}
}

// open is for when the headers matter, or the body is a stream.
func (c *conn) open(request []byte) (*http.Response, error) {
	if _, err := c.Write(request); err != nil {
		return nil, err
	}
	return http.ReadResponse(c.in, nil)
}

// together runs count jobs at once, and returns the error of the first that has one.
func together(count int, job func(i int) error) error {
	errs := make([]error, count)
	var jobs sync.WaitGroup
	for i := range count {
		jobs.Go(func() { errs[i] = job(i) })
	}
	jobs.Wait()
	for _, err := range errs {
		if err != nil {
			return err
		}
	}
	return nil
}

// share has count jobs done over all the connections.
func (p *process) share(count int, job func(c *conn, i int) error) error {
	var taken atomic.Int64
	return together(min(count, connections), func(int) error {
		c, err := p.dial()
		if err != nil {
			return err
		}
		defer c.Close()
		for i := int(taken.Add(1)); i <= count && err == nil; i = int(taken.Add(1)) {
			err = job(c, i-1)
		}
		return err
	})
}
