package environment

import (
	"encoding/json"
	"fmt"
	"strings"
	"sync"
	"sync/atomic"

	"github.com/askr-mas/askr/artifacts"
	"github.com/askr-mas/askr/auth"
	"github.com/askr-mas/askr/environment/internal/cluster"
	"github.com/askr-mas/askr/internal/store"
	"github.com/askr-mas/askr/workspaces"
)

// feed is the state of applying commits. Its lock is taken before announcing.
type feed struct {
	sync.Mutex
	// loaded is set once the present content is in, and resumed once that has been set going.
	loaded, resumed bool
	duties          *cluster.Duties
	// leaping is set from a leap until the messages that it has passed are in.
	leaping bool

	initial bool
	locked  bool
	// news is published once the commit is visible, before any subscription can start.
	news []func()
	// later runs once the locks are released; at start-up, once everything is loaded.
	later []func()
	// resumptions take up again what agents had begun before a restart.
	resumptions []func()
	// commits counts those since start-up. Anyone may read it.
	commits atomic.Uint64
}

// begin has something that an agent has stored set going.
func (f *feed) begin(activate func()) {
	if f.initial {
		f.resumptions = append(f.resumptions, activate)
	} else {
		f.later = append(f.later, activate)
	}
}

// finishLoading runs within Follow, once the present content is in. The caller holds the feed.
func (e *Environment) finishLoading() {
	if !e.feed.loaded {
		e.feed.loaded = true
		e.finishCommit()
	}
}

func (e *Environment) resumeAll() {
	e.feed.Lock()
	defer e.feed.Unlock()
	for _, resume := range take(&e.feed.resumptions) {
		resume()
	}
	e.feed.resumed = true
	e.reviewDuties()
}

func take(list *[]func()) []func() {
	taken := *list
	*list = nil
	return taken
}

// apply builds every index from the store's feed, at start-up and afterwards.
func (e *Environment) apply(commit store.Commit) error {
	e.feed.Lock()
	defer e.feed.Unlock()
	if e.feed.initial = commit.Initial; commit.Leap {
		e.beginLeap()
		defer e.markLostEvents()
	}
	if err := e.applyChanges(commit.Changes); err != nil {
		return err
	}
	if !commit.Initial {
		e.feed.commits.Add(1)
		e.finishCommit()
	}
	return nil
}

func (e *Environment) applyChanges(changes []store.Change) (err error) {
	e.announcing.Lock()
	defer e.announcing.Unlock()
	for _, change := range changes {
		if err = e.applyChange(change); err != nil {
			err = fmt.Errorf("the record %q in the store: %w", change.Key, err)
			break
		}
	}
	if e.feed.locked {
		e.feed.locked = false
		e.state.Unlock()
	}
	for _, publish := range take(&e.feed.news) {
		publish()
	}
	return err
}

// finishCommit drives the context rules and reviews subscriptions, both of which take locks themselves.
func (e *Environment) finishCommit() {
	for _, do := range take(&e.feed.later) {
		do()
	}
	if e.feed.resumed {
		e.feed.duties.Settle()
	}
	e.authority.Flush()
	e.settle()
}

// lockState holds readers off until the end of the commit. A commit that only
// changes artifacts' values never needs to.
func (e *Environment) lockState() {
	if !e.feed.locked {
		e.state.Lock()
		e.feed.locked = true
	}
}

func (e *Environment) applyChange(change store.Change) error {
	switch key := change.Key; {
	case strings.HasPrefix(key, workspaces.KeyPrefix):
		if n, attachment := e.tree.Locate(key); artifacts.IsState(attachment) {
			return e.applyState(n, attachment, change)
		}
		e.lockState()
		return e.applyTree(change)
	case strings.HasPrefix(key, callbackKeyPrefix):
		return e.applyCallback(change)
	case auth.IsIdentityKey(key):
		e.lockState()
		return e.authority.ApplyIdentity(change)
	case strings.HasPrefix(key, kindKeyPrefix):
		e.applyKind(change)
	case strings.HasPrefix(key, manifestKeyPrefix):
		return e.applyDigest(change)
	case key == namingKey:
		if e.lockState(); change.Deleted {
			change.Revision = 0
		}
		e.namingRevision = change.Revision
	case key == rosterKey:
		return e.applyRoster(change)
	case key == addressKey:
		return e.applyAddress(change, e.feed.initial)
	}
	return nil // any other is a claim, which is looked at in the store
}

func (e *Environment) applyDigest(change store.Change) error {
	e.lockState()
	name := strings.TrimPrefix(change.Key, manifestKeyPrefix)
	if change.Deleted {
		delete(e.applied, name)
		return nil
	}
	var value string
	err := json.Unmarshal(change.Value, &value)
	e.applied[name] = value
	return err
}

func (e *Environment) applyTree(change store.Change) error {
	effect, err := e.tree.Apply(change)
	n := effect.Node
	switch {
	case err != nil, n == nil:
		return err
	case effect.Attachment == string(ACL), effect.Attachment == string(ACR):
		return e.applyAccess(n, Language(effect.Attachment), change)
	case isRule(effect.Attachment):
		return e.applyRule(n, effect.Attachment, change)
	case strings.HasPrefix(effect.Attachment, auth.SocietyAttachment):
		return e.applySociety(n, effect.Attachment, change)
	case n.Kind == workspaces.Graph:
		e.applyGraph(n, effect.Attachment, change)
	case effect.Attachment == retentionAttachment:
		return applyRetention(n, change)
	case effect.Attachment != "":
	case n.Removed:
		e.detach(n)
	default:
		if effect.Added {
			e.attach(n)
		}
		e.applyRecord(n, effect.Added)
	}
	return nil
}

func (e *Environment) applyState(n *node, attachment string, change store.Change) error {
	if n == nil || n.Attached.artifact == nil {
		return nil
	}
	if isGroup(n) || n.Attached.coordinator != nil {
		e.lockState()
	}
	if name, _ := artifacts.ValueName(attachment); name == holdValue {
		e.feed.begin(func() { e.watchHold(n) })
	}
	done, err := n.Attached.artifact.Apply(attachment, change)
	if done == nil || err != nil {
		return err
	}
	if isGroup(n) {
		e.defineGroup(n)
	} else if n.Attached.coordinator != nil {
		e.applyCooperative(n)
	}
	if !e.feed.initial {
		e.feed.news = append(e.feed.news, func() { e.announceTurn(n, done) })
	}
	return nil
}
