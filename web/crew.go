package web

import "sync"

// writers flush sockets. A goroutine for each socket would spend much of a large
// fan-out on growing its stack, and other requests would queue behind them all.
var writers crew

// crew has each of its goroutines flush one socket after another. While sockets
// wait, a spare is always ready to run, so a write that blocks holds up no other.
type crew struct {
	mu      sync.Mutex
	waiting []*socket
	spare   bool // a goroutine has been started, and has yet to take a socket
}

func (c *crew) add(s *socket) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.waiting = append(c.waiting, s)
	c.keepSpare()
}

func (c *crew) keepSpare() {
	if !c.spare && len(c.waiting) > 0 {
		c.spare = true
		go c.work()
	}
}

func (c *crew) work() {
	c.mu.Lock()
	defer c.mu.Unlock()
	for c.spare = false; len(c.waiting) > 0; {
		s := c.waiting[0]
		c.waiting[0] = nil
		c.waiting = c.waiting[1:]
		c.keepSpare()
		c.mu.Unlock()
		s.flush()
		c.mu.Lock()
	}
}
