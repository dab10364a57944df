package environment

import (
	"context"
	"crypto/rand"
	"strings"
	"time"

	"github.com/askr-mas/askr/auth"
	"github.com/askr-mas/askr/environment/internal/cluster"
	"github.com/askr-mas/askr/internal/egress"
	"github.com/askr-mas/askr/websub"
)

// maxVerification is how long deliveries wait for the outcome of a verification, should its node die.
const maxVerification = egress.Timeout + 20*time.Second

// verificationNews tells the node that owns a subscription that its subscriber is being asked, or has been.
type verificationNews struct {
	ID  string `json:"id"`
	Key string `json:"key,omitempty"`
	// Wanted is the subscription, without its terms, unless the request is to end it.
	Wanted *callbackRecord `json:"wanted,omitempty"`
	Over   bool            `json:"over,omitempty"`
}

// beginVerification has a subscription collect, wherever it runs, until end is called.
func (e *Environment) beginVerification(ctx context.Context, c auth.Caller, t Topic, key string, intent *websub.Intent) (end func(), err error) {
	news := verificationNews{ID: rand.Text(), Key: key}
	var wanted *view
	var version string
	if !intent.Unsubscribe {
		if wanted, err = e.admitCallback(c, t, key); err != nil {
			return nil, err
		}
		news.Wanted = new(recordOf(c, t, websub.Endpoint{URL: intent.URL}))
		version = wanted.interest(false).Version
		news.Wanted.Version = version
	}
	if e.store.Owns(key) {
		return e.holdCallback(key, wanted, version, intent.URL), nil
	}
	err = e.fellows.verifying.Send(ctx, news, 0)
	return func() {
		_ = e.fellows.verifying.Send(ctx, verificationNews{ID: news.ID, Over: true}, 0) // if not, the wait runs out
	}, e.forSubscriber(ctx, err)
}

// holdCallback holds the subscription that a request would renew or end. Or it starts the one that
// is wanted, if any is, ahead of its record, to have all that happens while it is verified and stored.
func (e *Environment) holdCallback(key string, wanted *view, version, callbackURL string) (release func()) {
	var interest websub.Interest
	if wanted != nil {
		interest = wanted.interest(true)
		interest.Version = version
	}
	e.callbacks.mu.Lock()
	c := e.callbacks.byKey[key]
	fresh := c == nil || c.Ended()
	if fresh && wanted == nil {
		e.callbacks.mu.Unlock()
		return func() {}
	}
	if fresh {
		c = e.newCallback(key, wanted, interest, websub.Endpoint{})
		c.url, e.callbacks.byKey[key] = callbackURL, c
	}
	release = c.Hold()
	e.callbacks.mu.Unlock()
	if fresh {
		e.startHearing(c.Subscription, wanted, wanted.topic.Part == Focus)
	}
	return release
}

func (e *Environment) receiveVerification(news verificationNews, from cluster.Origin) (err error) {
	if news.Over {
		e.endVerification(news.ID)
		return nil
	}
	if from.Replayed || !e.feed.resumed || !e.runsCallback(news.Key) {
		return nil
	}
	var wanted *view
	var version, callbackURL string
	if news.Wanted != nil {
		if wanted, err = e.viewOf(*news.Wanted); err != nil {
			return err
		}
		version, callbackURL = news.Wanted.Version, news.Wanted.Endpoint.URL
	}
	release := e.holdCallback(news.Key, wanted, version, callbackURL)
	limit := e.clock.AfterFunc(maxVerification, func() {
		e.feed.Lock()
		defer e.feed.Unlock()
		e.endVerification(news.ID)
	})
	e.callbacks.held[news.ID] = func() {
		limit.Stop()
		release()
	}
	return nil
}

// endVerification needs the feed.
func (e *Environment) endVerification(id string) {
	if release := e.callbacks.held[id]; release != nil {
		delete(e.callbacks.held, id)
		release()
	}
}

// departure tells the nodes that run an agent's focuses that it has left a workspace.
type departure struct {
	Agent     string `json:"agent"`
	Workspace string `json:"workspace"`
}

func (d departure) covers(f focus) bool { return strings.HasPrefix(f.path, d.Workspace+"/") }

// endFocuses ends an agent's focuses in a workspace, with a notice.
func (e *Environment) endFocuses(ctx context.Context, d departure) error {
	var keys []string
	for _, f := range e.focusesOf(d.Agent) {
		if d.covers(f) {
			keys = append(keys, f.key)
		}
	}
	if len(keys) == 0 {
		return nil
	}
	if err := e.fellows.departures.Send(ctx, d, 0); err != nil {
		return err
	}
	return e.dropCallbacks(ctx, keys...) // their node may have just died
}

func (e *Environment) receiveDeparture(d departure, from cluster.Origin) error {
	for _, f := range e.focusesOf(d.Agent) {
		if c := e.callbacks.running(f.key); c != nil && d.covers(f) && !from.Replayed {
			c.End(errLeft)
		}
	}
	return nil
}
