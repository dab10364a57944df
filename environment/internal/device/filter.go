package device

import (
	"context"
	"strings"
	"sync"
	"unicode"
	"unicode/utf8"

	"github.com/eclipse/paho.golang/paho"
)

const (
	maxTopicBytes = 4096
	// Past either limit, a follower's oldest messages are dropped.
	maxQueued      = 4096
	maxQueuedBytes = 8 << 20
	// maxSubscriptionID is the largest that MQTT can carry.
	maxSubscriptionID = 1<<28 - 1
)

type message struct {
	topic   string
	payload []byte
	// old marks a message that was published before its receiver listened.
	old bool
}

// filter is one subscription, shared by all who watch it. The broker's lock guards it.
type filter struct {
	text     string
	id       int
	watchers int
	queues   map[*queue]bool
	last     *message
	refusal  error
	news     chan struct{}
}

// awaited returns a channel that the next wake closes.
func (f *filter) awaited() <-chan struct{} {
	if f.news == nil {
		f.news = make(chan struct{})
	}
	return f.news
}

func (f *filter) wake() {
	if f.news != nil {
		close(f.news)
		f.news = nil
	}
}

// watch keeps a subscription until ctx ends, and feeds q unless that is nil.
func (b *broker) watch(ctx context.Context, text string, q *queue) *filter {
	b.mu.Lock()
	defer b.mu.Unlock()
	f := b.filters[text]
	if f == nil {
		for f == nil || b.byID[f.id] != nil {
			b.lastID = b.lastID%maxSubscriptionID + 1
			f = &filter{text: text, id: b.lastID, queues: map[*queue]bool{}}
		}
		b.filters[text], b.byID[f.id] = f, f
		signal(b.changed)
	}
	f.watchers++
	if q != nil {
		f.queues[q] = true
		if f.last != nil {
			q.push(message{f.last.topic, f.last.payload, true})
		}
	}
	context.AfterFunc(ctx, func() {
		b.mu.Lock()
		defer b.mu.Unlock()
		delete(f.queues, q)
		if f.watchers--; f.watchers == 0 {
			delete(b.filters, text)
			delete(b.byID, f.id)
			signal(b.changed)
		}
	})
	return f
}

// follow calls receive for each message until ctx ends, in a goroutine of its own so that it holds up nobody.
func (b *broker) follow(ctx context.Context, text string, wantsOld bool, receive func(message)) {
	q := &queue{wantsOld: wantsOld, filled: make(chan struct{}, 1)}
	b.watch(ctx, text, q)
	b.pool.spawn(func() {
		for ctx.Err() == nil {
			select {
			case <-q.filled:
			case <-ctx.Done():
			}
			messages, dropped := q.take()
			if dropped > 0 {
				b.log.Warn("MQTT messages came faster than they were handled", "dropped", dropped)
			}
			for _, m := range messages {
				if ctx.Err() == nil {
					receive(m)
				}
			}
		}
	})
}

// dispatch runs on the connection's goroutine, and never waits.
func (b *broker) dispatch(received paho.PublishReceived) (bool, error) {
	p := received.Packet
	m := message{p.Topic, p.Payload, p.Retain}
	b.mu.Lock()
	defer b.mu.Unlock()
	// Where filters overlap, a copy comes for each, and only its identifier tells them apart.
	if p.Properties != nil && p.Properties.SubscriptionIdentifier != nil {
		if f := b.byID[*p.Properties.SubscriptionIdentifier]; f != nil {
			f.deliver(m)
		}
		return true, nil
	}
	for _, f := range b.filters {
		if matches(f.text, m.topic) {
			f.deliver(m)
		}
	}
	return true, nil
}

func (f *filter) deliver(m message) {
	f.last = &m
	f.wake()
	for q := range f.queues {
		q.push(m)
	}
}

// queue holds the messages that one follower has yet to handle.
type queue struct {
	wantsOld bool
	filled   chan struct{}

	mu             sync.Mutex
	messages       []message
	bytes, dropped int
}

func (m message) size() int { return len(m.topic) + len(m.payload) }

func (q *queue) push(m message) {
	if m.old && !q.wantsOld {
		return
	}
	q.mu.Lock()
	defer q.mu.Unlock()
	q.messages, q.bytes = append(q.messages, m), q.bytes+m.size()
	for len(q.messages) > maxQueued || q.bytes > maxQueuedBytes {
		q.bytes -= q.messages[0].size()
		q.messages[0] = message{}
		q.messages = q.messages[1:]
		q.dropped++
	}
	signal(q.filled)
}

func (q *queue) take() (messages []message, dropped int) {
	q.mu.Lock()
	defer q.mu.Unlock()
	messages, dropped = q.messages, q.dropped
	q.messages, q.bytes, q.dropped = nil, 0, 0
	return messages, dropped
}

// validFilter is strict, because a broker answers a bad topic by closing the connection that devices share.
func validFilter(text string) bool {
	forbidden := func(r rune) bool { return unicode.IsControl(r) || unicode.Is(unicode.Noncharacter_Code_Point, r) }
	if text == "" || len(text) > maxTopicBytes || !utf8.ValidString(text) || strings.ContainsFunc(text, forbidden) {
		return false
	}
	levels := strings.Split(text, "/")
	for i, level := range levels {
		if strings.ContainsAny(level, "+#") && level != "+" && (level != "#" || i < len(levels)-1) {
			return false
		}
	}
	return true
}

func matches(filter, topic string) bool {
	if strings.HasPrefix(topic, "$") && !strings.HasPrefix(filter, "$") {
		return false
	}
	for {
		want, filterRest, moreWanted := strings.Cut(filter, "/")
		level, topicRest, more := strings.Cut(topic, "/")
		switch {
		case want == "#":
			return true
		case want != "+" && want != level:
			return false
		case !more || !moreWanted:
			return more == moreWanted || filterRest == "#"
		}
		filter, topic = filterRest, topicRest
	}
}
