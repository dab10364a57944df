package device

import (
	"bufio"
	"encoding/binary"
	"fmt"
	"net"
	"sync"
	"time"
)

// maxPacketBytes leaves room for a topic and properties beside the largest value.
const maxPacketBytes = maxValueBytes + 64<<10

// boundedConn holds a broker to the packet size that it was told, and to taking what we write.
// The MQTT library would allocate whatever a header announces, and wait on a write for ever.
type boundedConn struct {
	net.Conn
	// The library takes this lock around each packet that it writes.
	sync.Mutex
	buffered *bufio.Reader
	// left is how much of the current packet is unread.
	left int
}

func newBoundedConn(conn net.Conn) *boundedConn {
	return &boundedConn{Conn: conn, buffered: bufio.NewReader(conn)}
}

func (c *boundedConn) Read(p []byte) (int, error) {
	// A packet begins with a type byte and a length of one to four bytes.
	for size := 2; c.left == 0; size++ {
		header, err := c.buffered.Peek(size)
		if err != nil {
			return 0, err
		}
		length, n := binary.Uvarint(header[1:])
		if length > maxPacketBytes || size > 5 {
			return 0, fmt.Errorf("the broker sent a packet of more than %d bytes", maxPacketBytes)
		}
		if n > 0 {
			c.left = size + int(length)
		}
	}
	n, err := c.buffered.Read(p[:min(len(p), c.left)])
	c.left -= n
	return n, err
}

func (c *boundedConn) Write(p []byte) (int, error) {
	// A socket's deadline is on the machine's clock.
	_ = c.SetWriteDeadline(time.Now().Add(requestTimeout))
	n, err := c.Conn.Write(p)
	if err != nil {
		// Nothing can follow half a packet.
		_ = c.Close()
	}
	return n, err
}
