package environment

import (
	"context"
	"net/http"
	"slices"
	"sync"
	"time"

	"github.com/askr-mas/askr/auth"
	"github.com/askr-mas/askr/environment/internal/cooperative"
	"github.com/askr-mas/askr/internal/fault"
	"github.com/askr-mas/askr/internal/rdf"
	"github.com/askr-mas/askr/td"
)

// maxListing bounds the wait for the statuses of all of a cooperative's clients. The time is the machine's.
const maxListing = 10 * time.Second

var toListLevels = demand{mode: auth.Read, use: &auth.Use{Affordance: auth.ListLevels}}

// ladderOf shows a cooperative's statuses to decisions.
func (e *Environment) ladderOf(register *cooperative.Register) auth.Ladder {
	return auth.Ladder{
		Kept: func(agent string, now time.Time) (levels []string, current bool, err error) {
			if status := register.Kept(agent, now); status != nil {
				return status.Levels, true, status.Err
			}
			return nil, false, nil
		},
		Work: func(ctx context.Context, agent string) ([]string, error) {
			status := register.Status(ctx, agent, e.clock.Now())
			return status.Levels, status.Err
		},
	}
}

// reassessing holds the clients whose status is to be worked out in the background.
type reassessing struct {
	mu sync.Mutex
	// stale says of each whether its status may have changed, which at start-up it has not.
	stale     map[string]bool
	running   bool
	announced map[string]statusChange
}

// reassess works statuses out ahead of need, so that decisions find them. One that comes first works it out itself.
func (e *Environment) reassess(n *node, agents []string, changed bool) {
	co := n.Attached.coordinator
	co.mu.Lock()
	defer co.mu.Unlock()
	if co.stale == nil {
		co.stale = map[string]bool{}
	}
	for _, agent := range agents {
		co.stale[agent] = co.stale[agent] || changed
	}
	if !co.running && len(agents) > 0 {
		co.running = true
		e.hub.Go(func(ctx context.Context) { e.drainStale(ctx, n) })
	}
}

func (e *Environment) drainStale(ctx context.Context, n *node) {
	for co := n.Attached.coordinator; ; {
		co.mu.Lock()
		stale := co.stale
		co.stale, co.running = nil, len(stale) > 0
		co.mu.Unlock()
		if len(stale) == 0 {
			return
		}
		var agents []string
		for agent, changed := range stale {
			// A status that rests on another artifact is not kept, so nothing would be gained.
			if agents = append(agents, agent); ctx.Err() != nil || co.Asks() {
				delete(co.announced, agent)
			} else if status := co.Status(ctx, agent, e.clock.Now()); changed && ctx.Err() == nil {
				e.announceStatus(n, agent, status)
			}
		}
		e.shiftStatus(agents) // what cannot wait for a status has found these unknown meanwhile
	}
}

func (e *Environment) shiftStatus(agents []string) {
	e.state.RLock()
	e.authority.ShiftLevels(agents...)
	e.state.RUnlock()
	e.settle()
}

// awaitMidnight has what is open under a level checked each day. A decision compares the day itself.
func (e *Environment) awaitMidnight(n *node) {
	const day = 24 * time.Hour
	now := e.clock.Now()
	e.clock.AfterFunc(now.Truncate(day).Add(day).Sub(now), func() {
		e.state.RLock()
		removed := n.Removed
		e.state.RUnlock()
		if !removed && e.closing.Err() == nil {
			e.awaitMidnight(n)
			e.reassess(n, n.Attached.coordinator.Clients(), true)
		}
	})
}

// level is the group of those who hold one.
type level struct {
	Name    string   `json:"name"`
	IRI     string   `json:"iri"`
	Members []string `json:"members"`
	// Unknown are the clients whose status cannot be worked out.
	Unknown []string `json:"unknown,omitempty"`
}

func describeLevels(document string) td.Action {
	return varying(operation(auth.ListLevels.Name, askr+"ListLevels", http.MethodGet, document+auth.LevelsPath+"{level}"), "level")
}

// ReadLevel lists those who hold a level of a cooperative: as a vcard:Group for Turtle, and else in JSON.
func (e *Environment) ReadLevel(ctx context.Context, c auth.Caller, path, name, mediaType string) (Representation, error) {
	var co *coordinator
	err := e.gate(c, path, needs(auth.Discover), func(s sight, n *node) error {
		if co = n.Attached.coordinator; !s.allows(n, toListLevels) {
			if err := s.require(n, demand{mode: auth.Control}); err != nil {
				return err
			}
		}
		if co == nil || !slices.Contains(co.CharterIn(n.Attached.artifact.State().Lookup).Levels, name) {
			return fault.New(fault.NotFound, "this artifact has no level %.100q", name)
		}
		return nil
	})
	if err != nil {
		return Representation{}, err
	}
	ctx, cancel := context.WithTimeout(ctx, maxListing)
	defer cancel()
	l := level{Name: name, IRI: e.URL(path + auth.LevelsPath + name), Members: []string{}}
	for _, agent := range slices.Sorted(slices.Values(co.Clients())) {
		if ctx.Err() != nil {
			return Representation{}, fault.New(fault.Unavailable, "the clients' statuses were not worked out within %v", maxListing)
		}
		if status := co.Status(ctx, agent, e.clock.Now()); status.Err != nil {
			l.Unknown = append(l.Unknown, agent)
		} else if slices.Contains(status.Levels, name) {
			l.Members = append(l.Members, agent)
		}
	}
	if mediaType == mediaTurtle {
		return l.asTurtle()
	}
	return newRendering(encodeJSON(l)).as(mediaJSON), nil
}

// asTurtle refuses a list with gaps, which another server would take for whole, and so lift a deny.
func (l level) asTurtle() (Representation, error) {
	if len(l.Unknown) > 0 {
		return Representation{}, fault.New(fault.Unavailable, "the status of %d clients cannot be worked out; JSON lists them", len(l.Unknown))
	}
	triples := []rdf.Triple{{S: rdf.IRI(l.IRI), P: rdf.IRI(rdf.Type), O: rdf.IRI(vcardGroup)}}
	for _, member := range l.Members {
		triples = append(triples, rdf.Triple{S: rdf.IRI(l.IRI), P: rdf.IRI(vcardHasMember), O: rdf.IRI(member)})
	}
	return newRendering(rdf.AppendTurtle(nil, triples, nil)).as(mediaTurtle), nil
}

// rebasedDefinition moves the IRIs in a cooperative's members or watches to the present base URL, and leaves any other value alone.
func (e *Environment) rebasedDefinition(name string, value []byte) []byte {
	switch name {
	case membersProperty:
		members, _ := cooperative.Decode[[]string](value) // these passed their schemas
		for i := range members {
			members[i] = e.base.Normalize(members[i])
		}
		return encodeJSON(members)
	case watchesProperty:
		watches, _ := cooperative.Decode[[]watch](value)
		for i := range watches {
			watches[i].Artifact = e.base.Normalize(watches[i].Artifact)
		}
		return encodeJSON(watches)
	}
	return value
}
