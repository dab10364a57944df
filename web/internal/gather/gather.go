// Package gather turns several writes to a connection into one.
//
// net/http's buffer holds 4 KiB, so a typical description would take two trips through the kernel's TCP.
package gather

import (
	"crypto/tls"
	"net"
	"sync"
)

// Smaller answers take one write anyway, and larger ones are not worth a copy.
const (
	minBytes = 3 << 10
	maxBytes = 64 << 10
)

// Listener makes a Conn of each TCP connection that it accepts.
type Listener struct{ net.Listener }

// Accept waits for the next connection.
func (l Listener) Accept() (net.Conn, error) {
	conn, err := l.Listener.Accept()
	if tcp, ok := conn.(*net.TCPConn); ok {
		return &Conn{TCPConn: tcp}, err
	}
	return conn, err
}

// Conn is an ordinary connection, except within Together.
type Conn struct {
	*net.TCPConn
	// mu is for TLS, which also writes when it reads.
	mu   sync.Mutex
	held *[]byte
}

// Under returns the Conn that carries a connection, or nil.
func Under(conn net.Conn) *Conn {
	if secured, ok := conn.(*tls.Conn); ok {
		conn = secured.NetConn()
	}
	c, _ := conn.(*Conn)
	return c
}

// Suits reports whether a body of this length gains from Together.
func Suits(length int) bool { return minBytes <= length && length <= maxBytes }

var buffers = sync.Pool{New: func() any { return new([]byte) }}

// Together sends all that write has written once it returns. If that fails, it
// closes the connection, since the writer has been told that all went well.
func (c *Conn) Together(write func()) {
	held := buffers.Get().(*[]byte)
	c.mu.Lock()
	c.held, *held = held, (*held)[:0]
	c.mu.Unlock()

	write()

	c.mu.Lock()
	defer c.mu.Unlock()
	c.held = nil
	if _, err := c.TCPConn.Write(*held); err != nil {
		_ = c.Close()
	}
	buffers.Put(held)
}

func (c *Conn) Write(b []byte) (int, error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.held == nil {
		return c.TCPConn.Write(b)
	}
	*c.held = append(*c.held, b...)
	return len(b), nil
}
