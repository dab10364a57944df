package environment

import (
	"context"
	"crypto/sha256"
	"encoding/json"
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
	// Version is that of the topic's state when the subscriber asked. It is worked out beforehand, so that the feed renders nothing.
	Version string `json:"version,omitempty"`
}

func recordOf(c auth.Caller, t Topic, endpoint websub.Endpoint) callbackRecord {
	return callbackRecord{Agent: c.WebID(), Credential: c.Credential(), Topic: t.selfPath(), Endpoint: endpoint, Terms: t.terms}
}

type storedCallback struct {
	callbackRecord
	revision store.Revision
}

// callback is a subscription that is running on this node.
type callback struct {
	*websub.Callback
	key, agent, url string
	view            *view
	revision        store.Revision // of its record, or zero until it is confirmed; guarded by callbacks.mu
}

type callbacks struct {
	mu sync.Mutex
	// stored are those of all nodes, and byKey those that this one owns.
	stored map[string]storedCallback
	byKey  map[string]*callback

	// held has the way to end each verification that another node has under way. It is guarded by the feed.
	held map[string]func()
}

// running returns the subscription with a key, or nil.
func (cs *callbacks) running(key string) *callback {
	cs.mu.Lock()
	defer cs.mu.Unlock()
	if c := cs.byKey[key]; c != nil && !c.Ended() {
		return c
	}
	return nil
}

// has reports whether any node runs the subscription with a key.
func (cs *callbacks) has(key string) bool {
	cs.mu.Lock()
	defer cs.mu.Unlock()
	if c := cs.byKey[key]; c != nil {
		return !c.Ended()
	}
	return cs.stored[key].revision != 0
}

// focus is a callback for all of an artifact's changes.
type focus struct{ key, path, url string }

func (e *Environment) focusesOf(agent string) (focuses []focus) {
	cs := &e.callbacks
	cs.mu.Lock()
	defer cs.mu.Unlock()
	for key, s := range cs.stored {
		if e.base.Normalize(s.Agent) != agent {
			continue
		}
		if t, err := e.Locate(s.Topic); err == nil && t.Part == Focus {
			focuses = append(focuses, focus{key, t.Path, s.Endpoint.URL})
		}
	}
	for key, c := range cs.byKey {
		if c.revision == 0 && c.agent == agent && c.view.topic.Part == Focus {
			focuses = append(focuses, focus{key, c.view.topic.Path, c.url})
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
	if e.callbacks.has(key) {
		return e.newView(c, t)
	}
	return e.admitSubscriber(c, t)
}

// putCallback stores or renews a subscription, which is running when it returns.
func (e *Environment) putCallback(ctx context.Context, c auth.Caller, t Topic, endpoint websub.Endpoint) error {
	key := e.callbackKey(c.WebID(), t, endpoint.URL)
	v, err := e.admitCallback(c, t, key)
	if err != nil {
		return err
	}
	endpoint.Enveloped = t.Part == Focus && !t.terms // a bare value would not say which property it is of
	record := recordOf(c, t, endpoint)
	if !endpoint.Verified { // or else it has been collecting since its verification
		record.Version = v.interest(false).Version
	}
	return e.commit(ctx, func(txn *store.Txn) error { return txn.PutJSON(key, record) })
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
	e.callbacks.mu.Lock()
	defer e.callbacks.mu.Unlock()
	if change.Deleted {
		delete(e.callbacks.stored, change.Key)
		if c := e.callbacks.byKey[change.Key]; c != nil && c.revision != 0 {
			c.Cancel()
			delete(e.callbacks.byKey, change.Key)
		}
		return nil
	}
	s := storedCallback{revision: change.Revision}
	if err := json.Unmarshal(change.Value, &s.callbackRecord); err != nil {
		return err
	}
	if e.callbacks.stored[change.Key] = s; e.feed.resumed {
		e.feed.later = append(e.feed.later, func() {
			if e.runsCallback(change.Key) {
				e.runCallback(change.Key, s, false)
			}
		})
	}
	return nil
}
