package auth

import (
	"context"
	"strings"
	"sync"
	"time"
)

const (
	// A group on another server is read again once its list is this old, or its failure this old.
	remoteGroupAge   = 30 * time.Second
	remoteFailureAge = 5 * time.Second
	maxRemoteGroups  = 1000
)

func isRemote(groupKey string) bool {
	return strings.HasPrefix(groupKey, "https://") || strings.HasPrefix(groupKey, "http://")
}

type remoteKey struct {
	iri        string
	asOperator bool
}

// remoteGroups holds the lists that were last read from other servers.
type remoteGroups struct {
	mu    sync.Mutex
	lists map[remoteKey]*remoteList
}

type remoteList struct {
	read chan struct{} // closed once the fields below are set
	// members is empty if the group could not be read.
	members map[string]bool
	until   time.Time
}

// inRemoteGroup grants nothing on a list that is too old, and has it read again.
func (e *evaluation) inRemoteGroup(agent, iri, author string) bool {
	e.facts.markVolatile()
	key := remoteKey{iri, e.isAdministrator(author)}
	if list := e.remote.fresh(key, e.time); list != nil {
		return list.members[agent]
	}
	_, _ = e.fact(fact{sort: remoteFact, target: iri, asOperator: key.asOperator}) // its result is the list above
	return false
}

func (r *remoteGroups) fresh(key remoteKey, now time.Time) *remoteList {
	r.mu.Lock()
	defer r.mu.Unlock()
	if list := r.lists[key]; list != nil && now.Before(list.until) {
		return list
	}
	return nil
}

// refresh reads a group, or waits for the request that is already reading it.
func (r *remoteGroups) refresh(ctx context.Context, a *Authority, key remoteKey) error {
	r.mu.Lock()
	list := r.lists[key]
	mine := list == nil || (!list.until.IsZero() && !a.clock.Now().Before(list.until))
	if mine {
		if r.lists == nil || len(r.lists) >= maxRemoteGroups {
			r.lists = map[remoteKey]*remoteList{}
		}
		list = &remoteList{read: make(chan struct{})}
		r.lists[key] = list
	}
	r.mu.Unlock()
	if !mine {
		select {
		case <-list.read:
			return nil
		case <-ctx.Done():
			return ctx.Err()
		}
	}

	asked := a.clock.Now()
	webIDs, err := a.sources.RemoteGroup(ctx, key.iri, key.asOperator)
	members, until := map[string]bool{}, asked.Add(remoteGroupAge)
	if err != nil {
		webIDs, until = nil, a.clock.Now().Add(remoteFailureAge)
	}
	for _, webID := range webIDs {
		members[a.base.Normalize(webID)] = true
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	list.members, list.until = members, until
	close(list.read)
	return err
}
