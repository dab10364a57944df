package environment

import (
	"cmp"
	"context"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"strings"
	"sync"

	"github.com/askr-mas/askr/auth"
	"github.com/askr-mas/askr/internal/store"
	"github.com/askr-mas/askr/websub"
)

const callbackKeyPrefix = "subscription/"

// callbackRecord is a stored subscription or focus.
type callbackRecord struct {
	Agent      string `json:"agent,omitempty"`
	Credential string `json:"credential"`
	// Topic is the topic's URL under the base.
	Topic    string          `json:"topic"`
	Endpoint websub.Endpoint `json:"endpoint"`
	Terms    bool            `json:"terms,omitempty"`
}

// callback is a subscription that is running.
type callback struct {
	*websub.Callback
	key, agent, url string
	topic           Topic
	view            *view
	revision        store.Revision // of its record, or zero until it is confirmed; guarded by callbacks.mu
}

type callbacks struct {
	mu    sync.Mutex
	byKey map[string]*callback
}

// running returns the subscription with a key, or nil.
func (cs *callbacks) running(key string) *websub.Callback {
	cs.mu.Lock()
	defer cs.mu.Unlock()
	if c := cs.byKey[key]; c != nil && !c.Ended() {
		return c.Callback
	}
	return nil
}

func (cs *callbacks) focusesOf(agent string) (focuses []*callback) {
	cs.mu.Lock()
	defer cs.mu.Unlock()
	for _, c := range cs.byKey {
		if c.agent == agent && c.topic.Part == Focus {
			focuses = append(focuses, c)
		}
	}
	return focuses
}

// callbackKey holds the agent, so that nobody can renew or end another's subscription.
// It leaves the base URL out, so that it survives a move.
func (e *Environment) callbackKey(webID string, t Topic, callbackURL string) string {
	identity := fmt.Appendf(nil, "%q %q %q", strings.TrimPrefix(webID, e.URL("")), t.selfPath(), callbackURL)
	if t.terms {
		identity = append(identity, " terms"...)
	}
	return fmt.Sprintf("%s%.16x", callbackKeyPrefix, sha256.Sum256(identity))
}

// admitCallback needs no room for a renewal.
func (e *Environment) admitCallback(c auth.Caller, t Topic, key string) (*view, error) {
	if e.callbacks.running(key) != nil {
		return e.newView(c, t)
	}
	return e.admitSubscriber(c, t)
}

// putCallback stores or renews a subscription, which is running when it returns.
func (e *Environment) putCallback(ctx context.Context, c auth.Caller, t Topic, endpoint websub.Endpoint) error {
	key := e.callbackKey(c.WebID(), t, endpoint.URL)
	if _, err := e.admitCallback(c, t, key); err != nil {
		return err
	}
	endpoint.Enveloped = t.Part == Focus && !t.terms // a bare value would not say which property it is of
	return e.commit(ctx, func(txn *store.Txn) error {
		return txn.PutJSON(key, callbackRecord{Agent: c.WebID(), Credential: c.Credential(), Topic: t.selfPath(), Endpoint: endpoint, Terms: t.terms})
	})
}

func (e *Environment) dropCallbacks(ctx context.Context, keys ...string) error {
	return e.commit(ctx, func(txn *store.Txn) error {
		for _, key := range keys {
			txn.Delete(key)
		}
		return nil
	})
}

func (e *Environment) applyCallback(change store.Change) error {
	if change.Deleted {
		e.callbacks.mu.Lock()
		defer e.callbacks.mu.Unlock()
		if c := e.callbacks.byKey[change.Key]; c != nil && c.revision != 0 {
			c.Cancel()
			delete(e.callbacks.byKey, change.Key)
		}
		return nil
	}
	var record callbackRecord
	if err := json.Unmarshal(change.Value, &record); err != nil {
		return err
	}
	restarted := e.feed.initial
	e.feed.begin(func() { e.runCallback(change.Key, change.Revision, record, restarted) })
	return nil
}

// newCallback returns a subscription that is yet to be listed and started.
func (e *Environment) newCallback(key string, v *view, interest websub.Interest, endpoint websub.Endpoint) *callback {
	if v.topic.Part == Description && v.ofBody {
		interest.Channels = append(interest.Channels, bodyActions(v.topic.Path).channel())
	}
	c := &callback{key: key, agent: interest.Agent, url: endpoint.URL, topic: v.topic, view: v}
	c.Callback = e.hub.CallBack(key, interest, endpoint, func(ctx context.Context) { e.forgetCallback(ctx, c) })
	return c
}

// collect returns the subscription that a request would renew. Or it starts
// one ahead of its record, to have all that happens while it is verified and stored.
func (e *Environment) collect(caller auth.Caller, t Topic, key, callbackURL string) (*websub.Callback, error) {
	v, err := e.admitCallback(caller, t, key)
	if err != nil {
		return nil, err
	}
	interest := v.interest(false)
	e.callbacks.mu.Lock()
	c := e.callbacks.byKey[key]
	fresh := c == nil || c.Ended()
	if fresh {
		c = e.newCallback(key, v, interest, websub.Endpoint{})
		c.url, e.callbacks.byKey[key] = callbackURL, c
	}
	e.callbacks.mu.Unlock()
	if fresh {
		e.startHearing(c.Subscription, v, t.Part == Focus)
	}
	return c.Callback, nil
}

// runCallback starts or renews a stored subscription. After a restart its subscriber is brought up to date.
func (e *Environment) runCallback(key string, revision store.Revision, record callbackRecord, restarted bool) {
	caller, endpoint := e.resume(record.Agent, record.Credential), record.Endpoint
	endpoint.Topic = e.base.Normalize(endpoint.Topic)
	if c := e.renewCallback(key, revision, caller, endpoint); c != nil {
		if c.topic.Part == Focus && !endpoint.Verified {
			e.startHearing(c.Subscription, c.view, true) // each request to focus is sent the properties
		}
		return
	}

	topic, refusal := e.Locate(record.Topic)
	topic.terms = record.Terms && e.yggdrasil != nil
	endpoint.Enveloped = topic.Part == Focus && !topic.terms
	v, err := e.newView(caller, topic)
	refusal = cmp.Or(refusal, err)
	if !endpoint.Verified {
		refusal = cmp.Or(refusal, e.mayGoUnverified(caller)) // agents may have been trusted before the restart
	}
	v.unverified.Store(!endpoint.Verified)
	interest := v.interest(restarted || refusal != nil)
	if restarted && v.hearsEvents() {
		interest.Missed = websub.Uncounted // queues are not stored
	}
	e.callbacks.mu.Lock() // first, since a lease that has run out may end it at once
	c := e.newCallback(key, v, interest, endpoint)
	c.revision = revision
	if rival := e.callbacks.byKey[key]; rival != nil {
		rival.Cancel()
	}
	e.callbacks.byKey[key] = c
	e.callbacks.mu.Unlock()
	if refusal != nil {
		c.End(refusal)
		return
	}
	e.startHearing(c.Subscription, v, restarted || topic.Part == Focus)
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
func (e *Environment) forgetCallback(ctx context.Context, c *callback) {
	e.callbacks.mu.Lock()
	revision := c.revision
	if e.callbacks.byKey[c.key] == c {
		delete(e.callbacks.byKey, c.key)
	}
	e.callbacks.mu.Unlock()
	if revision == 0 {
		return
	}
	var txn store.Txn
	txn.If(c.key, revision)
	txn.Delete(c.key)
	if err := e.store.Commit(ctx, txn); !errors.Is(err, store.ErrConflict) {
		e.logTidying(ctx, err)
	}
}
