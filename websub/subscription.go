package websub

import (
	"sync"
)

// View is a topic as one subscriber may see it. Its methods may call the hub.
// Whatever else it can do is found by asking for further interfaces, so this one need never grow.
type View interface {
	// Check says why the subscriber may no longer hear of the topic.
	Check() error
	// Sees reports whether the subscriber may hear one message of the topic. It is asked when the message is
	// queued, where it must not wait unless the message is About something, and again when it is being sent.
	Sees(m *Message, sending bool) bool
	// Render returns the present State of a Stateful topic.
	Render() (*Message, error)
}

// doubting is a View that cannot always tell, without waiting, whether a message is hidden.
type doubting interface {
	// Doubts is asked of a message that is being queued. One in doubt displaces no other, and its loss is not told.
	Doubts(m *Message) bool
}

// Interest is what an agent subscribes to.
type Interest struct {
	Agent string
	Topic string
	// Resource names what the topic is a part of.
	Resource string
	// Channels are the names under which the topic's changes are published.
	Channels []string
	// View is nil for a subscription that is only ever woken.
	View View
	// Stateful topics are rendered for each subscriber when they are touched.
	Stateful bool
	// Version is that of the State which the subscriber already has.
	Version string
	// Missed is what was lost before the subscription began. A Callback's first delivery tells of that.
	Missed Missed
}

// Subscription is the queue of one subscriber to one topic. It has one reader at a time.
type Subscription struct {
	hub      *Hub
	agent    string
	topic    string
	resource string
	channels []string
	view     View
	stateful bool
	stored   bool // it outlasts this node
	wake     func()

	mu      sync.Mutex
	queue   queue
	touched bool
	version string
	ended   bool
	notice  *Message // of its end, until that is delivered
}

// Subscribe returns a subscription that hears nothing until it is started.
// wake is called, and must not block, whenever Next may have something.
func (h *Hub) Subscribe(interest Interest, wake func()) *Subscription {
	if interest.View == nil {
		interest.View = checkOnly(func() error { return nil })
	}
	return &Subscription{
		hub: h, agent: interest.Agent, topic: interest.Topic, resource: interest.Resource, channels: interest.Channels,
		view: interest.View, stateful: interest.Stateful, wake: wake,
		version: interest.Version, queue: queue{missed: interest.Missed},
	}
}

// Start has the subscription hear what is published from now on. Call Resume next.
func (s *Subscription) Start() { s.hub.add(s) }

// Resume catches up with whatever changed since the Interest was drawn up.
func (s *Subscription) Resume() {
	if s.review() {
		s.touch()
	}
}

// Topic returns the URL of what is subscribed to.
func (s *Subscription) Topic() string { return s.topic }

// Next returns the next delivery, if there is one. The subscriber's right is checked now.
func (s *Subscription) Next() (Delivery, bool) {
	for {
		s.mu.Lock()
		if s.ended {
			notice := s.notice
			s.notice = nil
			s.mu.Unlock()
			return Delivery{Message: notice}, notice != nil
		}
		m := s.queue.pop()
		if m == nil && !s.touched {
			s.mu.Unlock()
			return Delivery{}, false
		}
		s.touched = s.touched && m != nil
		missed := s.queue.takeMissed() // now, since what is dropped from here on comes after m
		s.mu.Unlock()

		if m == nil {
			m = s.render(false)
		} else {
			m = s.again(m)
		}
		if m != nil {
			return Delivery{Message: m, Missed: missed}, true
		}
		s.lose(missed)
	}
}

// again returns what may be sent now in place of a message that has waited, or nil.
func (s *Subscription) again(m *Message) *Message {
	switch {
	case m.Type == Closed:
		return m
	case m.Type == State:
		return s.render(true) // it may show something that has since been hidden
	case !s.review() || !s.view.Sees(m, true):
		return nil
	case m.Compose != nil:
		return m.Compose()
	}
	return m
}

// render returns the subscriber's state, if it is new to it or wanted anyway.
func (s *Subscription) render(anyway bool) *Message {
	m, err := s.view.Render()
	if err != nil {
		s.End(err)
		return nil
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.ended || (m.Version == s.version && !anyway) {
		return nil
	}
	s.version = m.Version
	return m
}

// review ends the subscription if the right to it is gone, and reports whether it goes on.
func (s *Subscription) review() bool {
	if err := s.view.Check(); err != nil {
		s.End(err)
	}
	return !s.Ended()
}

// End drops what is queued, and leaves a notice with the cause in its place.
func (s *Subscription) End(cause error) {
	if s.finish(&Message{Type: Closed, Topic: s.topic, Cause: cause, Time: s.hub.clock.Now()}) {
		s.wake()
	}
}

// Cancel ends the subscription at the subscriber's wish, with no notice.
func (s *Subscription) Cancel() { s.finish(nil) }

func (s *Subscription) finish(notice *Message) bool {
	s.mu.Lock()
	first := !s.ended
	if first {
		s.ended, s.notice, s.queue = true, notice, queue{}
	}
	s.mu.Unlock()
	if first {
		s.hub.remove(s)
	}
	return first
}

// Send queues a message for this subscriber alone.
func (s *Subscription) Send(m *Message) {
	doubter, ok := s.view.(doubting)
	doubted := ok && doubter.Doubts(m)
	s.mu.Lock()
	if !s.ended {
		s.queue.push(queued{m, doubted})
	}
	s.mu.Unlock()
	s.wake()
}

func (s *Subscription) touch() {
	if !s.stateful {
		return
	}
	s.mu.Lock()
	s.touched = true
	s.mu.Unlock()
	s.wake()
}

// lose counts notifications that could not be delivered.
func (s *Subscription) lose(count Missed) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.queue.missed = s.queue.missed.plus(count)
}

// Ended reports whether the subscription hears no more.
func (s *Subscription) Ended() bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.ended
}
