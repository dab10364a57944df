package domains

import (
	"sync"
	"sync/atomic"
	"time"
	"unique"

	"github.com/askr-mas/askr/internal/clock"
	"github.com/askr-mas/askr/internal/fault"
	"github.com/askr-mas/askr/internal/rdf"
)

// Trigger says when a rule's members are updated.
type Trigger uint8

const (
	// Arrival updates them whenever an event arrives or expires, stored context
	// changes, or a validity period starts or ends.
	Arrival Trigger = iota
	// Step updates them at the multiples of STEP since the Unix epoch. A rule that
	// is set between two starts with its windows as they were at the earlier one.
	// A rule without a window has no steps, and is run as under Arrival.
	Step
)

// Change says until when Member is in Group. A zero Until says that it no longer is.
type Change struct {
	Group, Member string
	Until         time.Time
}

// Status says how far a group's members, or a derived stream, can be relied on.
type Status struct {
	Group string
	// Complete is false while members may be missing: a window is not known to be whole, or Err is set.
	Complete bool
	// Err is why the rule could not be evaluated. The group is empty until a later try succeeds.
	Err error
}

func (s Status) equal(other Status) bool {
	if s.Err == nil || other.Err == nil {
		return s == other
	}
	return s.Err.Error() == other.Err.Error()
}

// Update is the net effect of one operation. It names a member of a group at most once.
type Update struct {
	Changes  []Change
	Statuses []Status
}

// Engine runs rules. It is safe for concurrent use.
type Engine struct {
	clock   clock.Clock
	report  func(Update)
	settled func()
	// due is the instant of the earliest alarm, for CatchUp to read without the lock.
	due atomic.Int64

	mu             sync.Mutex
	closed         bool
	terms          *dictionary
	graphs         map[string]*table
	streams        map[string]*stream
	groups         map[string]*group
	streamCapacity int

	wirings                 map[unique.Handle[string]]*wiring // by family
	answers, answerCapacity int                               // that their lookups keep
	// editing is set while a stored graph changes, so that no answer is taken from half of the change.
	editing bool

	memberAlarms agenda[*member]
	groupAlarms  agenda[*group]
	streamAlarms agenda[*stream]
	timer        clock.Timer
	timerDue     instant

	// These belong to the current operation, which happens at one instant.
	operation uint64
	now       instant
	pending   pending
	update    Update
}

// New returns an engine without context or rules.
//
// It calls report, with its lock held, once for each operation that changes
// something and before that returns. report must neither keep the slices nor
// call the engine. It then releases the lock and calls settled, which may.
func New(c clock.Clock, report func(Update), settled func()) *Engine {
	e := &Engine{
		clock: c, report: report, settled: settled,
		terms: newDictionary(), graphs: map[string]*table{}, streams: map[string]*stream{}, groups: map[string]*group{},
		wirings: map[unique.Handle[string]]*wiring{}, streamCapacity: maxStreamTriples, answerCapacity: maxAnswers, timerDue: forever,
	}
	e.due.Store(int64(forever))
	return e
}

// SetGraph replaces the triples of StaticGraph or ProfiledGraph. Rules do work
// only for the difference, in which blank nodes are compared by their labels.
func (e *Engine) SetGraph(name string, triples []rdf.Triple) {
	e.operate(func() { e.editGraph(name, triples, true) })
}

// AddToGraph adds to a stored graph, at a cost that does not grow with the graph.
func (e *Engine) AddToGraph(name string, triples []rdf.Triple) {
	e.operate(func() { e.editGraph(name, triples, false) })
}

// SetStream creates or reconfigures a stream. With keepLatest it holds one
// event for each subject and type. restarted says that earlier events were lost.
func (e *Engine) SetStream(name string, keepLatest, restarted bool) {
	e.operate(func() { e.stream(name).configure(keepLatest, restarted) })
}

// MarkLost says that events of a stream up to a time may be missing. Rules with steps look at their windows again.
func (e *Engine) MarkLost(name string, until time.Time) {
	e.operate(func() {
		s := e.stream(name)
		s.lost = max(s.lost, instantOf(until))
		s.unsettleReaders()
	})
}

// Retention returns a time after which a stream has no more use for an event, under the present rules.
func (e *Engine) Retention(name string) time.Duration {
	e.mu.Lock()
	defer e.mu.Unlock()
	if s := e.streams[name]; s != nil {
		return s.longest + graceTime
	}
	return graceTime
}

// RemoveStream drops a stream with its events, or with the rule that derives it.
func (e *Engine) RemoveStream(name string) {
	e.operate(func() { e.stream(name).remove() })
}

// Publish adds all of the events to a stream, or none, and returns once membership
// reflects them. It fails with fault.NotFound if there is no such stream, with
// fault.Conflict if it is derived, with fault.TooMany past a limit, and with
// fault.Invalid for an unreadable timestamp.
func (e *Engine) Publish(stream string, events []Event) error {
	divisions := make([]division, len(events))
	for i, event := range events {
		var err error
		if divisions[i], err = divide(event); err != nil {
			return err
		}
		if divisions[i].arrival = forever; !event.Arrival.IsZero() {
			divisions[i].arrival = instantOf(event.Arrival)
		}
	}
	err := errClosed
	e.operate(func() {
		if s := e.stream(stream); s.exists {
			err = s.publish(divisions)
		} else {
			err = noSuchStream(stream)
		}
	})
	return err
}

// Derive makes a stream hold the current result of a rule from CompileDerivation, in place
// of its events. The rule's Status is reported under id, which no group should have.
//
// A nil rule makes the stream an ordinary one again. Nothing could be published
// meanwhile, so its windows have to fill, as after a restart.
//
// Derive fails with fault.NotFound if there is no such stream, and with fault.Invalid
// for a cycle or a chain of more than 8 derived streams. It then changes nothing.
func (e *Engine) Derive(id, stream string, rule *Rule, trigger Trigger) error {
	if rule != nil && rule.template == nil {
		return fault.New(fault.Invalid, "the rule for stream %q fills a group, and derives nothing", stream)
	}
	err := errClosed
	e.operate(func() {
		s := e.stream(stream)
		if !s.exists {
			err = noSuchStream(stream)
		} else if err = s.checkChain(rule); err == nil {
			s.derive(id, rule, trigger)
		}
	})
	return err
}

func noSuchStream(name string) error { return fault.New(fault.NotFound, "there is no stream %q", name) }

var errClosed error = fault.New(fault.Unavailable, "the server is shutting down")

// SetRule gives a group its rule. Where it had one, only the net difference is reported.
func (e *Engine) SetRule(name string, rule *Rule, trigger Trigger) {
	e.operate(func() {
		g, ok := e.groups[name]
		if ok {
			g.detach()
		} else {
			g = &group{engine: e, name: name}
			e.groups[name] = g
		}
		g.attach(rule, trigger)
	})
}

// RemoveRule forgets a group, and reports its members as removed.
func (e *Engine) RemoveRule(name string) {
	e.operate(func() {
		if g, ok := e.groups[name]; ok {
			g.detach()
			delete(e.groups, name)
		}
	})
}

// CatchUp does now whatever a late timer has left undone. It takes no lock when nothing is due.
func (e *Engine) CatchUp() {
	if due := e.due.Load(); due != int64(forever) && due <= e.clock.Now().UnixNano() {
		e.operate(func() {})
	}
}

// Close stops the engine. Nothing is reported once it has returned.
func (e *Engine) Close() {
	e.mu.Lock()
	defer e.mu.Unlock()
	e.closed = true
	e.due.Store(int64(forever))
	if e.timer != nil {
		e.timer.Stop()
	}
}
