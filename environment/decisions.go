package environment

import (
	"cmp"
	"net/url"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/askr-mas/askr/auth"
	"github.com/askr-mas/askr/internal/fault"
)

const (
	// The log is in memory, and holds this many of the latest refusals and as many admissions,
	// so that everyday use does not push the refusals out.
	maxLogged        = 10_000
	defaultLogLength = 100

	ruleOwnCheck = askr + "OwnCheck"
	ruleHold     = askr + "Hold"
	ruleProtocol = askr + "Protocol"
)

// logged is a decision as it was taken. It is put into words only when somebody reads the log.
type logged struct {
	serial     uint64
	time       time.Time
	caller     auth.Caller
	node       *node
	mode       auth.Mode
	affordance string
	decision   auth.Decision
	refusedAt  Stage
	deleted    *deletedTarget
}

type decisionLog struct {
	refusals refusalCounts // on all resources together

	mu                sync.Mutex
	serial            uint64
	admitted, refused ring
}

type ring struct {
	entries []logged
	next    int
}

func (r *ring) add(entry logged) {
	if len(r.entries) < maxLogged {
		r.entries = append(r.entries, entry)
		return
	}
	r.entries[r.next], r.next = entry, (r.next+1)%maxLogged
}

// refusalCounts are a node's own, since the server started.
type refusalCounts struct{ coarse, fine atomic.Uint64 }

// logDecision notes an admission, or a refusal at a stage. It waits for no reader and no disk.
func (s sight) logDecision(n *node, d demand, decision auth.Decision, refusedAt Stage) {
	if d.again || s.facts.Wanted() {
		return
	}
	entry := logged{time: s.now, caller: s.caller, node: n, mode: d.mode, decision: decision, refusedAt: refusedAt}
	if d.use != nil {
		entry.affordance = d.use.Name
	}
	log := &s.decisions
	into := &log.refused
	switch refusedAt {
	case Coarse:
		n.Attached.refusals.coarse.Add(1)
		log.refusals.coarse.Add(1)
	case Fine:
		n.Attached.refusals.fine.Add(1)
		log.refusals.fine.Add(1)
	default:
		into = &log.admitted
	}
	log.mu.Lock()
	defer log.mu.Unlock()
	log.serial++
	entry.serial = log.serial
	into.add(entry)
}

// DecisionLog is the recent decisions on a resource and below it, the latest first.
type DecisionLog struct {
	// Refusals counts them by stage, since the server started, for the resources that still exist.
	Refusals  map[Stage]uint64 `json:"refusals"`
	Decisions []LoggedDecision `json:"decisions"`
}

// LoggedDecision is one entry of the log.
type LoggedDecision struct {
	Time time.Time `json:"time"`
	// Agent is empty for an anonymous one.
	Agent      string   `json:"agent"`
	Clients    []string `json:"clients,omitempty"`
	Target     string   `json:"target"`
	Mode       string   `json:"mode"`
	Affordance string   `json:"affordance,omitempty"`
	Allowed    bool     `json:"allowed"`
	// Stage is where it was refused.
	Stage Stage `json:"stage,omitempty"`
	// Rule is empty if it was refused for want of any.
	Rule string `json:"rule,omitempty"`
}

// Decisions reads the log for what the caller has Control on. Its parameters are limit, agent and allowed.
func (e *Environment) Decisions(c auth.Caller, path string, params url.Values) (log DecisionLog, err error) {
	if err := e.admit(c, path, auth.Control); err != nil {
		return log, err
	}
	_, limit, err := readPaging(params)
	if err != nil {
		return log, err
	}
	if !slices.Contains([]string{"", "true", "false"}, params.Get("allowed")) {
		return log, fault.New(fault.Invalid, "allowed must be true or false")
	}
	entries := e.decisions.latest(params.Get("allowed"))
	err = e.gate(c, path, demand{mode: auth.Control, again: true}.ofAny, func(s sight, top *node) error {
		log = DecisionLog{Refusals: map[Stage]uint64{Coarse: 0, Fine: 0}, Decisions: []LoggedDecision{}}
		controlled := map[*node]bool{}
		for n := range top.Subtree() {
			if controlled[n] = s.may(n, auth.Control); controlled[n] {
				log.Refusals[Coarse] += n.Attached.refusals.coarse.Load()
				log.Refusals[Fine] += n.Attached.refusals.fine.Load()
			}
		}
		for _, entry := range entries {
			// Who had Control on what has been deleted is no longer known.
			shown := controlled[entry.node] || (entry.wasBelow(top) && s.isAdministrator())
			if shown && len(log.Decisions) < cmp.Or(limit, defaultLogLength) && (params.Get("agent") == "" || params.Get("agent") == entry.caller.WebID()) {
				log.Decisions = append(log.Decisions, e.wordDecision(entry))
			}
		}
		return nil
	})
	return log, err
}

// latest copies the log, the latest first; for allowed "true" or "false", just that half.
func (l *decisionLog) latest(allowed string) (entries []logged) {
	l.mu.Lock()
	if allowed != "false" {
		entries = append(entries, l.admitted.entries...)
	}
	if allowed != "true" {
		entries = append(entries, l.refused.entries...)
	}
	l.mu.Unlock()
	slices.SortFunc(entries, func(a, b logged) int { return cmp.Compare(b.serial, a.serial) })
	return entries
}

func (e *Environment) wordDecision(entry logged) LoggedDecision {
	worded := LoggedDecision{
		Time: entry.time.UTC(), Agent: entry.caller.WebID(), Clients: e.authority.Clients(entry.caller),
		Mode: entry.mode.String(), Affordance: entry.affordance,
		Allowed: entry.refusedAt == "", Stage: entry.refusedAt,
	}
	if entry.deleted != nil {
		worded.Target, worded.Rule = e.URL(entry.deleted.path), entry.deleted.rule
	} else {
		worded.Target, worded.Rule = e.URL(entry.node.Path), e.authority.RuleIRI(entry.decision)
	}
	return worded
}
