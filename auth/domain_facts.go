package auth

import (
	"maps"
	"math"
	"slices"
	"time"
)

// DomainFacts are all that is known of a group. Who may be told which is for the caller to settle.
type DomainFacts struct {
	// Requirement is the rule in plain words, and Windows has the range that it reads of each stream.
	Requirement string
	Windows     map[string]time.Duration
	// Ends has the direct members, each with the end of its membership, or zero if none is in sight.
	Ends map[string]time.Time
	// Parent and Things are paths.
	Parent string
	Things []string
}

// Domain returns the facts of the group at a resource.
func (a *Authority) Domain(r *Resource, now time.Time) DomainFacts {
	facts := DomainFacts{Windows: map[string]time.Duration{}, Ends: map[string]time.Time{}}
	g, e := a.groups[r.path], a.evaluate(now)
	if g == nil {
		return facts
	}
	if rule := g.rule.compiled; rule != nil {
		facts.Requirement = rule.Requirement()
		for _, window := range rule.Windows() {
			facts.Windows[window.Stream] = max(facts.Windows[window.Stream], window.Range)
		}
	}
	for agent, until := range g.agents {
		if until == math.MaxInt64 {
			facts.Ends[agent] = time.Time{}
		} else {
			facts.Ends[agent] = time.Unix(0, until)
		}
	}
	if parent := a.groups[g.parent]; parent != nil && e.feeds(g, parent) {
		facts.Parent = parent.resource.path
	}
	for _, path := range slices.Sorted(maps.Keys(g.things)) {
		if thing := a.resources[path]; thing != nil && e.holdsThing(g, thing) {
			facts.Things = append(facts.Things, path)
		}
	}
	return facts
}
