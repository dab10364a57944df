package limit

import "sync"

// Count is how much each key holds open. Only keys that hold something take memory.
type Count[K comparable] struct {
	mu    sync.Mutex
	held  map[K]int
	total int
}

// Add counts one more, and returns how many the key then holds.
func (c *Count[K]) Add(key K) int {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.held == nil {
		c.held = map[K]int{}
	}
	c.held[key]++
	c.total++
	return c.held[key]
}

// Done undoes one Add.
func (c *Count[K]) Done(key K) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.total--
	if c.held[key]--; c.held[key] == 0 {
		delete(c.held, key)
	}
}

// Total is what all keys hold together.
func (c *Count[K]) Total() int {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.total
}
