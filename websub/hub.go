// Package websub keeps subscriptions and delivers to them, by callback or to
// whoever comes to fetch. What a subscriber may hear is its View's to say.
//
// A program that embeds the server gets a [Subscription] from environment's Subscribe, takes each [Delivery] of a [Message]
// with Next, and ends it with Cancel. [Type] and [Missed] belong with those.
//
// [Hub], the other names and Subscription's Start, Resume, Send and End join this package to environment and web.
package websub

import (
	"context"
	"log/slog"
	"maps"
	"slices"
	"sync"

	"github.com/askr-mas/askr/internal/clock"
	"github.com/askr-mas/askr/internal/egress"
	"github.com/askr-mas/askr/internal/fault"
)

const maxSubscriptionsPerAgent = 20_000

type subscriptionSet = map[*Subscription]struct{}

// Hub routes messages to subscriptions.
type Hub struct {
	clock  clock.Clock
	client *egress.Client
	log    *slog.Logger
	url    string
	// confirm says why this node may not have heard of every revocation.
	confirm func(context.Context) error

	ctx     context.Context // ends when the hub closes
	cancel  context.CancelFunc
	workers sync.WaitGroup

	mu         sync.RWMutex
	byChannel  map[string]subscriptionSet
	byAgent    map[string]subscriptionSet
	byResource map[string]subscriptionSet
	mailboxes  map[string]*Mailbox
	verifying  map[string]int           // by agent
	lastInTurn map[string]chan struct{} // by key; closed when that verification is over
}

// NewHub returns a hub that calls itself url in deliveries. One that has waited is sent only once confirm has passed.
func NewHub(url string, c clock.Clock, client *egress.Client, log *slog.Logger, confirm func(context.Context) error) *Hub {
	h := &Hub{
		clock: c, client: client, log: log, url: url, confirm: confirm,
		byChannel:  map[string]subscriptionSet{},
		byAgent:    map[string]subscriptionSet{},
		byResource: map[string]subscriptionSet{},
		mailboxes:  map[string]*Mailbox{},
		verifying:  map[string]int{},
		lastInTurn: map[string]chan struct{}{},
	}
	h.ctx, h.cancel = context.WithCancel(context.Background())
	return h
}

// Close abandons the requests under way, and waits for them to end.
func (h *Hub) Close() {
	h.mu.Lock()
	h.cancel()
	h.mu.Unlock()
	h.workers.Wait()
}

// Go runs work in the background, unless the hub has closed. The context ends when it does.
func (h *Hub) Go(work func(ctx context.Context)) {
	h.mu.RLock()
	defer h.mu.RUnlock()
	if h.ctx.Err() == nil {
		h.workers.Go(func() { work(h.ctx) })
	}
}

// CheckQuota says why an agent cannot have one more subscription. Anonymous agents share one allowance.
func (h *Hub) CheckQuota(agent string) error {
	h.mu.RLock()
	defer h.mu.RUnlock()
	if len(h.byAgent[agent]) >= maxSubscriptionsPerAgent {
		return fault.New(fault.TooMany, "an agent has at most %d subscriptions", maxSubscriptionsPerAgent)
	}
	return nil
}

// HasSubscribers reports whether any topic of a resource has subscribers, to spare the making of messages.
func (h *Hub) HasSubscribers(resource string) bool {
	h.mu.RLock()
	defer h.mu.RUnlock()
	return len(h.byResource[resource]) > 0
}

// Publish queues a message for a channel's subscribers. It never waits for one.
func (h *Hub) Publish(channel string, m *Message) {
	for _, s := range h.members(h.byChannel, channel) {
		// A message that is hidden must not even take up room in the queue.
		if s.view.Sees(m, false) {
			s.Send(m)
		}
	}
}

// Touch has a channel's subscribers look at their state again. Those whose view is unchanged hear nothing.
func (h *Hub) Touch(channel string) {
	for _, s := range h.members(h.byChannel, channel) {
		s.touch()
	}
}

// Review ends those of an agent's subscriptions that it has no right to any more, and touches the rest.
func (h *Hub) Review(agent string) {
	for _, s := range h.members(h.byAgent, agent) {
		s.Resume()
	}
}

// ReviewAll is Review for every agent.
func (h *Hub) ReviewAll() {
	for _, s := range h.all() {
		s.Resume()
	}
}

// Interrupt ends every subscription but callbacks and the watches on what is stored.
func (h *Hub) Interrupt(cause error) {
	for _, s := range h.all() {
		if !s.stored {
			s.End(cause)
		}
	}
}

func (h *Hub) all() (all []*Subscription) {
	h.mu.RLock()
	defer h.mu.RUnlock()
	for _, set := range h.byAgent {
		all = slices.AppendSeq(all, maps.Keys(set))
	}
	return all
}

// members returns a copy, so that views are asked with no lock held.
func (h *Hub) members(index map[string]subscriptionSet, key string) []*Subscription {
	h.mu.RLock()
	defer h.mu.RUnlock()
	set := index[key]
	if len(set) == 0 {
		return nil
	}
	return slices.AppendSeq(make([]*Subscription, 0, len(set)), maps.Keys(set))
}

func (h *Hub) add(s *Subscription) {
	h.mu.Lock()
	defer h.mu.Unlock()
	if s.Ended() {
		return
	}
	join := func(index map[string]subscriptionSet, key string) {
		if index[key] == nil {
			index[key] = subscriptionSet{}
		}
		index[key][s] = struct{}{}
	}
	join(h.byAgent, s.agent)
	join(h.byResource, s.resource)
	for _, channel := range s.channels {
		join(h.byChannel, channel)
	}
}

func (h *Hub) remove(s *Subscription) {
	h.mu.Lock()
	defer h.mu.Unlock()
	leave := func(index map[string]subscriptionSet, key string) {
		if delete(index[key], s); len(index[key]) == 0 {
			delete(index, key)
		}
	}
	leave(h.byAgent, s.agent)
	leave(h.byResource, s.resource)
	for _, channel := range s.channels {
		leave(h.byChannel, channel)
	}
}

// Count returns how many subscriptions there are.
func (h *Hub) Count() (count int) {
	h.mu.RLock()
	defer h.mu.RUnlock()
	for _, subscriptions := range h.byAgent {
		count += len(subscriptions)
	}
	return count
}
