package environment

import (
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
}

// callback is a stored subscription that is running.
type callback struct {
	*websub.Callback
	key, agent, url string
	topic           Topic
	view            *view
	revision        store.Revision // guarded by callbacks.mu
}

type callbacks struct {
	mu    sync.Mutex
	byKey map[string]*callback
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
	return fmt.Sprintf("%s%.16x", callbackKeyPrefix, sha256.Sum256(identity))
}

// putCallback stores or renews a subscription, which is running when it returns.
func (e *Environment) putCallback(ctx context.Context, c auth.Caller, t Topic, endpoint websub.Endpoint) error {
	if _, err := e.admitSubscriber(c, t); err != nil {
		return err
	}
	if t.Part == Focus {
		endpoint.Dialect = websub.Enveloped // a bare value would not say which property it is of
	}
	return e.commit(ctx, func(txn *store.Txn) error {
		record := callbackRecord{Agent: c.WebID(), Credential: c.Credential(), Topic: t.selfPath(), Endpoint: endpoint}
		return txn.PutJSON(e.callbackKey(c.WebID(), t, endpoint.URL), record)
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
		if c := e.callbacks.byKey[change.Key]; c != nil {
			c.Stop()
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

// runCallback starts or renews a stored subscription. After a restart its subscriber is brought up to date.
func (e *Environment) runCallback(key string, revision store.Revision, record callbackRecord, restarted bool) {
	caller := e.resume(record.Agent, record.Credential)
	record.Endpoint.Topic = e.base.Normalize(record.Endpoint.Topic)
	if c := e.renewCallback(key, revision, caller, record.Endpoint); c != nil {
		e.startHearing(c.Subscription, c.view, c.topic.Part == Focus)
		return
	}

	topic, refusal := e.Locate(record.Topic)
	v, err := e.newView(caller, topic)
	refusal = errors.Join(refusal, err)
	interest := v.interest(restarted || refusal != nil)
	if topic.Part == Description && record.Endpoint.Dialect == websub.Yggdrasil {
		// Yggdrasil tells of an agent's actions on the description of its body.
		interest.Channels = append(interest.Channels, bodyActions(topic.Path).channel())
	}
	c := &callback{key: key, agent: caller.WebID(), url: record.Endpoint.URL, topic: topic, view: v, revision: revision}
	c.Callback = e.hub.CallBack(interest, record.Endpoint, func() { e.forgetCallback(c) })
	e.callbacks.mu.Lock()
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
	if c == nil || c.Ended() {
		return nil
	}
	c.revision = revision
	c.view.caller.Store(&caller)
	c.Renew(endpoint)
	return c
}

// forgetCallback deletes the record of a subscription that has ended, unless it has been made anew.
func (e *Environment) forgetCallback(c *callback) {
	e.hub.Go(func(ctx context.Context) {
		var txn store.Txn
		e.callbacks.mu.Lock()
		txn.If(c.key, c.revision)
		e.callbacks.mu.Unlock()
		txn.Delete(c.key)
		if err := e.store.Commit(ctx, txn); !errors.Is(err, store.ErrConflict) {
			e.logTidying(ctx, err)
		}
	})
}
