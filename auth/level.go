package auth

import (
	"context"
	"math"
	"net/url"
	"slices"
	"strings"
	"time"

	"github.com/askr-mas/askr/auth/internal/acp"
)

// LevelsPath lies between the path of a cooperative and the name of one of its levels.
const LevelsPath = "/levels/"

// ListLevels is what a policy must name, for an agent without Control on a cooperative to learn who holds its levels.
var ListLevels = &Affordance{Name: "listLevels", Reserved: true, Mode: Read}

// Ladder says which levels of a cooperative an agent holds. Their names have no spaces.
type Ladder struct {
	// Kept is a look-up, made with the lock held. If the answer is not current, Work is called.
	Kept func(agent string, now time.Time) (levels []string, current bool, err error)
	// Work runs with no lock held, and may wait until ctx ends.
	Work func(ctx context.Context, agent string) (levels []string, err error)
}

// ladder holds the groups of a cooperative's levels. Every client is enrolled in each, so that
// the indexes lead to it whatever its status is, and when that is unknown. The Ladder has the last word.
type ladder struct {
	Ladder
	groups  map[string]*group // by the level's name
	clients map[string]bool
}

// levelGroup ties a group to the level whose holders it has.
type levelGroup struct {
	ladder *ladder
	name   string
}

// DefineLevels makes a group of each of a resource's levels, in place of those that it had.
func (a *Authority) DefineLevels(r *Resource, names []string, source Ladder) {
	l := a.ladders[r]
	if l == nil {
		l = &ladder{Ladder: source, groups: map[string]*group{}, clients: map[string]bool{}}
		a.ladders[r] = l
	}
	for name, g := range l.groups {
		if !slices.Contains(names, name) {
			a.removeGroup(g.resource)
			delete(l.groups, name)
		}
	}
	for _, name := range names {
		if l.groups[name] == nil {
			g := a.addDerivedGroup(r, LevelsPath+url.PathEscape(name))
			g.level, l.groups[name] = &levelGroup{l, name}, g
			for agent := range l.clients {
				a.enrol(g, agent, math.MaxInt64)
			}
		}
	}
	a.fetching.Store(true)
	a.shiftEveryone()
}

func (a *Authority) removeLevels(r *Resource) {
	if a.ladders[r] != nil {
		a.DefineLevels(r, nil, Ladder{})
		delete(a.ladders, r)
	}
}

// AddLevelCandidate notes that an agent has a history with a resource that has levels, and so may hold them.
func (a *Authority) AddLevelCandidate(r *Resource, agent string) {
	if l := a.ladders[r]; !l.clients[agent] {
		l.clients[agent] = true
		for _, g := range l.groups {
			a.enrol(g, agent, math.MaxInt64)
		}
	}
}

// ShiftLevels notes that some agents' levels may have changed. The lock is held, at least for reading.
func (a *Authority) ShiftLevels(agents ...string) {
	for _, agent := range agents {
		a.shiftAgent(agent)
	}
}

// holdsLevel is a look-up, unless the status has not been worked out since what it rests on last changed.
func (e *evaluation) holdsLevel(agent string, level *levelGroup) acp.Truth {
	held, current, err := level.ladder.Kept(agent, e.time)
	if !current {
		var fetched []byte
		fetched, err = e.fact(fact{sort: levelFact, agent: agent, ladder: level.ladder})
		held = strings.Fields(string(fetched))
	}
	switch {
	case err != nil:
		return acp.Unknown
	case slices.Contains(held, level.name):
		return acp.Yes
	}
	return acp.No
}

func (l *ladder) fetch(ctx context.Context, agent string) ([]byte, error) {
	held, err := l.Work(ctx, agent)
	return []byte(strings.Join(held, " ")), err
}

// mayListLevels asks for more than Read, which every client has, and which shows a client only its own status.
func (e *evaluation) mayListLevels(author string, cooperative *Resource) bool {
	return e.may(author, cooperative, Control) || e.inquire(inquiry{author: author, target: cooperative, mode: Read, affordance: ListLevels})
}
