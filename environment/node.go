package environment

import (
	"github.com/askr-mas/askr/artifacts"
	"github.com/askr-mas/askr/auth"
	"github.com/askr-mas/askr/environment/internal/cooperative"
	"github.com/askr-mas/askr/internal/clock"
	"github.com/askr-mas/askr/search"
	"github.com/askr-mas/askr/workspaces"
)

type node = workspaces.Node[attached]

// attached is what the environment keeps beside a node of the tree.
type attached struct {
	guard    *auth.Resource
	acl, acr *accessDocument
	rules    map[string]storedRule // by attachment
	refusals refusalCounts
	// unwatchPlayer is a society's, by WebID.
	unwatchPlayer map[string]func()

	submitted submission

	// These are a hosted artifact's.
	class       *class
	artifact    *artifacts.Instance
	proxy       *proxy
	unwatchHold func()
	supplier    *cooperative.Supplier
	coordinator *coordinator

	// thingID is a registered artifact's key in byThingID, and purge the timer of its expiry.
	thingID string
	purge   clock.Timer

	stopSensors []func() // a stream's
	retention   retention
	graph       *graph
	query       func() (*search.Prepared, error)
}

const allModes = auth.Discover | auth.Read | auth.Append | auth.Write | auth.Manage | auth.Control

// creationOf says what it takes to make a node, and what that earns.
func creationOf(n *node) auth.Creation {
	switch {
	case n.IsBody():
		return auth.Creation{Needs: auth.Read, By: toJoin.use, Gives: auth.Discover | auth.Read}
	case n.Kind == workspaces.Query:
		return auth.Creation{Personal: true, Gives: auth.Discover | auth.Read | auth.Manage}
	case n.Kind == workspaces.Stream:
		return auth.Creation{Needs: auth.Write, Gives: allModes}
	default:
		return auth.Creation{Needs: auth.Append, By: toMake(n.Kind).use, Gives: allModes}
	}
}

// attach gives a new node its guard, and whatever runs behind it.
func (e *Environment) attach(n *node) {
	var parent *auth.Resource
	if n.Parent != nil {
		parent = n.Parent.Attached.guard
	}
	n.Attached.guard = e.authority.AddResource(n.Path, parent, n.Record.Creator, creationOf(n), thing{e, n})
	switch {
	case n.Kind == workspaces.Graph:
		n.Attached.graph = &graph{parts: map[string]graphPart{}}
	case n.IsBody():
		e.feed.begin(func() { e.watchBody(n) })
	case n.Record.Class != "" && !isProxy(n.Record):
		if class := e.kinds.byName[n.Record.Class]; class != nil {
			n.Attached.class, n.Attached.artifact = class, class.Start(&e.host, n.Path, n.Key, nil)
			e.attachTrader(n)
			for _, timer := range class.Timers {
				e.feed.begin(func() { e.startTimer(n, timer, false) })
			}
		} else {
			e.log.Warn("an artifact's kind is not installed; its state is kept, and it runs again after a start with that kind", "artifact", n.Path, "class", n.Record.Class)
		}
	}
}

// applyRecord acts on a node's new or changed record.
func (e *Environment) applyRecord(n *node, added bool) {
	if n.Kind == workspaces.Query {
		n.Attached.query = e.prepareLater(n.Record.Description)
		return
	}
	if isProxy(n.Record) {
		e.attachProxy(n)
	}
	n.Attached.submitted = e.readLater(n)
	e.reindex(n)
	e.register(n)
	if n.Kind == workspaces.Stream {
		keepLatest, restarted := n.Record.KeepLatest, e.feed.initial && e.fellows.alone
		e.feed.later = append(e.feed.later, func() { e.authority.SetStream(n.Name, keepLatest, restarted) })
		e.attachSources(n)
		if err := e.authority.DeriveStream(n.Attached.guard, n.Record.Derivation.Rule, n.Record.Derivation.Author, n.Record.Derivation.Stepwise); err != nil {
			e.log.Error("a stored rule cannot be read, and those that read its stream find nobody", "stream", n.Path, "error", err)
		}
	}
	if isGroup(n) && !added {
		e.defineGroup(n) // for its alias
	}
	if e.feed.initial {
		return
	}
	e.feed.later = append(e.feed.later, func() {
		e.hub.Touch(Topic{Path: n.Path}.channel())
		e.hub.Touch(anyDescription)
		// A new member may be the first thing that an agent can see in any of the containers above.
		for above := n.Parent; added && above != nil; above = above.Parent {
			for _, part := range [...]Part{Description, Workspaces, Artifacts} {
				e.hub.Touch(Topic{Path: above.Path, Part: part}.channel())
			}
		}
	})
}

// detach lets go of a removed node and all below it. The review that follows ends their subscriptions.
func (e *Environment) detach(n *node) {
	e.releaseDeleted()
	for gone := range n.Subtree() {
		e.authority.RemoveResource(gone.Attached.guard)
		delete(e.announced, gone)
		e.index.Remove(gone)
		e.unregister(gone)
		e.detachSources(gone)
		e.indexWatches(gone, nil)
		if p := gone.Attached.proxy; p != nil {
			p.disconnect()
		}
		if gone.Kind == workspaces.Stream {
			e.feed.later = append(e.feed.later, func() { e.authority.RemoveStream(gone.Name) })
		}
	}
}
