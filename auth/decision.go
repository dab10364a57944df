package auth

import (
	"time"

	"github.com/askr-mas/askr/auth/internal/wac"
)

// Request is a question of access.
type Request struct {
	Caller Caller
	Target *Resource
	// Modes are those asked about; an operation needs one.
	Modes Mode
	Time  time.Time
}

// Decision is the answer to a Request.
type Decision struct {
	// Granted are the modes, of those asked about, that the caller holds.
	Granted Mode
	// Rule is the last rule that granted something: one of the constants below,
	// or an authorization's IRI relative to the ACL of Holder.
	Rule   string
	Holder *Resource
}

// The rules that no ACL states.
const (
	RuleAdministrator = wac.Askr + "Administrator"
	ruleCreator       = wac.Askr + "Creator"
	ruleContainer     = wac.Askr + "Container"
)

// Decide answers a request. It changes nothing, and reads no clock.
func (a *Authority) Decide(r Request) Decision {
	if r.Target.removed || !a.Valid(r.Caller) {
		return Decision{}
	}
	if a.IsAdministrator(r.Caller) {
		return Decision{Granted: r.Modes, Rule: RuleAdministrator}
	}
	if r.Target.terms.Personal {
		return a.decidePersonal(r)
	}
	e := evaluation{Authority: a, now: r.Time.UnixNano()}
	decision := e.direct(r.Caller, r.Target, r.Modes)
	if r.Modes&^decision.Granted&Discover != 0 && e.leadsToDiscoverable(r.Caller, r.Target) {
		decision = Decision{Granted: decision.Granted | Discover, Rule: ruleContainer}
	}
	return decision
}

func (a *Authority) decidePersonal(r Request) Decision {
	entering := Request{Caller: r.Caller, Target: a.resources["/"], Modes: Discover, Time: r.Time}
	if r.Caller.webID == "" || r.Caller.webID != r.Target.creator || a.Decide(entering).Granted == 0 {
		return Decision{}
	}
	return Decision{Granted: r.Modes & r.Target.terms.Gives, Rule: ruleCreator, Holder: r.Target}
}

// evaluation is the work on one request.
type evaluation struct {
	*Authority
	now       int64
	inquiries inquiries
}

// direct decides by the target's effective ACL and by who created it.
func (e *evaluation) direct(c Caller, target *Resource, want Mode) Decision {
	if c.origin != "" {
		// What is not public must be granted to the origin as well as to the agent.
		_, grants := target.effectiveACL()
		want &= grants.Origins[c.origin] | modesOf(grants.Everyone)
	}
	decision := e.byACL(c.webID, target, want)
	for made := target; made.parent != nil && decision.Granted != want; made = made.parent {
		gain := made.terms.Gives & want &^ decision.Granted
		// The ACL alone settles whether the agent may still create here: had it
		// created a container too, the loop comes to that one next.
		if gain != 0 && c.webID != "" && made.creator == c.webID && e.byACL(c.webID, made.parent, made.terms.Needs).Granted != 0 {
			decision = Decision{Granted: decision.Granted | gain, Rule: ruleCreator, Holder: made}
		}
	}
	return decision
}

func (e *evaluation) byACL(agent string, target *Resource, want Mode) Decision {
	holder, grants := target.effectiveACL()
	t := tally{want: want, Decision: Decision{Holder: holder}}
	t.add(grants.Everyone...)
	if agent == "" {
		return t.Decision
	}
	t.add(grants.Authenticated...)
	t.add(grants.Agents[agent]...)
	for _, grant := range grants.Groups {
		if !t.lacks(grant.Modes) {
			continue
		}
		if g := e.groups[grant.Group]; g != nil && e.isMember(agent, g) && e.may(holder.acl.author, g.resource, Read) {
			t.add(grant.Grant)
		}
	}
	if t.lacks(modesOf(grants.SharesContext)) && e.sharesContext(agent, target) {
		t.add(grants.SharesContext...)
	}
	return t.Decision
}

// tally adds up grants, since different rules may supply different modes.
type tally struct {
	Decision
	want Mode
}

func (t *tally) lacks(modes Mode) bool { return modes&t.want&^t.Granted != 0 }

func (t *tally) add(grants ...wac.Grant) {
	for _, grant := range grants {
		if t.lacks(grant.Modes) {
			t.Granted |= grant.Modes & t.want
			t.Rule = grant.Rule
		}
	}
}

func modesOf(grants []wac.Grant) (modes Mode) {
	for _, grant := range grants {
		modes |= grant.Modes
	}
	return modes
}
