package environment

import (
	"maps"
	"strings"
	"time"

	"github.com/askr-mas/askr/artifacts"
	"github.com/askr-mas/askr/auth"
)

// releaseDelay lets one pass serve all of a burst of deletions.
const releaseDelay = 100 * time.Millisecond

// releaseDeleted has the decision log and the caches let go of deleted nodes.
// They are bounded in what they count, but through a node they would keep all its state and rules in memory.
func (e *Environment) releaseDeleted() {
	if e.releasing.Swap(true) {
		return
	}
	e.clock.AfterFunc(releaseDelay, func() {
		e.state.RLock()
		defer e.state.RUnlock()
		e.releasing.Store(false)
		e.decisions.release(e.authority)
		e.renderings.views.drop(func(key viewKey) bool { return key.node.Removed })
		// These keys do not tell their node, and their values are quickly made again.
		e.renderings.properties.drop(func(*artifacts.State) bool { return true })
		e.renderings.messages.drop(func(messageKey) bool { return true })
	})
}

func (c *cache[K, V]) drop(unwanted func(K) bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	for _, generation := range []map[K]*cached[V]{c.young, c.old} {
		maps.DeleteFunc(generation, func(key K, _ *cached[V]) bool { return unwanted(key) })
	}
}

// deletedTarget is what the log keeps of a resource that is gone, in place of the node and the decision.
type deletedTarget struct{ path, key, rule string }

func (l *decisionLog) release(authority *auth.Authority) {
	l.mu.Lock()
	defer l.mu.Unlock()
	for _, entries := range [][]logged{l.admitted.entries, l.refused.entries} {
		for i := range entries {
			if entry := &entries[i]; entry.node != nil && entry.node.Removed {
				entry.deleted = &deletedTarget{entry.node.Path, entry.node.Key, strings.Clone(authority.RuleIRI(entry.decision))}
				entry.node, entry.decision = nil, auth.Decision{}
			}
		}
	}
}

// wasBelow reports whether the target has been deleted, from under a node.
func (l *logged) wasBelow(top *node) bool {
	if l.deleted != nil {
		return strings.HasPrefix(l.deleted.key, top.Key)
	}
	return l.node.Removed && strings.HasPrefix(l.node.Key, top.Key)
}
