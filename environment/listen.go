package environment

import (
	"context"

	"github.com/askr-mas/askr/auth"
	"github.com/askr-mas/askr/websub"
)

// Subscribe begins a subscription that lasts until it is cancelled or the right to it ends.
// wake is called, and must not block, when it may have something to deliver.
// A focus starts with the current properties.
func (e *Environment) Subscribe(c auth.Caller, t Topic, wake func()) (*websub.Subscription, error) {
	v, err := e.admitSubscriber(c, t)
	if err != nil {
		return nil, err
	}
	s := e.hub.Subscribe(v.interest(false), wake)
	e.startHearing(s, v, t.Part == Focus)
	return s, nil
}

func (e *Environment) admitSubscriber(c auth.Caller, t Topic) (*view, error) {
	v, err := e.newView(c, t)
	if err != nil {
		return nil, err
	}
	return v, e.hub.CheckQuota(c.WebID())
}

// Listener says which mailbox a request wants to read.
type Listener struct {
	// LastID is that of the last delivery which the client has had, if any.
	LastID string
	// Shared is for a client that polls without ids: all such requests with the same
	// credentials read one mailbox. Anonymous ones are told apart by their Address.
	Shared  bool
	Address string
	// Afresh drops what the shared mailbox has collected, unless it is being read.
	Afresh bool
}

// Listen returns a mailbox on a topic and the place from which to read it. Leave it afterwards.
// lost reports that the earlier mailbox has ended; the present state then comes first.
func (e *Environment) Listen(c auth.Caller, t Topic, l Listener) (m *websub.Mailbox, after uint64, lost bool, err error) {
	v, err := e.newView(c, t)
	if err != nil {
		return nil, 0, false, err
	}
	return e.openMailbox(c, t.selfPath(), l, v.interest, func(s *websub.Subscription, lost bool) {
		e.startHearing(s, v, lost || t.Part == Focus)
	})
}

// openMailbox finds a listener's mailbox, or else makes and starts one.
func (e *Environment) openMailbox(c auth.Caller, topic string, l Listener, interest func(lost bool) websub.Interest, start func(s *websub.Subscription, lost bool)) (m *websub.Mailbox, after uint64, lost bool, err error) {
	owner := c.WebID() + " " + c.Credential() + " " + topic
	if c.WebID() == "" {
		owner += " " + l.Address
	}
	if l.Afresh {
		e.hub.DropMailbox(owner)
	}
	if l.LastID != "" || l.Shared {
		if m, after, lost = e.hub.FindMailbox(owner, l.LastID); m != nil {
			return m, after, false, nil
		}
	}
	if err := e.hub.CheckQuota(c.WebID()); err != nil {
		return nil, 0, false, err
	}
	m = e.hub.NewMailbox(interest(lost), owner, l.Shared)
	start(m.Subscription, lost)
	return m, 0, lost, nil
}

// Connect admits a caller to a lasting connection, and calls lost if it may not
// keep it. A foreign Web page needs the platform's ACL to name its origin.
// The returned function ends the watch.
func (e *Environment) Connect(c auth.Caller, lost func(cause error)) (done func(), err error) {
	check := func() error {
		return e.gate(c, "/", sameNode(e.tree.Root, demand{mode: auth.Discover}), func(_ sight, root *node) error {
			if origin := c.Origin(); origin != "" && !root.Attached.guard.NamesOrigin(origin) {
				return &Refusal{Stage: Coarse, Reason: "the platform's ACL does not name this page's origin with acl:origin"}
			}
			return nil
		})
	}
	if err := check(); err != nil {
		return nil, err
	}
	if err := e.hub.CheckQuota(c.WebID()); err != nil {
		return nil, err
	}
	return e.watch(c, check, lost), nil
}

// watch calls lost, in the background, if a check ceases to pass before done is called.
func (e *Environment) watch(c auth.Caller, check func() error, lost func(cause error)) (done func()) {
	return e.hub.Watch(c.WebID(), func() error { return e.recheck(check) }, func(_ context.Context, cause error) { lost(cause) }).Cancel
}
