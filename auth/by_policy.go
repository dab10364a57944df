package auth

import (
	"errors"
	"slices"

	"github.com/askr-mas/askr/auth/internal/acp"
	"github.com/askr-mas/askr/auth/internal/wac"
)

// byPolicies adds what a resource's allow policies grant.
func (e *evaluation) byPolicies(q *question, t *tally, holder *Resource) {
	e.candidates(&holder.rules.allows, q, func(policies []*policy) {
		for _, p := range policies {
			if !e.draft.replaces(p) {
				e.byPolicy(q, t, p)
			}
		}
	})
}

func (e *evaluation) byPolicy(q *question, t *tally, p *policy) {
	if q.caller.webID == "" || !t.lacks(p.modes) || !e.afford(p.author, p.work) {
		return
	}
	modes, shows := p.reach(q)
	if !t.lacks(modes|shows) || !e.admitsCaller(p, q) {
		return
	}
	t.add(inPolicy, p.holder, wac.Grant{Modes: shows, Rule: p.name})
	if t.lacks(modes) && e.meets(p, q, &t.Decision) {
		t.add(inPolicy, p.holder, wac.Grant{Modes: modes, Rule: p.name})
	}
}

// vetoByPolicies takes away what a resource's deny policies forbid.
func (e *evaluation) vetoByPolicies(q *question, d *Decision, holder *Resource) {
	e.candidates(&holder.rules.denies, q, func(policies []*policy) {
		for _, p := range policies {
			if !e.draft.replaces(p) {
				e.vetoByPolicy(q, d, p)
			}
		}
	})
}

func (e *evaluation) vetoByPolicy(q *question, d *Decision, p *policy) {
	if !e.afford(p.author, p.work) {
		d.veto(p.modes, inPolicy, p.holder, p.name)
		e.note(q, p.finding(), true, "%s", errTooMuchWork.Error())
		return
	}
	modes, _ := p.reach(q)
	if (d.threatens(modes) || (q.trace != nil && modes&(q.want|Discover) != 0)) && e.admitsCaller(p, q) && e.meets(p, q, d) {
		d.veto(modes, inPolicy, p.holder, p.name)
	}
}

// reach gives the modes of which a policy speaks for this task and target. A policy about some affordances
// speaks of their use alone; if it allows, it shows the thing as well, whatever its condition says.
func (p *policy) reach(q *question) (modes, shows Mode) {
	if p.artifacts != nil && !q.target.isWithin(p.artifacts) {
		return 0, 0
	}
	wholly := p.information == nil || intersect(q.target.types(), p.information)
	reserved := q.use != nil && q.use.Reserved
	if wholly && p.tasks == nil && !p.readsInput {
		if reserved && !p.deny {
			return 0, 0
		}
		return p.modes, 0
	}
	speaksOf := func(a *Affordance) bool {
		return (wholly || (a.Sort == PropertySort && intersect(a.Types, p.information))) &&
			((p.tasks == nil && !a.Reserved) || a.isOneOf(p.tasks)) && (a.TakesInput || !p.readsInput)
	}
	if q.use != nil && speaksOf(q.use.Affordance) && (q.use.HasInput || !p.readsInput) {
		modes = p.modes &^ Discover
	}
	if !p.deny && q.want&Discover != 0 && slices.ContainsFunc(q.target.affordances(), speaksOf) {
		shows = Discover
	}
	return modes, shows
}

// admitsCaller is the rest of the coarse rule: who, and through whom.
func (e *evaluation) admitsCaller(p *policy, q *question) bool {
	holds, reason := true, "it covers this agent, task and target"
	switch membership := e.isSubject(p, q.caller.webID); {
	case !p.coversClients(q.caller.clients):
		holds, reason = false, "it is not for these clients"
	case membership == acp.No:
		holds, reason = false, "the agent is not among its agents"
	case membership == acp.Unknown:
		holds, reason = p.deny, "it is not known whether the agent is in one of its groups"
	}
	e.note(q, p.finding(), holds, "%s", reason)
	return holds
}

func (p *policy) finding() Decision {
	return Decision{Granted: p.modes, Vetoed: p.deny, source: inPolicy, holder: p.holder, Rule: p.name}
}

// coversClients needs every client of the chain to be listed for an allow, and any one for a deny.
func (p *policy) coversClients(chain []string) bool {
	if p.clients == nil {
		return true
	}
	if p.deny {
		return intersect(chain, p.clients)
	}
	return !slices.ContainsFunc(chain, func(client string) bool { return !slices.Contains(p.clients, client) })
}

func (e *evaluation) isSubject(p *policy, agent string) acp.Truth {
	if _, named := slices.BinarySearch(p.agents, agent); named || (p.agents == nil && p.groups == nil) {
		return acp.Yes
	}
	return e.inAnyOf(agent, p.groups, p.author, !p.deny) // for an allow, "not known" is as good as "no"
}

// meets is the fine rule. A condition that fails grants nothing, and makes a veto hold.
func (e *evaluation) meets(p *policy, q *question, d *Decision) bool {
	switch {
	case p.broken:
		return p.deny
	case p.when == nil:
		return true
	case q.step == Coarse:
		d.Provisional = true
		return !p.deny
	}
	holds, err := e.evaluateWhen(p, q)
	if q.step == AnyInput && errors.Is(err, errNoInput) {
		d.Provisional = true
		return !p.deny
	}
	if err != nil {
		holds = p.deny
	}
	if q.trace != nil {
		reason := "its condition is false"
		if err != nil {
			reason = "its condition failed: " + err.Error()
		} else if holds {
			reason = "its condition is true"
		}
		e.record(q, "fine", p.finding(), holds, "%s", reason)
	}
	return holds
}
