package auth

import (
	"fmt"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/askr-mas/askr/auth/internal/condition"
	"github.com/askr-mas/askr/internal/fault"
)

const (
	kindRole  = "role"
	kindState = "state"

	maxConditionDepth = 32
	maxCacheTime      = 24 * time.Hour
	maxCachedVerdicts = 10_000
)

// Condition is a named part of other conditions: a role of the requester, or a state of the provider.
type Condition struct {
	// Kind is "role" or "state".
	Kind string `json:"kind"`
	When string `json:"when"`
	// CacheFor is the number of seconds for which a result is used again.
	CacheFor float64 `json:"cacheFor,omitempty"`
	Author   string  `json:"author,omitempty"`
}

type namedCondition struct {
	Condition
	holder *Resource
	when   *condition.Program // nil if it could not be compiled

	mu     sync.Mutex
	cached map[verdictKey]verdict
}

// verdictKey holds all that a result may depend on, apart from the passing of time.
type verdictKey struct {
	agent, client, authors string
	target                 *Resource
	// edits is the sum over the resources whose conditions it can name.
	edits uint64
}

type verdict struct {
	holds bool
	err   error
	until time.Time
}

// conditionNamed finds the nearest condition at or above a resource.
func conditionNamed(from *Resource, name string) *namedCondition {
	for holder := range from.upwards() {
		if holder.rules != nil && holder.rules.conditions[name] != nil {
			return holder.rules.conditions[name]
		}
	}
	return nil
}

func undefinedConditions(holder *Resource, when *condition.Program, except string) (warnings []error) {
	for kind, names := range map[string][]string{kindRole: when.Uses().Roles, kindState: when.Uses().States} {
		for _, name := range names {
			if found := conditionNamed(holder, name); name != except && (found == nil || found.Kind != kind) {
				warnings = append(warnings, fmt.Errorf("no %s %q is defined here or above; until one is, the condition fails", kind, name))
			}
		}
	}
	slices.SortFunc(warnings, func(a, b error) int { return strings.Compare(a.Error(), b.Error()) })
	return warnings
}

// CheckCondition says why a condition cannot be stored under a name. warnings are as for CheckPolicy.
func (a *Authority) CheckCondition(holder *Resource, name string, c Condition) (warnings []error, err error) {
	switch {
	case c.Kind != kindRole && c.Kind != kindState:
		return nil, fault.New(fault.Invalid, "kind must be role or state")
	case c.CacheFor < 0 || c.CacheFor > maxCacheTime.Seconds():
		return nil, fault.New(fault.Invalid, "cacheFor must be from 0 seconds to a day")
	}
	when, err := compileWhen(c.When)
	if err != nil {
		return nil, err
	}
	if when.Uses().Input {
		return nil, fault.New(fault.Invalid, "a role or state cannot read input: what a requester says of itself is no evidence")
	}
	if cycle := cycleThrough(holder, name, when, map[string]bool{}); cycle != nil {
		return nil, fault.New(fault.Invalid, "the conditions would rest on themselves: %s", strings.Join(append([]string{name}, cycle...), " → "))
	}
	return undefinedConditions(holder, when, name), nil
}

// cycleThrough returns the names that lead from a condition back to name. Conditions
// refer only to their own resource and those above, so a cycle lies within one.
func cycleThrough(holder *Resource, name string, when *condition.Program, visited map[string]bool) []string {
	for _, used := range slices.Concat(when.Uses().Roles, when.Uses().States) {
		if used == name {
			return []string{name}
		}
		if next := conditionNamed(holder, used); next != nil && next.holder == holder && next.when != nil && !visited[used] {
			visited[used] = true
			if rest := cycleThrough(holder, name, next.when, visited); rest != nil {
				return append([]string{used}, rest...)
			}
		}
	}
	return nil
}

// SetCondition defines a role or a state. One that cannot be compiled always fails.
func (a *Authority) SetCondition(r *Resource, name string, c Condition) (err error) {
	a.RemoveCondition(r, name)
	c.Author = a.author(c.Author)
	named := &namedCondition{Condition: c, holder: r}
	named.when, err = condition.Compile(c.When)
	a.noteIfSlow(named.when, c.Author)
	a.rulesOf(r).conditions[name] = named
	a.countWritten(c.Author, 1)
	r.rules.edits++
	a.shiftEveryone()
	return err
}

