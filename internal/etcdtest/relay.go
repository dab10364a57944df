package etcdtest

import (
	"net"
	"strings"
	"sync"
	"time"
)

// Relay stands between one node and the members, so that the node can be cut off.
type Relay struct {
	// URLs stand for those of the members.
	URLs []string

	mu    sync.Mutex
	state relayState
	delay time.Duration
	open  []net.Conn
}

type relayState int

const (
	passing relayState = iota
	deaf
	silent
	cut
)

// Relay returns a new way to the members, which ends with the test.
func (c *Cluster) Relay() *Relay {
	r := &Relay{}
	for _, m := range c.Members {
		listener, err := net.Listen("tcp", anyPort)
		must(c.t, err)
		c.t.Cleanup(func() { listener.Close(); r.Cut() })
		scheme, target, _ := strings.Cut(m.URL, "://")
		r.URLs = append(r.URLs, scheme+"://"+listener.Addr().String())
		go r.accept(listener, target)
	}
	return r
}

// Cut ends all connections, and each new one at once.
func (r *Relay) Cut() { r.enter(cut) }

// Silence loses all bytes without a word, as a broken network does.
func (r *Relay) Silence() { r.enter(silent) }

// Deafen lets requests through, and loses the answers.
func (r *Relay) Deafen() { r.enter(deaf) }

// Mend ends the connections that may have lost bytes, and lets new ones through.
func (r *Relay) Mend() { r.enter(passing) }

// Delay holds up whatever passes, in each direction.
func (r *Relay) Delay(d time.Duration) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.delay = d
}

func (r *Relay) enter(state relayState) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if state == cut || state == passing {
		for _, conn := range r.open {
			conn.Close()
		}
		r.open = nil
	}
	r.state = state
}

func (r *Relay) accept(listener net.Listener, target string) {
	for {
		node, err := listener.Accept()
		if err != nil {
			return
		}
		if !r.connect(node, target) {
			node.Close()
		}
	}
}

func (r *Relay) connect(node net.Conn, target string) bool {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.state == cut {
		return false
	}
	member, err := net.Dial("tcp", target)
	if err != nil {
		return false
	}
	r.open = append(r.open, node, member)
	go r.pass(node, member, silent)
	go r.pass(member, node, deaf)
	return true
}

// pass copies bytes, and loses them from a state on.
func (r *Relay) pass(from, to net.Conn, losing relayState) {
	defer to.Close()
	buffer := make([]byte, 64<<10)
	for {
		n, err := from.Read(buffer)
		if err != nil {
			return
		}
		r.mu.Lock()
		state, delay := r.state, r.delay
		r.mu.Unlock()
		if state >= losing {
			continue
		}
		time.Sleep(delay)
		if _, err := to.Write(buffer[:n]); err != nil {
			return
		}
	}
}
