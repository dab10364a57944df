package logic

import (
	"cmp"
	"fmt"
	"slices"
)

// Host answers the predicates that were provided to Compile.
type Host interface {
	// Call gets a goal's arguments as they stand, and offers each answer to
	// yield, which unifies it with them. An answer's variables are taken as
	// fresh ones. Call must stop when yield returns false, and may reuse the
	// slice that it yields.
	//
	// Answers are gathered before the query goes on, so Call is never entered
	// again from inside yield, and may hold a lock. Every answer therefore costs
	// steps, even if only the first is used; except that yield stops at the
	// first match where the goal ends a negation, once/1 or a condition, or
	// stands before a cut.
	//
	// An error ends the whole query, also under negation and findall, and Solve returns it unchanged.
	Call(p Indicator, args []Term, yield func(args ...Term) bool) error
}

// HostFunc makes a function a Host.
type HostFunc func(p Indicator, args []Term, yield func(args ...Term) bool) error

// Call calls h.
func (h HostFunc) Call(p Indicator, args []Term, yield func(args ...Term) bool) error {
	return h(p, args, yield)
}

// hostCall gathers the answers to one goal.
type hostCall struct {
	m         *machine
	goal      value
	name      Indicator
	firstOnly bool
	answers   []Term
	done      bool
	err       error
}

func (m *machine) ask(f frame, name Indicator) bool {
	if m.host == nil {
		panic(abort{fmt.Errorf("logic: the query has no host for %s", name)})
	}
	m.spend(4 * allocationSteps)
	_, args, _ := Callable(m.snapshot(f.goal))
	call := &hostCall{m: m, goal: f.goal, name: name, firstOnly: m.commitsAfter(f)}
	// A ground goal is the program's own term, which the host must not be able to change.
	err := m.host.Call(name, slices.Clone(args), call.yield)
	call.done = true
	if err = cmp.Or(err, call.err); err != nil {
		panic(abort{err})
	}
	return m.tryAnswers(f, call.answers)
}

// commitsAfter reports whether f's success at once drops its other answers.
func (m *machine) commitsAfter(f frame) bool {
	next := m.frames[f.next]
	if c := compoundOf(next.goal.term); c.is(",", 2) {
		next.goal.term = c.Args[0]
	}
	return next.action == commit || next.action == refute || (next.action == solve && next.goal.term == Atom("!"))
}

func (c *hostCall) yield(args ...Term) bool {
	if c.done {
		return false
	}
	if len(args) != c.name.Arity {
		c.err = fmt.Errorf("logic: the host answered %s with %d arguments", c.name, len(args))
	} else {
		c.err = guard(func() { c.keepIfMatching(args) })
	}
	c.done = c.err != nil || (c.firstOnly && len(c.answers) > 0)
	return !c.done
}

func (c *hostCall) keepIfMatching(args []Term) {
	c.m.spend(3 * allocationSteps)
	offered, before := New(c.name.Name, args...), c.m.mark()
	if c.m.unify(c.goal, c.m.load(offered, &c.m.scratch), 0) {
		c.answers = append(c.answers, offered)
	}
	c.m.undo(before)
}

// tryAnswers takes the first of a host's answers, and leaves a choice for the rest.
func (m *machine) tryAnswers(f frame, answers []Term) bool {
	if len(answers) == 0 {
		return false
	}
	if len(answers) > 1 {
		f.action = nextAnswer
		m.offer(choice{mark: m.mark(), frame: f, answers: answers[1:]})
	}
	return m.unify(f.goal, m.load(answers[0], &m.scratch), 0) && m.proceed(f)
}
