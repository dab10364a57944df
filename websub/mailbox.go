package websub

import (
	"context"
	"crypto/rand"
	"io"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/askr-mas/askr/internal/clock"
)

const (
	// linger is how long a mailbox goes on collecting after its last reader has left.
	linger = time.Minute
	// maxReplay is how many sent messages are kept for a reader whose connection broke.
	maxReplay = 128
)

// Mailbox is a subscription that outlasts the requests which read it, as long
// polls and event streams need. Each delivery has an id from which a reader can go on.
type Mailbox struct {
	*Subscription
	id    string
	owner string
	key   string // in the hub, beside id; empty unless readers without an id share it

	arrival atomic.Pointer[chan struct{}] // closed and replaced on each wake

	reading sync.Mutex
	sent    []Delivery // the last of them has the number last
	last    uint64

	readers int // guarded by the hub's lock, as is expiry
	expiry  clock.Timer
}

// NewMailbox returns a mailbox, yet to be started, with one reader. owner names the
// credentials and the topic. If shared, it is also the owner's mailbox for readers who give no id.
func (h *Hub) NewMailbox(interest Interest, owner string, shared bool) *Mailbox {
	m := &Mailbox{id: rand.Text()[:16], owner: owner, readers: 1}
	m.arrival.Store(new(make(chan struct{})))
	m.Subscription = h.Subscribe(interest, func() { close(*m.arrival.Swap(new(make(chan struct{})))) })
	h.mu.Lock()
	defer h.mu.Unlock()
	h.mailboxes[m.id] = m
	if shared {
		m.key = owner
		h.mailboxes[owner] = m
	}
	return m
}

// FindMailbox adds a reader to the mailbox that gave an owner lastID, or with no
// id to the owner's shared one. It returns the place from which to read, or nil.
func (h *Hub) FindMailbox(owner, lastID string) (m *Mailbox, after uint64) {
	key, number, given := strings.Cut(lastID, "-")
	if !given {
		key = owner
	}
	h.mu.Lock()
	if m = h.mailboxes[key]; m == nil || m.owner != owner || (!given && lastID != "") {
		h.mu.Unlock()
		return nil, 0
	}
	if m.readers++; m.expiry != nil {
		m.expiry.Stop()
	}
	h.mu.Unlock()

	m.reading.Lock()
	defer m.reading.Unlock()
	if after, err := strconv.ParseUint(number, 10, 64); err == nil {
		return m, min(after, m.last)
	}
	return m, m.last
}

// ID names a place in the mailbox.
func (m *Mailbox) ID(place uint64) string { return m.id + "-" + strconv.FormatUint(place, 10) }

// Leave takes a reader away. With none left, the mailbox lingers and then ends.
func (m *Mailbox) Leave() {
	m.hub.mu.Lock()
	defer m.hub.mu.Unlock()
	if m.readers--; m.readers == 0 {
		m.expiry = m.hub.clock.AfterFunc(linger, m.expire)
	}
}

// InUse reports whether the mailbox has a reader beside the one who asks.
func (m *Mailbox) InUse() bool {
	m.hub.mu.RLock()
	defer m.hub.mu.RUnlock()
	return m.readers > 1
}

// Discard ends the mailbox now, in place of Leave.
func (m *Mailbox) Discard() {
	m.hub.mu.Lock()
	m.forget()
	m.hub.mu.Unlock()
	m.Cancel()
	m.wake()
}

func (m *Mailbox) expire() {
	m.hub.mu.Lock()
	idle := m.readers == 0
	if idle {
		m.forget()
	}
	m.hub.mu.Unlock()
	if idle {
		m.Cancel()
	}
}

func (m *Mailbox) forget() {
	delete(m.hub.mailboxes, m.id)
	if m.hub.mailboxes[m.key] == m {
		delete(m.hub.mailboxes, m.key)
	}
}

// Receive waits for the delivery that follows a place, and returns it with its
// own place. After the notice that closes the mailbox it returns io.EOF.
func (m *Mailbox) Receive(ctx context.Context, after uint64) (Delivery, uint64, error) {
	for {
		arrival, ended := *m.arrival.Load(), m.Ended()
		if d, place, ok := m.take(after); ok {
			if d.Type == Closed {
				m.hub.mu.Lock()
				m.forget()
				m.hub.mu.Unlock()
			}
			return d, place, nil
		}
		if ended {
			return Delivery{}, after, io.EOF
		}
		select {
		case <-arrival:
		case <-ctx.Done():
			return Delivery{}, after, ctx.Err()
		}
	}
}

func (m *Mailbox) take(after uint64) (Delivery, uint64, bool) {
	m.reading.Lock()
	defer m.reading.Unlock()
	beforeKept := m.last - uint64(len(m.sent))
	missed := int(beforeKept - min(after, beforeKept))
	for place := max(after, beforeKept) + 1; place <= m.last; place++ {
		d := m.sent[place-beforeKept-1]
		missed += d.Missed
		if d.Type == State && place < m.last && m.sent[place-beforeKept].Type == State {
			continue // the next one says it all
		}
		if message := m.again(d.Message); message != nil {
			return Delivery{Message: message, Missed: missed}, place, true
		}
	}
	d, ok := m.Next()
	if !ok {
		return d, after, false
	}
	kept := d
	if d.Type == State {
		kept.Message = &Message{Type: State} // a replay renders it afresh
	}
	m.sent = append(m.sent[max(0, len(m.sent)-maxReplay+1):], kept)
	m.last++
	d.Missed += missed
	return d, m.last, true
}
