package environment

import (
	"context"
	"errors"
	"time"

	"github.com/askr-mas/askr/auth"
	"github.com/askr-mas/askr/internal/clock"
	"github.com/askr-mas/askr/internal/store"
)

const (
	maxNegotiatedRoles = 32
	maxLease           = 366 * 24 * time.Hour
)

// Negotiate gives the caller a coordination context in a workspace's society.
func (e *Environment) Negotiate(ctx context.Context, c auth.Caller, path string, in Input) (auth.Coordination, error) {
	return e.negotiate(ctx, c, path, in, false)
}

// Renegotiate changes the coordination context that the caller holds. The roles that stay keep their states.
func (e *Environment) Renegotiate(ctx context.Context, c auth.Caller, path string, in Input) (auth.Coordination, error) {
	return e.negotiate(ctx, c, path, in, true)
}

func (e *Environment) negotiate(ctx context.Context, c auth.Caller, path string, in Input, again bool) (auth.Coordination, error) {
	if err := e.admit(c, path, auth.Discover); err != nil {
		return auth.Coordination{}, err
	}
	if c.WebID() == "" {
		return auth.Coordination{}, errSignIn
	}
	asked, err := readNegotiation(in)
	if err != nil {
		return auth.Coordination{}, err
	}
	asked.Agent, asked.Again = c.WebID(), again
	err = e.commit(ctx, func(txn *store.Txn) error {
		return e.gate(c, path, needs(auth.Discover), func(s sight, n *node) error {
			*txn = store.Txn{} // this may be a second round
			if err := s.withinReach(n, auth.Append); err != nil {
				return err
			}
			asked.Lease = leaseWithin(c, asked.Lease, s.now)
			return e.authority.Negotiate(txn, n.Attached.guard, c, asked, s.now, s.facts)
		})
	})
	if err != nil {
		return auth.Coordination{}, err
	}
	return e.Coordination(c, path, "")
}

func readNegotiation(in Input) (n auth.Negotiation, err error) {
	var written struct {
		Roles []string `json:"roles"`
		Lease *float64 `json:"lease"`
	}
	switch err := in.decode(&written); {
	case err != nil:
		return n, err
	case len(written.Roles) == 0 || len(written.Roles) > maxNegotiatedRoles:
		return n, invalidField("/roles", "must name from 1 to 32 roles")
	case written.Lease == nil:
	case *written.Lease < 0.001 || *written.Lease > maxLease.Seconds():
		return n, invalidField("/lease", "must be a number of seconds above zero and at most a year; leave it out for none")
	default:
		n.Lease = time.Duration(*written.Lease * float64(time.Second))
	}
	n.Roles = written.Roles
	return n, nil
}

// concerning is the gate to an agent's coordination context: the caller's if agent is empty, and with Control anyone's.
func (e *Environment) concerning(c auth.Caller, path, agent string, use func(s sight, n *node, agent string) error) error {
	mode := auth.Discover
	if agent == "" {
		agent = c.WebID()
	} else if agent = e.base.Normalize(e.base.Resolve(agent)); agent != c.WebID() {
		mode = auth.Control
	}
	return e.survey(c, path, mode, func(s sight, n *node) error {
		if agent == "" {
			return errSignIn
		}
		if err := s.withinReach(n, ^auth.Discover); err != nil {
			return err
		}
		return use(s, n, agent)
	})
}

// Coordination returns an agent's coordination context, with what it may do next. An empty agent is the caller.
func (e *Environment) Coordination(c auth.Caller, path, agent string) (held auth.Coordination, err error) {
	err = e.concerning(c, path, agent, func(s sight, n *node, agent string) (err error) {
		held, err = e.authority.CoordinationOf(n.Attached.guard, agent, c, s.now, s.facts)
		return err
	})
	return held, err
}

// Dismiss ends an agent's coordination context. An empty agent is the caller.
func (e *Environment) Dismiss(ctx context.Context, c auth.Caller, path, agent string) error {
	return e.commit(ctx, func(txn *store.Txn) error {
		return e.concerning(c, path, agent, func(s sight, n *node, agent string) error {
			if err := s.withinReach(n, auth.Append); err != nil {
				return err
			}
			return e.authority.Dismiss(txn, n.Attached.guard, agent, s.now)
		})
	})
}

// watchPlayer stores the end of an agent's roles, so that they do not come back with the assignment. Decisions do not wait for that.
// It is called after each change to the coordination context, and so also after the one that it makes or loses a race to.
func (e *Environment) watchPlayer(n *node, agent string) {
	if stop := n.Attached.unwatchPlayer[agent]; stop != nil {
		stop()
		delete(n.Attached.unwatchPlayer, agent)
	}
	revision, expires, _ := e.lapse(n, agent)
	if revision == 0 {
		return
	}
	var lease clock.Timer
	if !expires.IsZero() {
		lease = e.clock.AfterFunc(expires.Sub(e.clock.Now()), func() { e.review(false, map[string]bool{agent: true}) })
	}
	stopLease := func() {
		if lease != nil {
			lease.Stop()
		}
	}
	check := func() error {
		if revision, _, ending := e.lapse(n, agent); revision == 0 || !ending.Empty() {
			return &lapsed{ending}
		}
		return nil
	}
	unwatch := e.watchStored(agent, check, func(ctx context.Context, cause error) error {
		stopLease()
		if l, ok := errors.AsType[*lapsed](cause); ok && !l.ending.Empty() {
			if err := e.store.Commit(ctx, l.ending); !errors.Is(err, store.ErrConflict) {
				return err
			}
		}
		return nil
	})
	if n.Attached.unwatchPlayer == nil {
		n.Attached.unwatchPlayer = map[string]func(){}
	}
	n.Attached.unwatchPlayer[agent] = func() {
		stopLease()
		unwatch()
	}
}

// lapsed carries the change that ends roles from the moment at which they were seen to end.
type lapsed struct{ ending store.Txn }

func (*lapsed) Error() string { return "a role has ended" }

// lapse fetches nothing, since the store's feed calls it. An assignment that would need that is unknown, and does not lapse.
func (e *Environment) lapse(n *node, agent string) (revision store.Revision, expires time.Time, ending store.Txn) {
	e.state.RLock()
	defer e.state.RUnlock()
	revision, expires = e.authority.EndLapsedRoles(&ending, n.Attached.guard, agent, e.clock.Now())
	return revision, expires, ending
}
