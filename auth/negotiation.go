package auth

import (
	"maps"
	"slices"
	"time"

	"github.com/askr-mas/askr/auth/internal/acp"
	"github.com/askr-mas/askr/auth/internal/society"
	"github.com/askr-mas/askr/internal/fault"
	"github.com/askr-mas/askr/internal/store"
)

var (
	errNoSociety = fault.New(fault.NotFound, "this workspace has no society")
	errNoContext = fault.New(fault.NotFound, "the agent holds no coordination context here")
)

// Negotiation is what an agent asks of a society.
type Negotiation struct {
	Agent string
	Roles []string
	// Lease is zero for none.
	Lease time.Duration
	// Again changes the context that the agent holds. The roles that stay keep their states.
	Again bool
}

// Negotiate has txn store a coordination context, or says which rule stands against it.
func (a *Authority) Negotiate(txn *store.Txn, r *Resource, c Caller, n Negotiation, now time.Time, facts *Facts) error {
	s := r.society()
	if s == nil {
		return errNoSociety
	}
	e := a.evaluateFor(c, now, facts)
	var roles []*society.Role
	for _, name := range n.Roles {
		if err := e.checkEligible(s, n.Agent, name); err != nil {
			return err
		}
		if role := s.Role(name); !slices.Contains(roles, role) {
			roles = append(roles, role)
		}
	}
	if err := s.CheckTogether(roles); err != nil {
		return err
	}

	record := playerRecord{Agent: n.Agent, Since: now.UTC()}
	var held []*society.Role
	if p := s.players[n.Agent]; p != nil {
		if held = e.lasting(s, p); len(held) > 0 {
			record = p.keeping(held)
		}
	}
	switch {
	case len(held) > 0 && !n.Again:
		return fault.New(fault.Conflict, "an agent holds one coordination context in a society; change yours with PUT, or release it with DELETE")
	case len(held) == 0 && n.Again:
		return errNoContext
	}
	seats := society.Implied(held)
	for _, role := range society.Implied(roles) {
		if role.Max != nil && !slices.Contains(seats, role) {
			if err := e.takeSeat(txn, s, n.Agent, role); err != nil {
				return err
			}
		}
	}
	if record.Expires = (time.Time{}); n.Lease > 0 {
		record.Expires = now.Add(n.Lease).UTC()
	}
	return s.write(txn, record.keeping(roles))
}

// checkEligible answers alike for a role that the agent is not assigned and for one that does not exist.
func (e *evaluation) checkEligible(s *hostedSociety, agent, name string) error {
	role := s.Role(name)
	if role == nil || e.assigned(s, agent, role.Seniors) != acp.Yes {
		return fault.New(fault.Forbidden, "you are not assigned a role %.200q in this society", name)
	}
	for _, rival := range role.Rivals {
		if e.assigned(s, agent, rival.Seniors) != acp.No {
			return fault.New(fault.Forbidden, "the role %s conflicts with %s, and you may be assigned that too (static separation of duty)", name, rival.Name)
		}
	}
	return nil
}

// takeSeat counts a role's other players, if it may be full. Those whose role has ended lose it in the same commit, lest it come back.
func (e *evaluation) takeSeat(txn *store.Txn, s *hostedSociety, agent string, role *society.Role) error {
	txn.If(s.key+seatsKey, s.seatsRevision)
	txn.Put(s.key+seatsKey, []byte("{}"))
	seated, taken := s.groups[role.Name].agents, 0
	if len(seated) < *role.Max {
		return nil
	}
	for other := range seated {
		if other == agent {
			continue
		}
		p := s.players[other]
		if lasting := e.lasting(s, p); slices.Contains(society.Implied(lasting), role) {
			taken++
		} else if err := s.write(txn, p.keeping(lasting)); err != nil {
			return err
		}
	}
	if taken >= *role.Max {
		return fault.New(fault.Conflict, "the role %s is full: its max is %d", role.Name, *role.Max)
	}
	return nil
}

// keeping returns the record with these roles, and the states of no others.
func (r playerRecord) keeping(roles []*society.Role) playerRecord {
	r.Roles, r.States = names(roles), maps.Clone(r.States)
	implied := names(society.Implied(roles))
	maps.DeleteFunc(r.States, func(role, _ string) bool { return !slices.Contains(implied, role) })
	return r
}

func names(roles []*society.Role) []string {
	list := make([]string, len(roles))
	for i, role := range roles {
		list[i] = role.Name
	}
	return list
}

// Dismiss has txn end an agent's coordination context.
func (a *Authority) Dismiss(txn *store.Txn, r *Resource, agent string, now time.Time) error {
	s := r.society()
	if s == nil {
		return errNoSociety
	}
	if p := s.players[agent]; p == nil || p.hasExpired(now) {
		return errNoContext
	}
	return s.write(txn, playerRecord{Agent: agent})
}

// EndLapsedRoles has txn take the roles that have ended out of an agent's coordination context, if there are any.
// It also returns the revision of that context, which is zero if there is none, and the end of its lease.
func (a *Authority) EndLapsedRoles(txn *store.Txn, r *Resource, agent string, now time.Time) (store.Revision, time.Time) {
	s := r.society()
	if s == nil || s.players[agent] == nil {
		return 0, time.Time{}
	}
	e, p := a.evaluate(now), s.players[agent]
	if lasting := e.lasting(s, p); len(lasting) < len(p.Roles) {
		_ = s.write(txn, p.keeping(lasting)) // a record always encodes
	}
	return p.revision, p.Expires
}
