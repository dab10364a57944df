package environment

import (
	"sync/atomic"

	"github.com/askr-mas/askr/auth"
	"github.com/askr-mas/askr/environment/internal/cooperative"
	"github.com/askr-mas/askr/internal/fault"
	"github.com/askr-mas/askr/websub"
)

// view is a topic as one subscriber may see it. It asks the gate just as a direct request would.
type view struct {
	*Environment
	topic  Topic
	node   *node
	demand demand
	ofBody bool
	// ofTuples marks the property of a tuple centre, which differs from one subscriber to the next.
	ofTuples bool
	// caller changes when a subscription is renewed with another token.
	caller atomic.Pointer[auth.Caller]
	// unverified subscribers speak Yggdrasil's dialect, in which a body's description tells of its actions too.
	unverified atomic.Bool
}

// newView admits a subscriber to a topic.
func (e *Environment) newView(c auth.Caller, t Topic) (*view, error) {
	v := &view{Environment: e, topic: t}
	v.caller.Store(&c)
	err := e.gate(c, t.Path, t.need, func(_ sight, n *node) (err error) {
		if t.Part == Property && !observable(n, n.Attached.artifact.Property(t.Name)) {
			return fault.New(fault.Invalid, "the property %q is not observable", t.Name)
		}
		v.node, v.ofBody, v.ofTuples = n, n.IsBody(), t.Part == Property && listsTuples(n, t.Name)
		v.demand, err = t.need(n)
		return err
	})
	return v, err
}

// interest describes the view to the hub. Unless the present state is wanted, only a change of it will be sent.
func (v *view) interest(present bool) websub.Interest {
	interest := websub.Interest{
		Agent: v.caller.Load().WebID(), Topic: v.TopicURL(v.topic), Resource: v.topic.Path,
		Channels: []string{v.topic.channel()}, View: v, Stateful: v.stateful(),
	}
	if interest.Stateful && !present {
		if state, err := v.Render(); err == nil {
			interest.Version = state.Version
		}
	}
	return interest
}

// stateful views are rendered for each subscriber.
func (v *view) stateful() bool { return v.topic.stateful() || v.ofTuples }

func (v *view) hearsEvents() bool {
	return v.topic.Part == Event || v.topic.Part == Focus || (v.topic.Part == Description && v.ofBody && v.unverified.Load())
}

// recheck is for a check whose failure ends something. The gate makes up for a late timer only if the caller's
// own membership is due, but a right may also rest on that of a thing or of a rule's author.
func (e *Environment) recheck(check func() error) error {
	if check() == nil {
		return nil
	}
	e.authority.CatchUp()
	return check()
}

func (v *view) Check() error {
	return v.recheck(func() error { return v.admitAgain(*v.caller.Load(), v.node, v.demand) })
}

// Sees filters what a topic's own right does not settle.
func (v *view) Sees(m *websub.Message, sending bool) bool {
	switch {
	case m.About != "":
		return v.hearsEvents() && v.recheck(func() error { return v.seesActionOn(m.About) }) == nil
	case m.Subject != nil && !v.seesSubject(m.Subject, sending):
		return false
	case v.topic.Part != Focus || v.ofBody:
		return true
	}
	// A policy may keep one property or event from an agent who may focus.
	d, c := v.node.Attached.class.focusing[m.Name], *v.caller.Load()
	if sending {
		return v.recheck(func() error { return v.admitAgain(c, v.node, d) }) == nil
	}
	v.state.RLock() // and not the gate, which may wait
	defer v.state.RUnlock()
	if !v.authority.HasRules() {
		return true
	}
	decision := sight{Environment: v.Environment, caller: c, now: v.clock.Now()}.decide(v.node, d, auth.Coarse)
	return !decision.Vetoed
}

