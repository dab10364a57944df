package auth

import (
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/askr-mas/askr/auth/internal/acp"
	"github.com/askr-mas/askr/auth/internal/society"
	"github.com/askr-mas/askr/internal/logic"
	"github.com/askr-mas/askr/internal/store"
)

const (
	// maxRoleDepth bounds how far roles that are assigned to other roles are followed to learn that one is unknown.
	maxRoleDepth = 4
	// roleWork is what looking at one role counts against its author's share.
	roleWork = 32
)

// player is an agent's coordination context in one society.
type player struct {
	playerRecord
	key      string
	revision store.Revision
	// roles are those that it has negotiated and the society still has. seats are those with what they inherit.
	roles, seats []*society.Role
	states       map[string]logic.Term
}

type playerRecord struct {
	Agent   string    `json:"agent"`
	Roles   []string  `json:"roles"`
	Since   time.Time `json:"since"`
	Expires time.Time `json:"expires,omitzero"`
	// States leaves out the roles that have not moved.
	States map[string]string `json:"states,omitempty"`
	// Busy is the latest end of a step that is under way on a device.
	Busy time.Time `json:"busy,omitzero"`
}

func (s *hostedSociety) keyOf(agent string) string {
	if p := s.players[agent]; p != nil {
		return p.key // which may date from another base URL
	}
	return fmt.Sprintf("%s%s%.16x", s.key, playerKey, sha256.Sum256([]byte(agent)))
}

// write has txn store an agent's record, or remove one without roles, unless that or the society changes first.
func (s *hostedSociety) write(txn *store.Txn, record playerRecord) error {
	key, revision := s.keyOf(record.Agent), store.Revision(0)
	if p := s.players[record.Agent]; p != nil {
		revision = p.revision
	}
	txn.If(s.key, s.revision)
	txn.If(key, revision)
	if len(record.Roles) == 0 {
		txn.Delete(key)
		return nil
	}
	return txn.PutJSON(key, record)
}

func (a *Authority) applyPlayer(s *hostedSociety, change store.Change) (agent string, err error) {
	p := s.byKey[change.Key]
	if change.Deleted {
		a.seat(s, p, playerRecord{Agent: p.Agent})
		delete(s.byKey, p.key)
		delete(s.players, p.Agent)
		return p.Agent, nil
	}
	var record playerRecord
	if err := json.Unmarshal(change.Value, &record); err != nil {
		return "", err
	}
	record.Agent = a.base.Normalize(record.Agent)
	if p == nil {
		p = &player{key: change.Key}
		s.byKey[p.key], s.players[record.Agent] = p, p
	}
	p.revision, p.states = change.Revision, make(map[string]logic.Term, len(record.States))
	for role, state := range record.States {
		if p.states[role], err = logic.ParseTerm(state); err != nil {
			return "", err
		}
	}
	a.seat(s, p, record)
	return record.Agent, nil
}

// seat gives a player a record, and its places in the roles' groups.
func (a *Authority) seat(s *hostedSociety, p *player, record playerRecord) {
	before := p.seats
	p.playerRecord, p.roles = record, nil
	for _, name := range record.Roles {
		if role := s.Role(name); role != nil {
			p.roles = append(p.roles, role)
		}
	}
	p.seats = society.Implied(p.roles)
	for _, role := range before {
		if g := s.groups[role.Name]; g != nil && !slices.Contains(p.seats, role) {
			a.enrol(g, p.Agent, 0)
		}
	}
	for _, role := range p.seats {
		a.enrol(s.groups[role.Name], p.Agent, math.MaxInt64) // the lease is compared with the clock where the role is asked about
	}
	a.shiftAgent(p.Agent)
}

func (p *player) state(role *society.Role) logic.Term {
	if state := p.states[role.Name]; state != nil {
		return state
	}
	return society.Initial
}

func (p *player) hasExpired(now time.Time) bool { return !p.Expires.IsZero() && !now.Before(p.Expires) }

// active lists the roles that an agent plays now, with those that they inherit. An assignment is
// asked about afresh each time, so a role ends with it, however late the record is brought up to date.
func (e *evaluation) active(s *hostedSociety, p *player) []*society.Role {
	if p == nil || p.hasExpired(e.time) {
		return nil
	}
	return society.Implied(society.Sift(p.roles, func(role *society.Role) bool { return e.eligible(s, p.Agent, role) == acp.Yes }))
}

// lasting lists the negotiated roles that have not ended. One whose assignment is not known, as after a restart, only rests.
func (e *evaluation) lasting(s *hostedSociety, p *player) []*society.Role {
	if p.hasExpired(e.time) || e.isDeleted(p.Agent) {
		return nil
	}
	return society.Sift(p.roles, func(role *society.Role) bool { return e.eligible(s, p.Agent, role) != acp.No })
}

// eligible says whether an agent is assigned a role, and none that conflicts with it.
func (e *evaluation) eligible(s *hostedSociety, agent string, role *society.Role) acp.Truth {
	truth := e.assigned(s, agent, role.Seniors)
	if truth == acp.No {
		return acp.No
	}
	switch e.assigned(s, agent, role.Barring) {
	case acp.Yes:
		return acp.No
	case acp.Unknown:
		return acp.Unknown
	default:
		return truth
	}
}

// assigned says whether one of some roles is itself assigned to an agent.
func (e *evaluation) assigned(s *hostedSociety, agent string, roles []*society.Role) acp.Truth {
	if len(roles) > 1 && !e.afford(s.author, roleWork*len(roles)) {
		return acp.Unknown
	}
	truth := acp.No
	for _, role := range roles {
		if role.Open || role.Agents[agent] {
			return acp.Yes
		}
		if len(role.Groups) > 0 && !e.afford(s.author, ruleWork*len(role.Groups)) {
			return acp.Unknown
		}
		if found := e.inAnyOf(agent, role.Groups, s.author, false); found == acp.Yes {
			return acp.Yes
		} else if found == acp.Unknown {
			truth = acp.Unknown
		}
	}
	return truth
}

// plays is asked of a member of a role's group. Roles may be assigned to each other's groups, but none rests on itself.
func (e *evaluation) plays(agent string, g *roleGroup) bool {
	in, p := &e.inquiries, g.society.players[agent]
	active, known := in.playing[p]
	if !known {
		if in.playing == nil {
			in.playing = map[*player][]*society.Role{}
		}
		active = e.settle(g.society, p)
	}
	return slices.ContainsFunc(active, func(role *society.Role) bool { return role.Name == g.name })
}

// settle finds the active roles in rounds, each of which may rest on what the last has found. If they never agree, there are none.
func (e *evaluation) settle(s *hostedSociety, p *player) []*society.Role {
	playing := e.inquiries.playing
	playing[p] = nil
	for range len(p.roles) + 1 {
		active := e.active(s, p)
		agreed := slices.Equal(active, playing[p]) || len(p.roles) == 1
		if playing[p] = active; agreed {
			return active
		}
	}
	playing[p] = nil
	return nil
}

// rests reports whether an agent that does not play a role may yet turn out to.
func (e *evaluation) rests(agent string, g *roleGroup) bool {
	in, p := &e.inquiries, g.society.players[agent]
	if p == nil || slices.Contains(in.resting, p) || len(in.resting) == maxRoleDepth {
		return false
	}
	if !e.afford(g.society.author, ruleWork*len(p.seats)) {
		return true
	}
	in.resting = append(in.resting, p)
	defer func() { in.resting = in.resting[:len(in.resting)-1] }()
	return slices.Contains(society.Implied(e.lasting(g.society, p)), g.society.Role(g.name))
}
