package environment

import (
	"errors"
	"time"

	"github.com/askr-mas/askr/auth"
)

// demand is what an operation needs of its target.
type demand struct {
	mode auth.Mode
	// use is nil unless the operation is one of the target's affordances.
	use *auth.Use
	// again marks the repeat of a check that has been logged.
	again bool
}

// need gives an operation's demand on a node, or says why the node has no such operation.
type need func(*node) (demand, error)

func needs(mode auth.Mode) need { return demand{mode: mode}.ofAny }

func (d demand) ofAny(*node) (demand, error) { return d, nil }

// sameNode repeats a demand on n, and not on a node that has since taken its path.
func sameNode(n *node, d demand) need {
	d.again = true
	return func(found *node) (demand, error) {
		if found != n {
			return d, errNotFound
		}
		return d, nil
	}
}

// passage is one way through the gate.
type passage struct {
	caller auth.Caller
	path   string
	step   auth.Step
	// preliminary marks a check that another will follow, so that only its refusal is logged.
	preliminary bool
}

// gate is the way to every node. It runs use, which may be nil, only if the caller holds the
// mode needed, and on the same state that was decided on. If a decision, here or in use,
// turns out to rest on something that must be fetched, all of it is done again.
func (e *Environment) gate(c auth.Caller, path string, needed need, use func(sight, *node) error) error {
	return e.pass(passage{caller: c, path: path}, needed, use)
}

// admit is the check before a request's body is read.
func (e *Environment) admit(c auth.Caller, path string, mode auth.Mode) error {
	return e.admitTo(c, path, demand{mode: mode})
}

func (e *Environment) admitTo(c auth.Caller, path string, d demand) error {
	return e.pass(passage{caller: c, path: path, preliminary: true}, d.ofAny, nil)
}

// admitAgain repeats a check for something that was begun on n.
func (e *Environment) admitAgain(c auth.Caller, n *node, d demand) error {
	return e.gate(c, n.Path, sameNode(n, d), nil)
}

// pass takes needed apart from the passage, in which it would have to be on the heap.
func (e *Environment) pass(p passage, needed need, use func(sight, *node) error) error {
	return e.see(p.caller, new(auth.Facts), func(s sight) error { return s.pass(p, needed, use) })
}

// see runs look with the state held still, and again once any facts that it wants are fetched.
func (e *Environment) see(c auth.Caller, facts *auth.Facts, look func(sight) error) error {
	for {
		if err := e.glance(c, facts, look); !errors.Is(err, errFactsWanted) {
			return err
		}
		e.authority.Gather(facts)
	}
}

var errFactsWanted = errors.New("the decision rests on something that must be fetched first")

// glance is one round of see.
func (e *Environment) glance(c auth.Caller, facts *auth.Facts, look func(sight) error) error {
	e.state.RLock()
	now := e.clock.Now()
	if e.authority.IsOverdue(c, now) {
		// The rule may renew the membership; do not refuse just because its timer is late.
		e.state.RUnlock()
		e.authority.CatchUp()
		e.state.RLock()
		now = e.clock.Now()
	}
	defer e.state.RUnlock()
	err := look(sight{e, c, now, facts})
	if facts.Volatile || !c.Expires().IsZero() {
		e.reviewSoon(c.WebID())
	}
	if facts.Wanted() {
		return errFactsWanted
	}
	return err
}

// sight is one caller's look at the state, at one time. It lasts while the state's lock is held.
type sight struct {
	*Environment
	caller auth.Caller
	now    time.Time
	facts  *auth.Facts
}

func (s sight) pass(p passage, needed need, use func(sight, *node) error) error {
	n := s.tree.Find(p.path)
	if n == nil {
		return s.hidden()
	}
	d, err := needed(n)
	if err != nil {
		if !s.may(n, auth.Discover) {
			return s.hidden()
		}
		return err
	}
	decision := s.decide(n, d, p.step)
	// A condition that was passed over may hide the node, and then not even a fault in the body may tell of it.
	if decision.Provisional && !s.may(n, auth.Discover) {
		decision = s.decide(n, demand{mode: auth.Discover}, auth.Whole)
	}
	switch {
	case s.facts.Wanted():
		return errFactsWanted
	case decision.Granted == 0:
		return s.refuse(n, d, decision, s.stageOf(n, d, p.step))
	case use != nil:
		err = use(s, n)
	}
	if !p.preliminary {
		s.logDecision(n, d, decision, "") // only now is it known whether this round is the last
	}
	return err
}

func (s sight) request(n *node, d demand, step auth.Step) auth.Request {
	return auth.Request{Caller: s.caller, Target: n.Attached.guard, Modes: d.mode, Use: d.use, Step: step, Time: s.now, Facts: s.facts}
}

func (s sight) decide(n *node, d demand, step auth.Step) auth.Decision {
	if s.hasExpired(n) {
		return auth.Decision{} // even if the timer that removes it is late
	}
	return s.authority.Decide(s.request(n, d, step))
}

func (s sight) hasExpired(n *node) bool {
	expires := n.Record.Registration.Expires
	return !expires.IsZero() && !s.now.Before(expires)
}

func (s sight) may(n *node, mode auth.Mode) bool { return s.allows(n, demand{mode: mode}) }

func (s sight) allows(n *node, d demand) bool { return s.decide(n, d, auth.Whole).Granted != 0 }

func (s sight) isAdministrator() bool {
	return s.authority.IsAdministrator(s.caller) && s.authority.Valid(s.caller, s.now)
}

// asking returns a test for the nodes that an index proposes. It holds no lock in between.
func (e *Environment) asking(c auth.Caller) func(test func(sight) bool) bool {
	facts := new(auth.Facts)
	return func(test func(sight) bool) (passed bool) {
		facts.NextQuestion()
		_ = e.see(c, facts, func(s sight) error { // the function below returns no error
			passed = test(s)
			return nil
		})
		return passed
	}
}