// RemoveCondition ends a role or a state, if there is one with that name.
func (a *Authority) RemoveCondition(r *Resource, name string) {
	if r.rules == nil || r.rules.conditions[name] == nil {
		return
	}
	a.countWritten(r.rules.conditions[name].Author, -1)
	delete(r.rules.conditions, name)
	r.rules.edits++
	a.shiftEveryone()
}

func (s *scope) Role(name string) (bool, error)  { return s.evaluateNamed(kindRole, name) }
func (s *scope) State(name string) (bool, error) { return s.evaluateNamed(kindState, name) }

func (s *scope) evaluateNamed(kind, name string) (bool, error) {
	c := conditionNamed(s.holder, name)
	switch {
	case c == nil || c.Kind != kind || c.when == nil:
		return false, fmt.Errorf("no %s %q is defined", kind, name)
	case len(s.definers) == maxConditionDepth:
		return false, fmt.Errorf("conditions nest more than %d deep", maxConditionDepth)
	}
	if known, ok := s.named[c]; ok {
		return known.holds, known.err
	}
	if !s.charge(ruleWork) || !s.afford(c.Author, 0) {
		return false, errTooMuchWork
	}
	key := s.verdictKey(c)
	if known, ok := c.recall(key, s.time); ok {
		s.facts.markVolatile()
		return known.holds, nil
	}

	holder := s.holder
	s.holder, s.definers = c.holder, append(s.definers, c.Author)
	holds, err := c.when.Eval(s)
	s.holder, s.definers = holder, s.definers[:len(s.definers)-1]
	err = failure(kind, name, err)

	if s.named == nil {
		s.named = map[*namedCondition]verdict{}
	}
	s.named[c] = verdict{holds: holds, err: err}
	if c.CacheFor > 0 && err == nil && !s.waiting && s.draft == nil {
		s.facts.markVolatile()
		c.remember(key, verdict{holds: holds, until: s.time.Add(time.Duration(c.CacheFor * float64(time.Second)))})
	}
	return holds, err
}

// failure is the error of a named condition. It keeps one cause, since a
// tree of them would double with each condition that names two that fail.
func failure(kind, name string, cause error) error {
	if cause == nil {
		return nil
	}
	first, _, _ := strings.Cut(cause.Error(), "\n")
	return fmt.Errorf("%s %q: %s", kind, name, first)
}

func (s *scope) verdictKey(c *namedCondition) (key verdictKey) {
	if c.CacheFor == 0 {
		return key
	}
	key.authors = s.author + " " + strings.Join(s.definers, " ")
	for holder := range c.holder.upwards() {
		if holder.rules != nil {
			key.edits += holder.rules.edits
		}
	}
	uses := s.usesOf(c, map[*namedCondition]bool{})
	if uses.requester {
		key.agent, key.client = s.Agent(), s.Client()
	}
	if uses.target {
		key.target = s.target
	}
	return key
}

type dependence struct{ requester, target bool }

// usesOf says whether a condition, with those that it names, tells requesters or targets apart.
func (s *scope) usesOf(c *namedCondition, visited map[*namedCondition]bool) (d dependence) {
	if c == nil || c.when == nil || visited[c] {
		return d
	}
	visited[c] = true
	uses := c.when.Uses()
	s.charge(ruleWork * (len(uses.Roles) + len(uses.States)))
	d = dependence{uses.Agent || uses.Client || uses.SharesContext || len(uses.Groups) > 0, uses.Properties || uses.SharesContext}
	for _, name := range slices.Concat(uses.Roles, uses.States) {
		inner := s.usesOf(conditionNamed(c.holder, name), visited)
		d = dependence{d.requester || inner.requester, d.target || inner.target}
	}
	return d
}

func (c *namedCondition) recall(key verdictKey, now time.Time) (verdict, bool) {
	if c.CacheFor == 0 {
		return verdict{}, false
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	known := c.cached[key]
	return known, now.Before(known.until)
}

func (c *namedCondition) remember(key verdictKey, v verdict) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.cached == nil || len(c.cached) >= maxCachedVerdicts {
		c.cached = map[verdictKey]verdict{}
	}
	c.cached[key] = v
}
