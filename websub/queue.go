package websub

import "slices"

// A subscriber's queue holds this many messages, of this many bytes together.
const (
	maxQueued      = 1024
	maxQueuedBytes = 16 << 20
)

// queue is bounded. When it is full, a property's older values make room first, then the oldest events.
// Messages in doubt have as much room again, and past that are dropped as they come.
type queue struct {
	messages      []queued
	sure, doubted load
	missed        Missed
}

type queued struct {
	*Message
	doubted bool
}

type load struct{ count, bytes int }

func (l *load) add(m *Message, times int) {
	l.count += times
	l.bytes += times * len(m.Body)
}

func (l *load) excessive() bool { return l.count > maxQueued || l.bytes > maxQueuedBytes }

func (q *queue) loadOf(m queued) *load {
	if m.doubted {
		return &q.doubted
	}
	return &q.sure
}

func (q *queue) push(m queued) {
	if m.doubted && q.doubted.excessive() {
		return
	}
	q.messages = append(q.messages, m)
	if q.loadOf(m).add(m.Message, 1); q.sure.excessive() {
		q.shrink()
	}
}

func (q *queue) pop() *Message {
	if len(q.messages) == 0 {
		return nil
	}
	m := q.messages[0]
	q.messages[0] = queued{}
	q.messages = q.messages[1:]
	q.loadOf(m).add(m.Message, -1)
	return m.Message
}

// shrink frees a quarter of the room, so that its cost is spread over many pushes.
func (q *queue) shrink() {
	var kept []queued
	latest := map[string]bool{}
	q.sure = load{}
	full := false
	for _, m := range slices.Backward(q.messages) {
		switch {
		case m.doubted:
			kept = append(kept, m)
			continue
		case m.Type == Property:
			if latest[m.Name] {
				continue
			}
			latest[m.Name] = true
		default:
			if full = full || q.sure.count >= maxQueued*3/4 || q.sure.bytes+len(m.Body) > maxQueuedBytes*3/4; full {
				q.missed = q.missed.plus(1)
				continue
			}
		}
		kept = append(kept, m)
		q.sure.add(m.Message, 1)
	}
	slices.Reverse(kept)
	q.messages = kept
}

func (q *queue) takeMissed() Missed {
	missed := q.missed
	q.missed = 0
	return missed
}
