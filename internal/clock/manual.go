package clock

import (
	"slices"
	"sync"
	"time"
)

// Manual is a clock that moves only when told to.
type Manual struct {
	mu     sync.Mutex
	now    time.Time
	timers []*manualTimer // by due time, then by age
}

type manualTimer struct {
	clock *Manual
	due   time.Time
	run   func()
}

// NewManual returns a clock that stands at start.
func NewManual(start time.Time) *Manual { return &Manual{now: start} }

// Now returns the time at which the clock stands.
func (m *Manual) Now() time.Time {
	m.mu.Lock()
	defer m.mu.Unlock()
	return m.now
}

// AfterFunc has f run by the Advance that reaches its time.
func (m *Manual) AfterFunc(d time.Duration, f func()) Timer {
	m.mu.Lock()
	defer m.mu.Unlock()
	timer := &manualTimer{clock: m, due: m.now.Add(d), run: f}
	at := len(m.timers)
	for at > 0 && m.timers[at-1].due.After(timer.due) {
		at--
	}
	m.timers = slices.Insert(m.timers, at, timer)
	return timer
}

// Advance moves the clock on by d, running each timer at its own time.
func (m *Manual) Advance(d time.Duration) {
	end := m.Now().Add(d)
	for timer := m.step(end); timer != nil; timer = m.step(end) {
		timer.run()
	}
}

// Jump moves the clock on by d and leaves its timers late, until the next Advance.
func (m *Manual) Jump(d time.Duration) {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.now = m.now.Add(d)
}

// step moves to the next timer due by end and returns it, or else moves to end.
func (m *Manual) step(end time.Time) *manualTimer {
	m.mu.Lock()
	defer m.mu.Unlock()
	var next *manualTimer
	if len(m.timers) > 0 && !m.timers[0].due.After(end) {
		next, m.timers = m.timers[0], m.timers[1:]
		end = next.due
	}
	if end.After(m.now) {
		m.now = end
	}
	return next
}

func (t *manualTimer) Stop() bool {
	t.clock.mu.Lock()
	defer t.clock.mu.Unlock()
	at := slices.Index(t.clock.timers, t)
	if at >= 0 {
		t.clock.timers = slices.Delete(t.clock.timers, at, at+1)
	}
	return at >= 0
}
