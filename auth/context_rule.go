package auth

import (
	"net/url"
	"slices"
	"strings"
	"time"

	"github.com/askr-mas/askr/auth/internal/domains"
	"github.com/askr-mas/askr/internal/fault"
)

// All rules share one engine, so an author who is not an administrator has a bounded
// part of it. Rules that are evaluated afresh on every event cost the most.
const (
	maxRulesPerAuthor  = 200
	maxAfreshPerAuthor = 8

	maxDerivationDepth = 8
	streamsPath        = "/context/streams/"
)

// contextRule is the RSP-QL rule of a group or of a derived stream.
type contextRule struct {
	author   string
	text     string
	stepwise bool
	compiled *domains.Rule // nil if there is none
	sources  []string      // paths of the graphs and streams that it reads
	engineID string
	status   domains.Status
	// running is what the engine has been given; nil if nothing. runsStepwise goes with it.
	running      *domains.Rule
	runsStepwise bool
}

func (a *Authority) compileRule(path, text string) (*domains.Rule, error) {
	if strings.HasPrefix(path, streamsPath) {
		return domains.CompileDerivation(text, a.base.URL("/context/"), a.normalize)
	}
	return domains.Compile(text, a.base.URL("/context/"), a.normalize)
}

func sourcesOf(rule *domains.Rule) (paths []string) {
	for _, name := range rule.Graphs() {
		paths = append(paths, "/context/graphs/"+name)
	}
	for _, name := range rule.Streams() {
		paths = append(paths, streamsPath+url.PathEscape(name))
	}
	return paths
}

// CheckContextRule says why an author cannot give the group or stream at path a rule, or else names the rule's streams.
func (a *Authority) CheckContextRule(path, text, author string) (streams []string, err error) {
	rule, err := a.compileRule(path, text)
	if err != nil {
		return nil, err
	}
	if a.leadsTo(path, sourcesOf(rule), 0, map[string]int{}) {
		return nil, fault.New(fault.Invalid, "the stream would be derived from itself, or through more than %d others", maxDerivationDepth)
	}
	if a.isAdministrator(author) {
		return rule.Streams(), nil
	}
	all, afresh := 0, 0
	count := func(at string, other *contextRule) {
		if other.compiled != nil && other.author == author && at != path {
			if all++; !other.compiled.Incremental() {
				afresh++
			}
		}
	}
	for _, g := range a.ruled {
		count(g.resource.path, &g.rule)
	}
	for at, derived := range a.derived {
		count(at, derived)
	}
	if all >= maxRulesPerAuthor || (afresh >= maxAfreshPerAuthor && !rule.Incremental()) {
		return nil, fault.New(fault.TooMany, "an agent has at most %d rules, of which %d may need evaluating afresh", maxRulesPerAuthor, maxAfreshPerAuthor)
	}
	return rule.Streams(), nil
}

// leadsTo reports whether following derivations from some sources comes to a stream, or goes too deep.
// reached holds the greatest depth at which each has been followed, since many ways may lead to one.
func (a *Authority) leadsTo(stream string, sources []string, depth int, reached map[string]int) bool {
	if !strings.HasPrefix(stream, streamsPath) {
		return false
	}
	return depth > maxDerivationDepth || slices.ContainsFunc(sources, func(source string) bool {
		if a.derived[source] == nil || source == stream || reached[source] > depth {
			return source == stream
		}
		reached[source] = depth + 1
		return a.leadsTo(stream, a.derived[source].sources, depth+1, reached)
	})
}

func trigger(stepwise bool) domains.Trigger {
	if stepwise {
		return domains.Step
	}
	return domains.Arrival
}

func (a *Authority) setRule(g *group, text string, stepwise bool) error {
	r := &g.rule
	if text == r.text && stepwise == r.stepwise {
		return nil
	}
	if text == "" {
		a.stopRule(g)
		return nil
	}
	rule, err := a.compileRule(g.resource.path, text)
	if err != nil {
		a.stopRule(g)
		r.status.Err = err
		a.setSettled(g, false)
		return err
	}
	r.text, r.stepwise, r.compiled, r.sources = text, stepwise, rule, sourcesOf(rule)
	a.setSettled(g, false) // until the engine has reported
	return nil
}

func (a *Authority) stopRule(g *group) {
	id := g.rule.engineID
	if g.rule.running != nil {
		a.deferred = append(a.deferred, func() { a.engine.RemoveRule(id) })
	}
	g.rule = contextRule{author: g.rule.author, engineID: id}
	a.setSettled(g, true)
}

func (a *Authority) setSettled(g *group, settled bool) {
	if a.unsettled[g] == settled {
		a.shiftEveryone() // a veto that names the group comes or goes
	}
	if delete(a.unsettled, g); !settled {
		a.unsettled[g] = true
	}
}

// DeriveStream makes a stream the output of a rule or, with none, an ordinary one. Call Flush afterwards.
func (a *Authority) DeriveStream(stream *Resource, text, author string, stepwise bool) (err error) {
	a.shiftEveryone() // a rule may have been waiting for this stream
	old := a.derived[stream.path]
	if delete(a.derived, stream.path); text == "" {
		if old != nil && old.running != nil {
			a.deferDerive(old, nil)
		}
		return nil
	}
	r := &contextRule{author: a.author(author), text: text, stepwise: stepwise, engineID: stream.path}
	if old != nil {
		r.running, r.runsStepwise = old.running, old.runsStepwise
	}
	a.derived[stream.path] = r
	if r.compiled, err = a.compileRule(stream.path, text); err == nil {
		r.sources = sourcesOf(r.compiled)
	}
	r.status.Err = err
	return err
}

// isBlocked reports whether a rule has a source that its author may not read,
// or that is derived from one which its own author may not.
func (e *evaluation) isBlocked(r *contextRule, depth int) bool {
	if len(r.sources) == 0 || (len(e.derived) == 0 && e.isAdministrator(r.author)) {
		return false
	}
	for _, path := range r.sources {
		if derived := e.derived[path]; !e.may(r.author, e.resources[path], Read) || (derived != nil && !e.isSound(derived, depth)) {
			return true
		}
	}
	return false
}

// isSound looks at a derived stream once in a decision, however many ways lead to it.
func (e *evaluation) isSound(derived *contextRule, depth int) bool {
	sound, known := e.inquiries.sound[derived]
	if !known {
		sound = derived.compiled != nil && depth <= maxDerivationDepth && !e.isBlocked(derived, depth+1)
		if e.inquiries.sound == nil {
			e.inquiries.sound = map[*contextRule]bool{}
		}
		e.inquiries.sound[derived] = sound
	}
	return sound
}

// RuleState says how a group's rule is kept, and in plain words whether it works.
func (a *Authority) RuleState(r *Resource, now time.Time) (incremental bool, status string) {
	rule := &a.groups[r.path].rule
	e := a.evaluate(now)
	incremental = rule.compiled == nil || rule.compiled.Incremental()
	switch {
	case e.isBlocked(rule, 0) || slices.ContainsFunc(rule.sources, func(path string) bool { return a.resources[path] == nil }):
		// The author may not know which of the two it is, and the reader may not know the rule.
		return incremental, "blocked: something that the rule reads does not exist, or its author may not read it"
	case rule.status.Err != nil:
		return incremental, "failed: " + rule.status.Err.Error()
	case rule.compiled != nil && !rule.status.Complete:
		return incremental, "filling: a window is not yet whole"
	}
	return incremental, "ready"
}
