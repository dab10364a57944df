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
	if !intent.Unsubscribe {
		if _, err := e.admitCallback(c, t, key); err != nil {
			return nil, err
		}
		news.Wanted = new(recordOf(c, t, websub.Endpoint{URL: intent.URL}))
	}
	err = e.fellows.verifying.Send(ctx, news, 0)
	return func() {
		_ = e.fellows.verifying.Send(ctx, verificationNews{ID: news.ID, Over: true}, 0) // if not, the wait runs out
	}, e.forSubscriber(ctx, err)
}

func (e *Environment) receiveVerification(news verificationNews, from cluster.Origin) error {
	if news.Over {
		e.endVerification(news.ID)
		return nil
	}
	if from.Replayed || !e.feed.resumed || !e.store.Owns(news.Key) {
		return nil
	}
	c := e.callbacks.running(news.Key)
	var release func()
	switch {
	case c != nil:
		release = c.Hold()
	case news.Wanted == nil:
		return nil
	default:
		// It starts ahead of its record, to have all that happens while it is verified and stored.
		v, err := e.viewOf(*news.Wanted)
		if err != nil {
			return err
		}
		c = e.newCallback(news.Key, v, v.interest(false), websub.Endpoint{})
		c.url, release = news.Wanted.Endpoint.URL, c.Hold()
		e.callbacks.mu.Lock()
		e.callbacks.byKey[news.Key] = c
		e.callbacks.mu.Unlock()
		e.startHearing(c.Subscription, v, v.topic.Part == Focus)
	}
	limit := e.clock.AfterFunc(maxVerification, func() {
		e.feed.Lock()
		defer e.feed.Unlock()
		if !from.Own {
			e.endVerification(news.ID)
		}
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
