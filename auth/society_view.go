package auth

import (
	"maps"
	"slices"
	"time"

	"github.com/askr-mas/askr/auth/internal/acp"
	"github.com/askr-mas/askr/auth/internal/society"
	"github.com/askr-mas/askr/internal/logic"
)

// Coordination is an agent's coordination context.
type Coordination struct {
	Agent string `json:"agent"`
	// Roles are those that it has negotiated.
	Roles   []string  `json:"roles"`
	Since   time.Time `json:"since"`
	Expires time.Time `json:"expires,omitzero"`
	// States has each active role, inherited ones too. State composes them, in the order in which they are tried.
	States map[string]string `json:"states"`
	State  string            `json:"state,omitempty"`
	// Admissible is what the agent may do next.
	Admissible []string `json:"admissible"`
}

// Role is a role as one agent may know it.
type Role struct {
	Name string `json:"name"`
	// IRI is that of the group of its players.
	IRI string `json:"iri"`
	society.RoleDefinition
	// Eligible says that the reader may ask for it.
	Eligible bool `json:"eligible"`
	// Players is nil for a reader who may not read the group.
	Players []Player `json:"players,omitzero"`
}

// Player is an agent that plays a role. Only those with Control, and the agent, are told more than its WebID.
type Player struct {
	Agent   string    `json:"agent"`
	State   string    `json:"state,omitempty"`
	Expires time.Time `json:"expires,omitzero"`
}

// CoordinationOf returns the context that an agent holds in a workspace's society.
func (a *Authority) CoordinationOf(r *Resource, agent string, reader Caller, now time.Time, facts *Facts) (Coordination, error) {
	s := r.society()
	if s == nil {
		return Coordination{}, errNoSociety
	}
	e, p := a.evaluateFor(reader, now, facts), s.players[agent]
	if p == nil || len(e.lasting(s, p)) == 0 {
		return Coordination{}, errNoContext
	}
	return e.coordination(&hearing{society: s, player: p, roles: e.active(s, p)}, r), nil
}

func (e *evaluation) coordination(h *hearing, at *Resource) Coordination {
	p := h.player
	c := Coordination{Agent: p.Agent, Roles: names(e.lasting(h.society, p)), Since: p.Since, Expires: p.Expires, States: map[string]string{}, Admissible: []string{}}
	situation := e.situate(h, at)
	defer e.account(h, situation)
	situation.Pending = true
	var states []logic.Term
	for _, role := range h.roles {
		state := p.state(role)
		states, c.States[role.Name] = append(states, state), state.String()
		c.Admissible = role.Protocol.Admissible(c.Admissible, state, situation)
	}
	if states != nil {
		c.State = society.Compose(states).String()
	}
	return c
}

// Roles lists a society's roles: all for a reader with Control, and otherwise those that it is assigned or whose group it may read.
func (a *Authority) Roles(r *Resource, reader Caller, now time.Time, facts *Facts) ([]Role, error) {
	s := r.society()
	if s == nil {
		return nil, errNoSociety
	}
	e := a.evaluateFor(reader, now, facts)
	may := func(target *Resource, mode Mode, use *Use) bool {
		return a.Decide(Request{Caller: reader, Target: target, Modes: mode, Use: use, Time: now, Facts: facts}).Granted != 0
	}
	controls, roles := may(r, Control, nil), []Role{}
	for _, role := range s.Roles {
		g := s.groups[role.Name]
		shown := Role{Name: role.Name, IRI: g.iri(a), RoleDefinition: role.RoleDefinition}
		shown.Eligible = reader.webID != "" && e.eligible(s, reader.webID, role) == acp.Yes
		if controls || may(g.resource, Read, &Use{Affordance: plainList}) {
			shown.Players = e.playersOf(s, role, reader, controls)
		}
		if !controls {
			shown.Assigned, shown.Conflicts, shown.Policy = nil, nil, ""
		}
		if shown.Eligible || shown.Players != nil {
			roles = append(roles, shown)
		}
	}
	return roles, nil
}

func (e *evaluation) playersOf(s *hostedSociety, role *society.Role, reader Caller, controls bool) []Player {
	players, g := []Player{}, s.groups[role.Name]
	for _, agent := range slices.Sorted(maps.Keys(g.agents)) {
		if !e.plays(agent, g.role) {
			continue
		}
		shown := Player{Agent: agent}
		if p := s.players[agent]; controls || agent == reader.webID {
			shown.State, shown.Expires = p.state(role).String(), p.Expires
		}
		players = append(players, shown)
	}
	return players
}

// fromSociety explains a use that no active role admits.
func (x *explainer) fromSociety(s *hostedSociety) {
	r, agent := x.request, x.request.Caller.webID
	q := question{caller: r.Caller, target: r.Target, want: r.Modes, use: r.Use}
	h := x.hear(s, &q)
	x.Missing = []string{x.base.URL(s.holder.path + "/acc")}
	controls := Request{Caller: x.reader, Target: s.holder, Modes: Control, Time: x.time, Facts: x.facts}
	if x.reader.webID != agent && x.Decide(controls).Granted == 0 {
		return
	}
	for _, role := range s.Roles {
		speaks := slices.ContainsFunc(role.Implied, func(implied *society.Role) bool { return implied.Protocol.SpeaksOf(h.action) })
		if speaks && !slices.Contains(h.roles, role) && !society.Excluded(role, h.roles) && x.eligible(s, agent, role) == acp.Yes {
			x.Missing = append(x.Missing, s.groups[role.Name].iri(x.Authority))
			x.Hints = append(x.Hints, "negotiate the role "+role.Name+" at <"+x.Missing[0]+">")
		}
	}
	if len(h.roles) == 0 {
		x.Reason = "this needs a coordination context in the society of <" + x.base.URL(s.holder.path) + ">"
		return
	}
	c := x.coordination(&h, r.Target)
	if r.Use != nil && r.Use.Sort == ActionSort && r.Use.Input != nil {
		x.admit(&h, &q, new(Decision)) // to tell of a protocol that fails
	}
	x.State, x.Admissible = c.State, c.Admissible
	x.Reason = "no active role admits this in the state " + c.State + h.failure()
}
