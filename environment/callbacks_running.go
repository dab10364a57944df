package environment

import (
	"cmp"
	"context"
	"errors"

	"github.com/askr-mas/askr/auth"
	"github.com/askr-mas/askr/internal/fault"
	"github.com/askr-mas/askr/internal/store"
	"github.com/askr-mas/askr/websub"
)

// runsCallback reports whether a subscription is for this node to run now. The caller holds the feed.
func (e *Environment) runsCallback(key string) bool { return !e.feed.leaping && e.store.Owns(key) }

// reviewCallbacks runs the subscriptions that have fallen to this node, and drops the others without a word.
func (e *Environment) reviewCallbacks() {
	cs, due := &e.callbacks, map[string]storedCallback{}
	cs.mu.Lock()
	for key, c := range cs.byKey {
		if !e.runsCallback(key) {
			c.Cancel()
			delete(cs.byKey, key)
		}
	}
	for key, s := range cs.stored {
		if c := cs.byKey[key]; (c == nil || (c.revision != 0 && c.revision != s.revision)) && e.runsCallback(key) {
			due[key] = s
		}
	}
	cs.mu.Unlock()
	for key, s := range due {
		e.runCallback(key, s, true)
	}
}

// viewOf admits a record's subscriber again. It returns a view even with a refusal, so that this can be told.
func (e *Environment) viewOf(record callbackRecord) (*view, error) {
	topic, unknown := e.Locate(record.Topic)
	topic.terms = record.Terms && e.yggdrasil != nil
	v, refusal := e.newView(e.resume(record.Agent, record.Credential), topic)
	return v, cmp.Or(unknown, refusal)
}

// readmit is viewOf for a record that has been stored.
func (e *Environment) readmit(record callbackRecord) (*view, error) {
	v, refusal := e.viewOf(record)
	if v.unverified.Store(!record.Endpoint.Verified); !record.Endpoint.Verified {
		refusal = cmp.Or(refusal, e.mayGoUnverified(*v.caller.Load())) // agents may have been trusted before the restart
	}
	return v, refusal
}

// newCallback returns a subscription that is yet to be listed and started.
func (e *Environment) newCallback(key string, v *view, interest websub.Interest, endpoint websub.Endpoint) *callback {
	if v.topic.Part == Description && v.ofBody {
		interest.Channels = append(interest.Channels, bodyActions(v.topic.Path).channel())
	}
	c := &callback{key: key, agent: interest.Agent, url: endpoint.URL, view: v}
	c.Callback = e.hub.NewCallback(key, interest, endpoint, func(ctx context.Context, cause error) bool { return e.forgetCallback(ctx, c, cause) })
	return c
}

// runCallback starts or renews a stored subscription. If it has run before, here or elsewhere, its subscriber is brought up to date.
func (e *Environment) runCallback(key string, s storedCallback, resumed bool) {
	endpoint := s.Endpoint
	endpoint.Topic = e.base.Normalize(endpoint.Topic)
	if c := e.renewCallback(key, s.revision, e.resume(s.Agent, s.Credential), endpoint); c != nil {
		if c.view.topic.Part == Focus && !endpoint.Verified {
			e.startHearing(c.Subscription, c.view, true) // each request to focus is sent the properties
		}
		return
	}

	// Had the verification reached this node, the subscription would be collecting here.
	resumed = resumed || (endpoint.Verified && !e.fellows.alone)
	v, refusal := e.readmit(s.callbackRecord)
	endpoint.Enveloped = v.topic.Part == Focus && !v.topic.terms
	interest := v.interest(true)
	if !resumed {
		interest.Version = s.Version
	}
	if resumed && v.hearsEvents() {
		interest.Missed = websub.Uncounted // queues are not stored
	}
	e.callbacks.mu.Lock() // first, since a lease that has run out may end it at once
	c := e.newCallback(key, v, interest, endpoint)
	c.revision = s.revision
	if rival := e.callbacks.byKey[key]; rival != nil {
		rival.Cancel()
	}
	e.callbacks.byKey[key] = c
	e.callbacks.mu.Unlock()
	if refusal != nil {
		c.End(refusal)
		return
	}
	e.startHearing(c.Subscription, v, resumed || v.topic.Part == Focus)
}

// renewCallback returns the running subscription with a key, if there is one, under its new terms.
func (e *Environment) renewCallback(key string, revision store.Revision, caller auth.Caller, endpoint websub.Endpoint) *callback {
	e.callbacks.mu.Lock()
	defer e.callbacks.mu.Unlock()
	c := e.callbacks.byKey[key]
	if c == nil || !c.Renew(endpoint) {
		return nil
	}
	c.revision = revision
	c.view.caller.Store(&caller)
	c.view.unverified.Store(!endpoint.Verified)
	return c
}

// forgetCallback deletes the record of a subscription that has ended, unless it has been made anew.
// It reports false if it is not sure that it has ended. The record then stays, for the next review to resume.
func (e *Environment) forgetCallback(ctx context.Context, c *callback, cause error) (ended bool) {
	cs := &e.callbacks
	cs.mu.Lock()
	revision, record := c.revision, cs.stored[c.key]
	cs.mu.Unlock()
	defer func() { // last, or a review would resume it meanwhile
		cs.mu.Lock()
		defer cs.mu.Unlock()
		if cs.byKey[c.key] == c {
			delete(cs.byKey, c.key)
		}
	}()
	if revision == 0 {
		return true
	}
	// A right may only have seemed to run out, on a node that had yet to hear of what renews it.
	if !e.fellows.alone && cause != nil && !errors.Is(cause, errLeft) && record.revision != 0 {
		if e.Confirm(ctx) != nil {
			return false
		}
		if _, refusal := e.readmit(record.callbackRecord); refusal == nil {
			return false
		}
	}
	var txn store.Txn
	txn.If(c.key, revision)
	txn.Delete(c.key)
	if err := e.store.Commit(ctx, txn); !errors.Is(err, store.ErrConflict) && fault.KindOf(err) != fault.Unavailable {
		e.logTidying(ctx, err)
	}
	return true
}
