package mcp

import (
	"context"
	"crypto/rand"
	"maps"
	"net/http"
	"net/url"
	"slices"
	"sync"
	"time"

	sdk "github.com/modelcontextprotocol/go-sdk/mcp"

	"github.com/askr-mas/askr/auth"
	"github.com/askr-mas/askr/environment"
	"github.com/askr-mas/askr/internal/baseurl"
	"github.com/askr-mas/askr/internal/clock"
	"github.com/askr-mas/askr/internal/fault"
)

const (
	maxSessions           = 1000
	maxSessionsPerAgent   = 32
	maxRequestsPerSession = 64
	// idleLifetime is how long a session lasts with no request and no stream.
	idleLifetime = 30 * time.Minute
)

// errNoSession has the status 404, on which a client starts again. Another party's session gets it too.
var errNoSession = fault.New(fault.NotFound, "you have no such session on this server; initialize a new one")

type sessions struct {
	// mu also guards what each session knows of its use.
	mu   sync.Mutex
	byID map[string]*session
	// turn counts the times that a session has been left.
	turn uint64
}

// session holds no credentials: each request and each stream brings its own.
type session struct {
	*Endpoint
	agent, party string
	// registered is the agent's name, if it was registered here when the session began.
	registered string
	// scope is the path under which affordances are listed.
	scope     string
	transport *sdk.StreamableServerTransport
	peer      *sdk.ServerSession
	alive     context.Context
	kill      context.CancelFunc

	busy      int
	lastTurn  uint64
	idle      clock.Timer
	endStream context.CancelFunc

	// streaming is held by the one stream that is open.
	streaming     sync.Mutex
	lists         lists
	subscriptions subscriptions
}

// begin makes a session and enters it.
func (p *Endpoint) begin(r *http.Request, c auth.Caller) (*session, error) {
	scope, err := scopeOf(r.URL.RawQuery)
	if err != nil {
		return nil, err
	}
	s := &session{Endpoint: p, agent: c.WebID(), party: c.Party(), scope: scope, busy: 1}
	if p.env.HasAgent(c.Name()) {
		s.registered = c.Name()
	}
	p.endOrphans()
	s.subscriptions.byURI, s.subscriptions.woken = map[string]*subscription{}, newSignal()
	s.transport = &sdk.StreamableServerTransport{SessionID: rand.Text()}
	s.alive, s.kill = context.WithCancel(p.Closing)
	if s.peer, err = p.server.Connect(context.WithoutCancel(p.Closing), s.transport, nil); err != nil {
		s.kill()
		return nil, err
	}
	context.AfterFunc(s.alive, s.end)
	if err = p.sessions.add(s, c.IsNarrowed()); err == nil {
		err = s.startLists(r.Context(), c)
	}
	if err != nil {
		s.end()
		s.leave()
		return nil, err
	}
	return s, nil
}

// endOrphans ends the sessions of deleted agents, which would otherwise take up the server's room until they expire.
func (p *Endpoint) endOrphans() {
	p.sessions.mu.Lock()
	all := slices.Collect(maps.Values(p.sessions.byID))
	p.sessions.mu.Unlock()
	for _, s := range all {
		if s.registered != "" && !p.env.HasAgent(s.registered) {
			s.end()
		}
	}
}

func scopeOf(query string) (string, error) {
	params, err := url.ParseQuery(query)
	if err != nil {
		return "", fault.New(fault.Invalid, "the URL's query string must be URL-encoded: %v", err)
	}
	name := params.Get("workspace")
	if name != "" {
		err = baseurl.CheckName(name)
	}
	return environment.WorkspacesOf(name).Path, err
}

// add makes room by ending the agent's longest idle session, since few clients end their own.
// A narrowed token ends only those of its own party.
func (all *sessions) add(s *session, narrowed bool) error {
	all.mu.Lock()
	defer all.mu.Unlock()
	var owned int
	var oldest *session
	for _, other := range all.byID {
		if other.agent != s.agent {
			continue
		}
		if owned++; other.busy == 0 && (!narrowed || other.party == s.party) && (oldest == nil || other.lastTurn < oldest.lastTurn) {
			oldest = other
		}
	}
	switch {
	case owned < maxSessionsPerAgent && len(all.byID) < maxSessions:
	case oldest != nil:
		oldest.endLocked()
	case owned >= maxSessionsPerAgent:
		return fault.New(fault.TooMany, "an agent has at most %d MCP sessions in use", maxSessionsPerAgent)
	default:
		return fault.New(fault.Unavailable, "the server has all the %d MCP sessions that it takes", maxSessions)
	}
	if all.byID == nil {
		all.byID = map[string]*session{}
	}
	all.byID[s.transport.SessionID] = s
	return nil
}

// enter finds the session that a request names. Leave it afterwards.
func (p *Endpoint) enter(r *http.Request, c auth.Caller) (*session, error) {
	id, party := r.Header.Get(sessionHeader), c.Party()
	if id == "" {
		return nil, fault.New(fault.Invalid, "send initialize first, and then the %s of its answer with each request", sessionHeader)
	}
	p.sessions.mu.Lock()
	defer p.sessions.mu.Unlock()
	s := p.sessions.byID[id]
	switch {
	case s == nil || s.party != party:
		return nil, errNoSession
	case s.busy >= maxRequestsPerSession && r.Method != http.MethodDelete:
		return nil, fault.New(fault.TooMany, "a session has at most %d requests at once", maxRequestsPerSession)
	}
	s.busy++
	s.stopIdling()
	return s, nil
}

func (s *session) leave() {
	s.sessions.mu.Lock()
	defer s.sessions.mu.Unlock()
	s.sessions.turn++
	turn := s.sessions.turn
	s.busy, s.lastTurn = s.busy-1, turn
	switch {
	case s.busy > 0:
	case s.alive.Err() != nil:
		s.endLocked()
	default:
		s.idle = s.env.Clock().AfterFunc(idleLifetime, func() {
			s.sessions.mu.Lock()
			defer s.sessions.mu.Unlock()
			if s.busy == 0 && s.lastTurn == turn {
				s.endLocked()
			}
		})
	}
}

func (s *session) stopIdling() {
	if s.idle != nil {
		s.idle.Stop()
	}
}

// end ends the stream and the waits. The other calls under way are still answered.
func (s *session) end() {
	s.sessions.mu.Lock()
	defer s.sessions.mu.Unlock()
	s.endLocked()
}

func (s *session) endLocked() {
	delete(s.sessions.byID, s.transport.SessionID)
	s.stopIdling()
	if s.kill(); s.busy == 0 {
		go s.peer.Close() // it waits for the calls whose clients have gone, and nobody is left to tell
	}
}