// seesSubject is Sees for the tuple or the client that a message tells of.
func (v *view) seesSubject(data []byte, sending bool) bool {
	if !sending {
		allowed, sure := v.peekAtSubject(data)
		return allowed || !sure
	}
	return v.recheck(func() error {
		if !v.asking(*v.caller.Load())(func(s sight) bool { return s.maySeeSubject(v.node, data) }) {
			return errNotFound
		}
		return nil
	}) == nil
}

// peekAtSubject does not wait, and so is not sure of a decision that rests on something to be fetched.
func (v *view) peekAtSubject(data []byte) (allowed, sure bool) {
	v.state.RLock()
	defer v.state.RUnlock()
	s := sight{Environment: v.Environment, caller: *v.caller.Load(), now: v.clock.Now(), facts: new(auth.Facts)}
	allowed = s.maySeeSubject(v.node, data)
	return allowed, !s.facts.Wanted()
}

// Doubts reports whether a message that Sees has let into the queue may yet turn out to be hidden.
func (v *view) Doubts(m *websub.Message) bool {
	if m.Subject == nil {
		return false
	}
	allowed, sure := v.peekAtSubject(m.Subject)
	return !allowed || !sure
}

// seesActionOn is asked of the artifact on which a body's agent acts. Watching that takes
// Read on both, but an agent hears of its own actions wherever it may look.
func (v *view) seesActionOn(path string) error {
	c := *v.caller.Load()
	return v.gate(c, v.node.Path, sameNode(v.node, demand{mode: auth.Read}), func(s sight, body *node) error {
		mode := auth.Read
		if body.Record.Creator == c.WebID() {
			mode = auth.Discover
		}
		if artifact := v.tree.Find(path); artifact == nil || !s.may(artifact, mode) {
			return errNotFound
		}
		return nil
	})
}

// Render gives all who see the same bytes the same message, so that they share its envelope too.
func (v *view) Render() (*websub.Message, error) {
	v.authority.CatchUp() // or a member would vanish until the next change, for a timer that is late
	var render func() rendering
	err := v.recheck(func() error {
		return v.gate(*v.caller.Load(), v.topic.Path, sameNode(v.node, v.demand), func(s sight, n *node) error {
			render = s.captureShared(n, v.topic)
			return nil
		})
	})
	if err != nil {
		return nil, err
	}
	rendered := render()
	if rendered.err != nil {
		return nil, rendered.err
	}
	return v.renderings.messages.get(messageKey{v.topic, rendered.etag}, func() (*websub.Message, int) {
		return &websub.Message{
			Type: websub.State, Topic: v.TopicURL(v.topic), MediaType: v.topic.mediaType(),
			Body: rendered.body, Version: rendered.etag,
		}, 2 * len(rendered.body) // with its envelope
	}), nil
}

// captureShared is capture for many who ask at once. Descriptions and graphs are shared anyway.
func (s sight) captureShared(n *node, t Topic) func() rendering {
	// The properties of a domain or a tuple centre are not in its state, and a policy may give each caller its own.
	if t.Part != Properties || isDomain(n) || isCentre(n) || s.authority.HasRules() {
		return s.capture(n, t)
	}
	rendered := s.renderings.properties.get(n.Attached.artifact.State(), func() (rendering, int) {
		rendered := s.capture(n, t)()
		return rendered, 2 * len(rendered.body) // with the state, which the key keeps alive
	})
	return func() rendering { return rendered }
}

// hasSubject reports whether the right to an event does not settle who is told of it, since that depends on its data.
func hasSubject(n *node, event string) bool {
	return tellsOfTuple(n, event) || (n.Attached.coordinator != nil && (event == historyChanged || event == statusChanged))
}

// maySeeSubject takes the data of such an event.
func (s sight) maySeeSubject(n *node, data []byte) bool {
	if n.Attached.coordinator == nil {
		return s.mayReadTuple(n, data)
	}
	about, err := cooperative.Decode[struct{ Agent string }](data)
	return err == nil && !n.Removed && (about.Agent == s.caller.WebID() || s.may(n, auth.Control))
}
