package auth

import (
	"encoding/json"
	"net/url"
	"slices"
	"strings"

	"github.com/askr-mas/askr/auth/internal/society"
	"github.com/askr-mas/askr/auth/internal/wac"
	"github.com/askr-mas/askr/internal/store"
)

// SocietyAttachment is the key of a society under that of its workspace, and begins those of its coordination contexts.
const SocietyAttachment = "society"

// seatsKey is rewritten by whoever takes a role with a max, so that two cannot both take the last seat.
const (
	seatsKey  = "/seats"
	playerKey = "/acc/"
)

// Society is a society as people write it.
type Society = society.Definition

// storedSociety fixes which of the assigned IRIs are groups, as a stored policy does.
type storedSociety struct {
	Society
	Author string   `json:"author"`
	Groups []string `json:"groups,omitempty"`
}

// hostedSociety is a society in force.
type hostedSociety struct {
	*society.Society
	definition Society
	holder     *Resource
	author     string

	key                     string
	revision, seatsRevision store.Revision

	groups  map[string]*group  // by the role's name
	players map[string]*player // by WebID
	byKey   map[string]*player
}

// roleGroup ties a group to the role whose players it holds.
type roleGroup struct {
	society *hostedSociety
	name    string
}

// CheckSociety makes a definition ready to be stored. It holds the lock that it needs only briefly, and takes it itself.
func (a *Authority) CheckSociety(d Society, author string) (record []byte, err error) {
	if err := d.CheckSize(); err != nil {
		return nil, err
	}
	stored := storedSociety{Society: d, Author: author}
	a.state.Lock()
	for _, role := range d.Roles {
		stored.Groups = append(stored.Groups, a.groupsAmong(role.Assigned)...)
	}
	a.state.Unlock()
	stored.Groups = distinct(stored.Groups)
	if _, err := a.compileSociety(stored); err != nil {
		return nil, err
	}
	return json.Marshal(stored)
}

func (a *Authority) compileSociety(stored storedSociety) (*society.Society, error) {
	return society.Compile(stored.Society, func(iri string) (string, bool) {
		if _, isGroup := slices.BinarySearch(stored.Groups, iri); isGroup {
			return wac.GroupKey(a.base, iri), true
		}
		return a.base.Normalize(iri), false
	})
}

// SocietyOf returns the definition of a workspace's society and its revision. The only error is that there is none.
func (a *Authority) SocietyOf(r *Resource) (Society, store.Revision, error) {
	if s := r.society(); s != nil {
		return s.definition, s.revision, nil
	}
	return Society{}, 0, errNoSociety
}

func (r *Resource) society() *hostedSociety {
	if r.rules == nil {
		return nil
	}
	return r.rules.society
}

// ApplySociety takes in a change to a workspace's attachment that begins with SocietyAttachment. It returns the agents
// whose coordination contexts have changed. A society that cannot be compiled is in force with no roles, and flaw says why.
func (a *Authority) ApplySociety(r *Resource, attachment string, change store.Change) (agents []string, flaw, err error) {
	s := r.society()
	switch part := strings.TrimPrefix(attachment, SocietyAttachment); {
	case part == "":
		if s != nil {
			for agent := range s.players {
				agents = append(agents, agent)
			}
		}
		if change.Deleted {
			a.removeSociety(r)
			return agents, nil, nil
		}
		var stored storedSociety
		if err := json.Unmarshal(change.Value, &stored); err != nil {
			return nil, nil, err
		}
		return agents, a.setSociety(r, stored, change), nil
	case s == nil: // it has just been deleted
	case part == seatsKey:
		s.seatsRevision = change.Revision
	default:
		agent, err := a.applyPlayer(s, change)
		return []string{agent}, nil, err
	}
	return nil, nil, nil
}

func (a *Authority) setSociety(r *Resource, stored storedSociety, change store.Change) error {
	compiled, flaw := a.compileSociety(stored)
	if flaw != nil {
		compiled = &society.Society{}
	}
	s := r.society()
	if s == nil {
		s = &hostedSociety{holder: r, key: change.Key, groups: map[string]*group{}, players: map[string]*player{}, byKey: map[string]*player{}}
		a.rulesOf(r).society = s
		a.societies++
	}
	s.Society, s.definition, s.revision, s.author = compiled, stored.Society, change.Revision, a.author(stored.Author)
	if !a.isAdministrator(s.author) {
		a.fetching.Store(true)
	}
	for name := range s.groups {
		if compiled.Role(name) == nil {
			a.removeRole(s, name)
		}
	}
	for _, role := range compiled.Roles {
		if s.groups[role.Name] == nil {
			g := a.addDerivedGroup(r, "/society/roles/"+url.PathEscape(role.Name))
			g.role, s.groups[role.Name] = &roleGroup{s, role.Name}, g
			r.countOpenings([]string{g.resource.path}, 1)
		}
	}
	for _, p := range s.players {
		a.seat(s, p, p.playerRecord)
	}
	a.shiftEveryone()
	return flaw
}

func (a *Authority) removeRole(s *hostedSociety, name string) {
	g := s.groups[name]
	s.holder.countOpenings([]string{g.resource.path}, -1)
	a.removeGroup(g.resource)
	delete(s.groups, name)
}

func (a *Authority) removeSociety(r *Resource) {
	s := r.society()
	if s == nil {
		return
	}
	for name := range s.groups {
		a.removeRole(s, name)
	}
	r.rules.society = nil
	a.societies--
	a.shiftEveryone()
}
