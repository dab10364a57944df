// Package auth knows who an agent is, which groups it is in, and what it may do.
//
// A program that embeds the server gets a [Caller] from package environment, and hands it to each use case. Those answer with
// [Mode], [Agent], [Token], [Visit], [Role], [Coordination] and [Finding]. [Policy], [Condition] and [Society] are
// rules as people write them, in JSON.
//
// [Authority] and the other names join this package to environment, which holds the one Authority of a server.
package auth

import (
	"sync"
	"sync/atomic"

	"github.com/askr-mas/askr/auth/internal/domains"
	"github.com/askr-mas/askr/auth/internal/wac"
	"github.com/askr-mas/askr/internal/baseurl"
	"github.com/askr-mas/askr/internal/clock"
	"github.com/askr-mas/askr/internal/store"
)

// Mode is a set of access modes. Its String method lists them, and IRI names a single one.
type Mode = wac.Mode

// The access modes. Write implies Append, and every mode implies Discover.
const (
	Discover = wac.Discover
	Read     = wac.Read
	Append   = wac.Append
	Write    = wac.Write
	Manage   = wac.Manage
	Control  = wac.Control
)

// Authority holds all that a decision reads.
//
// It shares one lock with its user, so that a decision sees whole commits. Unless
// a method says otherwise, the caller holds that lock: for writing if the method changes anything.
type Authority struct {
	base    *baseurl.Base
	clock   clock.Clock
	state   sync.Locker
	sources Sources
	records store.Reader

	roster
	resources map[string]*Resource // by path
	acls      aclPool
	// ruling counts the resources with rules beside an ACL, so that where there are none, none are looked for.
	ruling    int
	societies int
	fetching  atomic.Bool
	remote    remoteGroups
	context   storedContext
	published atomic.Uint64

	groups   map[string]*group   // by path and by alias
	groupsOf map[string][]*group // direct memberships, by WebID or by a thing's path
	// ladders hold the levels of cooperatives.
	ladders map[*Resource]*ladder
	// children holds the groups that name a parent, by its key in groups.
	children map[string][]*group
	// authors are agents whose rights may bear on other agents' decisions.
	authors map[string]bool
	// written counts the policies and conditions of each.
	written map[string]int

	engine    *domains.Engine
	ruled     map[string]*group       // by their name in the engine
	derived   map[string]*contextRule // the rules of derived streams, by the streams' paths
	unsettled map[*group]bool         // those whose rule has failed, or whose windows are not yet whole
	serial    uint64
	deferred  []func() // calls to the engine, which takes the lock itself

	unflushed atomic.Bool
	flushing  sync.Mutex // keeps the calls to the engine in order

	shiftMu sync.Mutex
	shift   Shift
}

// New returns an empty authority. It locks state to change memberships, and
// afterwards calls shifted, with no lock held.
func New(base *baseurl.Base, c clock.Clock, state sync.Locker, records store.Reader, sources Sources, shifted func()) *Authority {
	a := &Authority{
		base:      base,
		state:     state,
		clock:     c,
		sources:   sources,
		records:   records,
		derived:   map[string]*contextRule{},
		unsettled: map[*group]bool{},
		roster:    newRoster(),
		resources: map[string]*Resource{},
		acls:      aclPool{},
		groups:    map[string]*group{},
		groupsOf:  map[string][]*group{},
		authors:   map[string]bool{},
		written:   map[string]int{},
		children:  map[string][]*group{},
		ladders:   map[*Resource]*ladder{},
		ruled:     map[string]*group{},
	}
	a.engine = domains.New(c, a.takeReport, shifted)
	return a
}

// Close stops the timers of context rules. The lock must not be held.
func (a *Authority) Close() { a.engine.Close() }
