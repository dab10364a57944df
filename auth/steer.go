package auth

import (
	"strings"

	"github.com/askr-mas/askr/auth/internal/domains"
	"github.com/askr-mas/askr/internal/baseurl"
)

// NeedsFlush reports whether rules, or the rights that they rest on, may have changed. It needs no lock.
func (a *Authority) NeedsFlush() bool { return a.unflushed.Load() }

// Flush has the engine run just the rules whose authors may read their sources. One that is
// blocked would still hold events and take time, on a stream that is none of its author's business.
// The lock must not be held.
func (a *Authority) Flush() {
	a.flushing.Lock()
	defer a.flushing.Unlock()
	if !a.unflushed.Swap(false) {
		return
	}
	a.state.Lock()
	for _, r := range a.derived {
		if rule, changed := a.steer(r); changed {
			a.deferDerive(r, rule)
		}
	}
	for _, g := range a.ruled {
		id, when := g.rule.engineID, trigger(g.rule.stepwise)
		if rule, changed := a.steer(&g.rule); changed && rule == nil {
			a.deferred = append(a.deferred, func() { a.engine.RemoveRule(id) })
		} else if changed {
			a.setSettled(g, false) // until the engine has reported
			a.deferred = append(a.deferred, func() { a.engine.SetRule(id, rule, when) })
		}
	}
	calls := a.deferred
	a.deferred = nil
	a.state.Unlock()
	for _, call := range calls {
		call()
	}
}

// steer returns what the engine is to run for a rule, and whether that is news to it.
func (a *Authority) steer(r *contextRule) (rule *domains.Rule, changed bool) {
	if e := a.evaluate(a.clock.Now()); !e.isBlocked(r, 0) {
		rule = r.compiled
	}
	changed = rule != r.running || (rule != nil && r.stepwise != r.runsStepwise)
	r.running, r.runsStepwise = rule, r.stepwise
	return rule, changed
}

func (a *Authority) deferDerive(r *contextRule, rule *domains.Rule) {
	name := baseurl.Unescape(strings.TrimPrefix(r.engineID, streamsPath))
	a.deferred = append(a.deferred, func() {
		if err := a.engine.Derive(r.engineID, name, rule, trigger(r.stepwise)); err != nil {
			a.state.Lock()
			defer a.state.Unlock()
			r.compiled, r.running, r.status.Err = nil, nil, err
		}
	})
}
