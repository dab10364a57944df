package environment

import (
	"strings"

	"github.com/askr-mas/askr/auth"
)

// deletedTarget is what the log keeps of a resource that is gone, in place of the node and the decision.
type deletedTarget struct{ path, key, rule string }

// releaseDeleted has the log let go of deleted nodes, through which it would keep all their state and rules in memory.
// That takes a pass over the log, which holds up no commit and serves all the deletions since the last one.
func (e *Environment) releaseDeleted() {
	log := &e.decisions
	if log.releasing.Swap(true) {
		return
	}
	go func() {
		e.state.RLock()
		defer e.state.RUnlock()
		log.releasing.Store(false)
		log.mu.Lock()
		defer log.mu.Unlock()
		for _, entries := range [][]logged{log.admitted.entries, log.refused.entries} {
			for i := range entries {
				if entry := &entries[i]; entry.node != nil && entry.node.Removed {
					entry.deleted = &deletedTarget{entry.node.Path, entry.node.Key, strings.Clone(e.authority.RuleIRI(entry.decision))}
					entry.node, entry.decision = nil, auth.Decision{}
				}
			}
		}
	}()
}

// wasBelow reports whether the target has been deleted, from under a node.
func (l *logged) wasBelow(top *node) bool {
	if l.deleted != nil {
		return strings.HasPrefix(l.deleted.key, top.Key)
	}
	return l.node.Removed && strings.HasPrefix(l.node.Key, top.Key)
}
