package websub

import "slices"

// A subscriber's queue holds this many messages, of this many bytes together.
const (
	maxQueued      = 1024
	maxQueuedBytes = 16 << 20
)

// queue is bounded. When it is full, a property's older values make room first, then the oldest events.
type queue struct {
	messages []*Message
	bytes    int
	missed   Missed
}

func (q *queue) push(m *Message) {
	q.messages = append(q.messages, m)
	q.bytes += len(m.Body)
	if len(q.messages) > maxQueued || q.bytes > maxQueuedBytes {
		q.shrink()
	}
}

func (q *queue) pop() *Message {
	if len(q.messages) == 0 {
		return nil
	}
	m := q.messages[0]
	q.messages[0] = nil
	q.messages = q.messages[1:]
	q.bytes -= len(m.Body)
	return m
}

// shrink frees a quarter of the room, so that its cost is spread over many pushes.
func (q *queue) shrink() {
	var kept []*Message
	latest := map[string]bool{}
	q.bytes = 0
	full := false
	for _, m := range slices.Backward(q.messages) {
		if m.Type == Property {
			if latest[m.Name] {
				continue
			}
			latest[m.Name] = true
		} else if full = full || len(kept) >= maxQueued*3/4 || q.bytes+len(m.Body) > maxQueuedBytes*3/4; full {
			q.missed = q.missed.plus(1)
			continue
		}
		kept = append(kept, m)
		q.bytes += len(m.Body)
	}
	slices.Reverse(kept)
	q.messages = kept
}

func (q *queue) takeMissed() Missed {
	missed := q.missed
	q.missed = 0
	return missed
}
