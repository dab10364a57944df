package environment

import (
	"github.com/askr-mas/askr/auth"
	"github.com/askr-mas/askr/websub"
)

// anyHold is the channel that is touched whenever an artifact is held or released.
const anyHold = "holds"

// rightsOf is the channel that is touched when one agent's groups or roles change.
func rightsOf(agent string) string { return "rights of " + agent }

// FollowRepertoire calls stir, which must not block, whenever a caller's Repertoire may have changed, unless that is Volatile.
// What stirs it may be hidden, so tell the caller only of a difference.
func (e *Environment) FollowRepertoire(c auth.Caller, stir func()) (stop func()) {
	// Under the agent's own name it would also be stirred each second, for as long as any of the agent's tokens may expire.
	own := rightsOf(c.WebID())
	s := e.hub.Subscribe(websub.Interest{Agent: own, Channels: []string{own, anyDescription, anyHold}, Stateful: true}, stir)
	s.Start()
	return s.Cancel
}
