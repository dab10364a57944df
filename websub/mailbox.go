package websub

import (
	"context"
	"crypto/rand"
	"math"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/askr-mas/askr/internal/clock"
)

// linger is how long a mailbox goes on collecting after its last reader has left.
const linger = time.Minute

// For a reader whose connection broke, this many sent messages are kept, of this many bytes together.
const (
	maxReplay      = 128
	maxReplayBytes = 16 << 20
)

// Mailbox is a subscription that outlasts the requests which read it, as long
// polls and event streams need. Each delivery has an id from which a reader can go on.
type Mailbox struct {
	*Subscription
	id     string
	owner  string
	shared bool

	arrival atomic.Pointer[chan struct{}] // closed and replaced on each wake

	reading   sync.Mutex
	sent      []placed
	sentBytes int
	last      uint64

	readers int // guarded by the hub's lock, as is expiry
	expiry  clock.Timer
}

// placed is a message with its place in a mailbox. Lost messages have places too, so a jump counts them.
type placed struct {
	*Message
	place uint64
}

// NewMailbox returns a mailbox, yet to be started, with one reader. owner names the
// credentials and the topic. If shared, it is also the owner's mailbox for readers who give no id.
func (h *Hub) NewMailbox(interest Interest, owner string, shared bool) *Mailbox {
	m := &Mailbox{id: rand.Text()[:16], owner: owner, shared: shared, readers: 1}
	m.arrival.Store(new(make(chan struct{})))
	m.Subscription = h.Subscribe(interest, func() {
		close(*m.arrival.Swap(new(make(chan struct{}))))
		if m.spent() {
			go m.expire()
		}
	})
	h.mu.Lock()
	defer h.mu.Unlock()
	h.mailboxes[m.id] = m
	if shared {
		h.mailboxes[owner] = m
	}
	return m
}

// FindMailbox adds a reader to the mailbox that gave an owner lastID, or with no id to the owner's
// shared one, and returns the place from which to read. If there is no such mailbox
// that goes on, it returns nil, and lost says whether there has been one.
func (h *Hub) FindMailbox(owner, lastID string) (m *Mailbox, after uint64, lost bool) {
	key, number, _ := strings.Cut(lastID, "-")
	after, err := strconv.ParseUint(number, 10, 64)
	if lastID == "" {
		key, after = owner, math.MaxUint64
	} else if err != nil {
		return nil, 0, true
	}
	h.mu.Lock()
	if m = h.mailboxes[key]; m == nil || m.owner != owner || m.Ended() {
		h.mu.Unlock()
		return nil, 0, m != nil || lastID != ""
	}
	if m.readers++; m.expiry != nil {
		m.expiry.Stop()
	}
	h.mu.Unlock()

	m.reading.Lock()
	defer m.reading.Unlock()
	return m, min(after, m.last), false
}

// DropMailbox ends an owner's shared mailbox, unless it is being read.
func (h *Hub) DropMailbox(owner string) {
	h.mu.RLock()
	m := h.mailboxes[owner]
	h.mu.RUnlock()
	if m != nil {
		m.expire()
	}
}

// ID names a place in the mailbox.
func (m *Mailbox) ID(place uint64) string { return m.id + "-" + strconv.FormatUint(place, 10) }

// Leave takes a reader away. With none left, the mailbox lingers and then ends.
func (m *Mailbox) Leave() {
	m.hub.mu.Lock()
	defer m.hub.mu.Unlock()
	switch m.readers--; {
	case m.readers > 0:
	case m.spent():
		m.forget()
	default:
		m.expiry = m.hub.clock.AfterFunc(linger, m.expire)
	}
}

// spent reports that lingering would serve nobody, and hold memory that counts towards no limit.
// A reader who comes back with an id learns of the end from the mailbox's absence.
func (m *Mailbox) spent() bool { return !m.shared && m.Ended() }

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
	if m.expiry != nil {
		m.expiry.Stop()
	}
	delete(m.hub.mailboxes, m.id)
	if m.hub.mailboxes[m.owner] == m {
		delete(m.hub.mailboxes, m.owner)
	}
}

// Receive waits for the delivery that follows a place, and returns it with its
// own place. The last one is the notice that the mailbox is Closed.
func (m *Mailbox) Receive(ctx context.Context, after uint64) (Delivery, uint64, error) {
	for {
		arrival := *m.arrival.Load()
		if d, place := m.take(after); d.Message != nil {
			return d, place, nil
		}
		select {
		case <-arrival:
		case <-ctx.Done():
			return Delivery{}, after, ctx.Err()
		}
	}
}

func (m *Mailbox) take(after uint64) (Delivery, uint64) {
	m.reading.Lock()
	defer m.reading.Unlock()
	var missed Missed
	for _, sent := range m.sent {
		if sent.Type == Closed {
			return Delivery{Message: sent.Message}, sent.place
		}
		if sent.place <= after {
			continue
		}
		if !m.stateful {
			missed += Missed(sent.place - after - 1)
		}
		after = sent.place
		if message := m.again(sent.Message); message != nil {
			if message.Version != sent.Version {
				m.keep(message, 0) // the state has moved on, and the other readers must hear of that too
				after = m.last
			}
			return Delivery{Message: message, Missed: missed}, after
		}
	}
	d, ok := m.Next()
	if ok {
		m.keep(d.Message, d.Missed)
		d.Missed += missed
	}
	return d, m.last
}

func (m *Mailbox) keep(message *Message, missed Missed) {
	m.last += uint64(missed) + 1
	if message.Type == State {
		// It says all that those before it said, and a replay renders it afresh.
		m.sent = append(m.sent[:0], placed{&Message{Type: State, Version: message.Version}, m.last})
		return
	}
	m.sent = append(m.sent, placed{message, m.last})
	for m.sentBytes += len(message.Body); len(m.sent) > maxReplay || m.sentBytes > maxReplayBytes; {
		m.sentBytes -= len(m.sent[0].Body)
		m.sent[0] = placed{}
		m.sent = m.sent[1:]
	}
}
