package mcp

import (
	"context"
	"crypto/sha256"
	"encoding/json"
	"sync"
	"time"

	sdk "github.com/modelcontextprotocol/go-sdk/mcp"

	"github.com/askr-mas/askr/auth"
	"github.com/askr-mas/askr/environment"
)

const (
	// maxTools is how many affordances are tools. Many models take at most 128 tools, of all servers together.
	maxTools = 64
	// maxListed is how many descriptions are listed as resources, and among how many abilities the properties are found.
	maxListed = 256

	// volatileInterval is how often lists are drawn up again that rest on something which gives no signal.
	volatileInterval = time.Second
	// After a survey a session rests so long that all of them together use about one part in restFactor of a core.
	restFactor = 4
	maxRest    = 5 * time.Second
)

// offer is the two lists of one caller at one time.
type offer struct {
	tools     []*sdk.Tool
	resources []*sdk.Resource
	volatile  bool
}

// lists is what a session's client has been shown.
type lists struct {
	// mu is held across a survey, so that an older one never overtakes a newer.
	mu               sync.Mutex
	tools, resources shown
	// follower is the credential of the open stream, if there is one.
	follower *string
	// hashed leads to the artifacts of the tools lately offered whose names do not spell them out.
	hashed map[string]string
}

// shown is the last version of a list that the client knows of.
type shown struct {
	digest [sha256.Size]byte
	// owed says that it has changed, and that the client has yet to be told.
	owed bool
}

func (s *shown) see(list any) {
	hash := sha256.New()
	_ = json.NewEncoder(hash).Encode(list) // it is of the server's own types
	digest := [sha256.Size]byte(hash.Sum(nil))
	s.digest, s.owed = digest, s.owed || digest != s.digest
}

// survey needs the lock of the lists. It notes what differs, unless the stream has other credentials, and so other lists.
func (s *session) survey(ctx context.Context, c auth.Caller) (offer, error) {
	repertoire, err := s.env.Repertoire(ctx, c, s.scope, maxListed)
	if err != nil {
		return offer{}, err
	}
	listed := repertoire.Abilities[:min(len(repertoire.Abilities), maxTools)]
	o := offer{
		tools:     s.toolsOf(listed, len(listed) < len(repertoire.Abilities)),
		resources: s.resourcesOf(repertoire),
		volatile:  repertoire.Volatile,
	}
	s.lists.remember(listed)
	if l := &s.lists; l.follower == nil || *l.follower == c.Credential() {
		l.tools.see(o.tools)
		l.resources.see(o.resources)
	}
	return o, nil
}

// startLists takes what the caller has now as known to it.
func (s *session) startLists(ctx context.Context, c auth.Caller) error {
	s.lists.mu.Lock()
	defer s.lists.mu.Unlock()
	_, err := s.survey(ctx, c)
	s.lists.tools.owed, s.lists.resources.owed = false, false
	return err
}

func (r *request) list(ctx context.Context) (offer, error) {
	r.lists.mu.Lock()
	defer r.lists.mu.Unlock()
	return r.survey(ctx, r.caller)
}

// followLists tells of each list that has changed, until the context ends.
func (s *session) followLists(ctx context.Context, c auth.Caller) {
	credential := c.Credential()
	s.lists.setFollower(&credential)
	defer s.lists.setFollower(nil)
	stirred := newSignal()
	defer s.env.FollowRepertoire(c, stirred.raise)()
	stopTimer := func() bool { return false }
	for stirred.raise(); stirred.await(ctx); {
		stopTimer()
		surveying, began := s.surveying.Add(1), time.Now()
		if s.tellOfLists(ctx, c) {
			stopTimer = s.env.Clock().AfterFunc(volatileInterval, stirred.raise).Stop
		}
		rest(ctx, min(max(time.Since(began)*restFactor*time.Duration(surveying), minRest), maxRest))
		s.surveying.Add(-1)
	}
	stopTimer()
}

func (s *session) tellOfLists(ctx context.Context, c auth.Caller) (volatile bool) {
	l := &s.lists
	l.mu.Lock()
	defer l.mu.Unlock()
	o, err := s.survey(ctx, c)
	if err != nil {
		return false // the stream is over, or is about to be ended for the same reason
	}
	l.tools.owed = l.tools.owed && !notify(ctx, s, "notifications/tools/list_changed", &sdk.ToolListChangedParams{})
	l.resources.owed = l.resources.owed && !notify(ctx, s, "notifications/resources/list_changed", &sdk.ResourceListChangedParams{})
	return o.volatile
}

func (l *lists) setFollower(credential *string) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.follower = credential
}

// remember keeps a tool that has gone for a while, so that calling it can still say what is missing.
func (l *lists) remember(listed []environment.Ability) {
	if l.hashed == nil || len(l.hashed) > 8*maxTools {
		l.hashed = map[string]string{}
	}
	for _, a := range listed {
		if name, plain := toolName(a); !plain {
			l.hashed[name] = a.Path
		}
	}
}
