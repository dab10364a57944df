package environment

import (
	"context"
	"sync"
	"time"
)

// reviewInterval is how often a right is checked again that rests on something which gives no signal, such as the time.
const reviewInterval = time.Second

// reviews are the checks of what agents have open that are yet to be made.
type reviews struct {
	mu sync.Mutex
	// soon holds the agents for the next tick. A check that still rests on such a thing enters its agent again.
	soon map[string]bool

	now      map[string]bool
	everyone bool
	running  bool
}

func (e *Environment) reviewSoon(agent string) {
	r := &e.reviews
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.soon == nil {
		r.soon = map[string]bool{}
		e.clock.AfterFunc(reviewInterval, func() {
			r.mu.Lock()
			agents := r.soon
			r.soon = nil
			r.mu.Unlock()
			e.review(false, agents)
		})
	}
	r.soon[agent] = true
}

// review checks what some agents, or all, have open. Where deciding may have to wait
// for a fetch it does so in the background, since its caller may be the store's feed.
// Nothing slips through meanwhile: each delivery is checked when it is sent.
func (e *Environment) review(everyone bool, agents map[string]bool) {
	if !e.authority.MayBeSlow() {
		e.reviewNow(everyone, agents)
		return
	}
	r := &e.reviews
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.everyone = r.everyone || everyone; r.now == nil {
		r.now = map[string]bool{}
	}
	for agent := range agents {
		r.now[agent] = true
	}
	if !r.running && (everyone || len(agents) > 0) {
		r.running = true
		e.hub.Go(e.drainReviews)
	}
}

func (e *Environment) drainReviews(context.Context) {
	for r := &e.reviews; ; {
		r.mu.Lock()
		everyone, agents := r.everyone, r.now
		r.everyone, r.now, r.running = false, nil, everyone || len(agents) > 0
		r.mu.Unlock()
		if !everyone && len(agents) == 0 {
			return
		}
		e.reviewNow(everyone, agents)
	}
}

func (e *Environment) reviewNow(everyone bool, agents map[string]bool) {
	if everyone {
		e.hub.ReviewAll()
		return
	}
	for agent := range agents {
		e.hub.Review(agent)
	}
}
