package cooperative

import (
	"bytes"
	"context"
	"maps"
	"slices"
	"sync"
	"time"

	"github.com/askr-mas/askr/internal/baseurl"
)

// Charter is what a status rests on, beside the history and the day. It never changes.
type Charter struct {
	Levels []string
	// Party compiles the rules when it is first called.
	Party  func() (Party, error)
	source [3][]byte
}

// Register holds a cooperative's committed histories, and each client's status until what that rests on changes.
type Register struct {
	path string
	base *baseurl.Base
	// closing ends the questions that a status waits for.
	closing context.Context
	send    Send

	mu      sync.RWMutex
	charter *Charter
	clients map[string]*client
	events  int
}

type client struct {
	history []*Event
	latest  *assessment
}

// basis is all that a status rests on, unless its rules ask another artifact. A history only grows.
type basis struct {
	charter *Charter
	events  int
	today   Date
}

// assessment is the working out of a status, which all who need it meanwhile wait for. So a status that
// comes to rest on itself, by way of other artifacts or of rights, runs into a deadline and not into a loop.
type assessment struct {
	basis
	done   chan struct{}
	status *Status // nil until done
}

// NewRegister returns the empty register of the cooperative at a path.
func NewRegister(closing context.Context, path string, base *baseurl.Base, send Send) *Register {
	return &Register{path: path, base: base, closing: closing, send: send, charter: &Charter{}, clients: map[string]*client{}}
}

// CharterIn returns the charter of a state, which is the register's own unless the state differs.
func (r *Register) CharterIn(state Values) *Charter {
	source := [...][]byte{state(RulesValue), state(AuthorValue), state(LevelsValue)}
	r.mu.RLock()
	own := r.charter
	r.mu.RUnlock()
	if slices.EqualFunc(own.source[:], source[:], bytes.Equal) {
		return own
	}
	author, _ := Decode[string](source[1]) // these passed their schemas
	levels, _ := Decode[[]string](source[2])
	return &Charter{Levels: levels, source: source, Party: sync.OnceValues(func() (Party, error) {
		rules, err := compileValue(source[0], OfCooperative, r.base)
		return Party{Path: r.path, Author: author, Rules: rules}, err
	})}
}

// Adopt takes in a committed state, and reports whether its charter is new.
func (r *Register) Adopt(state Values) (charter *Charter, changed bool) {
	charter = r.CharterIn(state)
	r.mu.Lock()
	defer r.mu.Unlock()
	changed, r.charter = charter != r.charter, charter
	return charter, changed
}

// Add takes in a committed event.
func (r *Register) Add(e *Event) {
	r.mu.Lock()
	defer r.mu.Unlock()
	c := r.clients[e.Agent]
	if c == nil {
		c = &client{}
		r.clients[e.Agent] = c
	}
	c.history = append(c.history, e)
	r.events++
}

// Len counts the events of all clients.
func (r *Register) Len() int {
	r.mu.RLock()
	defer r.mu.RUnlock()
	return r.events
}

// Clients lists the agents that have a history.
func (r *Register) Clients() []string {
	r.mu.RLock()
	defer r.mu.RUnlock()
	return slices.Collect(maps.Keys(r.clients))
}

// History returns an agent's events, as they were recorded. The slice is shared, and must not be changed.
func (r *Register) History(agent string) []*Event {
	r.mu.RLock()
	defer r.mu.RUnlock()
	if c := r.clients[agent]; c != nil {
		return slices.Clip(c.history)
	}
	return nil
}

var noStatus = &Status{Levels: []string{}, Reasons: []Reason{}}

// Kept returns an agent's status if it has been worked out and still stands, and else nil. It is a look-up.
func (r *Register) Kept(agent string, now time.Time) *Status {
	r.mu.RLock()
	defer r.mu.RUnlock()
	c := r.clients[agent]
	if c == nil {
		return noStatus
	}
	return c.kept(basis{r.charter, len(c.history), DateOf(now)})
}

// KeptFor is Kept for a turn, which may see a charter or a number of events that is not yet committed.
func (r *Register) KeptFor(agent string, charter *Charter, events int, today Date) *Status {
	r.mu.RLock()
	defer r.mu.RUnlock()
	return r.clients[agent].kept(basis{charter, events, today})
}

func (c *client) kept(b basis) *Status {
	if c == nil || c.latest == nil || c.latest.basis != b {
		return nil
	}
	return c.latest.status
}

// Status returns an agent's status, and works it out if need be. No lock or turn may be held.
func (r *Register) Status(ctx context.Context, agent string, now time.Time) *Status {
	if status := r.Kept(agent, now); status != nil {
		return status
	}
	r.mu.Lock()
	c := r.clients[agent]
	if b := (basis{r.charter, len(c.history), DateOf(now)}); c.latest == nil || c.latest.basis != b {
		c.latest = &assessment{basis: b, done: make(chan struct{})}
		go r.assess(c, c.latest, c.history)
	}
	a := c.latest
	r.mu.Unlock()
	select {
	case <-a.done:
		return a.status
	case <-ctx.Done():
		return &Status{Err: ctx.Err()}
	}
}

func (r *Register) assess(c *client, a *assessment, history []*Event) {
	defer close(a.done)
	q := &Inquiry{Base: r.base, Today: a.today, Levels: a.charter.Levels, Courier: NewCourier(r.closing, r.send, false)}
	status := a.charter.Status(q, history)
	r.mu.Lock()
	defer r.mu.Unlock()
	if a.status = status; q.asked && c.latest == a {
		c.latest = nil // the other artifact's answer, and the right to it, change without a signal
	}
}

// Status works out what follows from one client's history.
func (c *Charter) Status(q *Inquiry, history []*Event) *Status {
	party, err := c.Party()
	if err != nil {
		return &Status{Err: err}
	}
	return q.status(party, history)
}

// Asks reports whether a status may rest on another artifact.
func (r *Register) Asks() bool {
	r.mu.RLock()
	charter := r.charter
	r.mu.RUnlock()
	party, err := charter.Party()
	return err == nil && party.Rules.asks
}
