package auth

import (
	"cmp"
	"strings"

	"github.com/askr-mas/askr/auth/internal/acp"
	"github.com/askr-mas/askr/auth/internal/wac"
)

// maxExplanations bounds what a refusal says.
const maxExplanations = 20

// Explanation says what a refused agent lacks. It rests on the rules and on the
// agent's own memberships, never on others' context or on a provider's state.
type Explanation struct {
	// Missing holds the IRIs of groups that would have let the agent in and that it may discover; or else that of the mode.
	Missing []string
	// Hints say the same in words, with the messages of the policies that name the agent.
	Hints []string
	// Reason is set if a society or the token refuses. State and Admissible are those of the agent's coordination context, if it has one.
	Reason, State string
	Admissible    []string
}

func (x *Explanation) Error() string { return x.Reason }

// Explain is for a request that Decide has refused, as d. It names only groups that the reader, too, may discover.
func (a *Authority) Explain(r Request, d Decision, reader Caller) Explanation {
	if byToken := a.ExplainReach(r.Caller, r.Target, r.Modes); byToken != nil {
		return *byToken
	}
	x := explainer{evaluation: a.evaluateFor(r.Caller, r.Time, r.Facts), request: r, reader: reader, offered: map[*group]bool{}}
	holder, grants := r.Target.effectiveACL()
	switch origin := r.Caller.origin; {
	case origin != "" && (grants.Origins[origin]|modesOf(grants.Everyone))&r.Modes == 0:
		x.Hints = []string{"make the request from an origin that the ACL names"}
	case d.unadmitted != nil && r.Modes&using != 0:
		x.fromSociety(d.unadmitted)
	case d.Vetoed:
		if p := vetoingPolicy(d, r.Draft); p != nil && p.message != "" {
			x.Hints = []string{p.message}
		}
		return x.Explanation // no grant would have helped
	default:
		if r.Use == nil || !r.Use.Reserved {
			x.fromACL(holder, grants)
		}
		for holder := range r.Target.upwards() {
			if holder.rules != nil {
				x.fromRules(holder)
			}
		}
	}
	if len(x.Missing) == 0 {
		x.Missing = []string{r.Modes.IRI()}
	}
	x.Missing, x.Hints = tidy(x.Missing), tidy(x.Hints)
	return x.Explanation
}

func vetoingPolicy(d Decision, draft *Draft) *policy {
	switch {
	case d.source != inPolicy:
		return nil
	case draft != nil && draft.policy.holder == d.holder && draft.policy.name == d.Rule:
		return draft.policy
	}
	return d.holder.rules.policies[d.Rule]
}

func tidy(texts []string) []string {
	texts = distinct(texts)
	return texts[:min(len(texts), maxExplanations)]
}

type explainer struct {
	evaluation
	request Request
	reader  Caller
	offered map[*group]bool
	Explanation
}

func (x *explainer) discovers(g *group) bool {
	r := Request{Caller: x.request.Caller, Target: g.resource, Modes: Discover, Time: x.time, Facts: x.facts}
	if x.Decide(r).Granted == 0 {
		return false
	}
	r.Caller = x.reader
	return x.reader.is(x.request.Caller) || x.Decide(r).Granted != 0
}

func (x *explainer) offer(g *group) {
	if x.offered[g] {
		return
	}
	if x.offered[g] = true; x.isMember(x.request.Caller.webID, g) || !x.discovers(g) {
		return
	}
	iri := g.iri(x.Authority)
	x.Missing = append(x.Missing, iri)
	var requirement string
	if g.rule.compiled != nil {
		requirement = g.rule.compiled.Requirement()
	}
	x.Hints = append(x.Hints, cmp.Or(requirement, "be a member of <"+iri+">"))
}

// offerNamed offers a group that a rule names, if that rule could read it.
func (x *explainer) offerNamed(key, author string) {
	if g := x.groups[key]; g != nil && x.mayList(author, g) {
		x.offer(g)
	}
}

func (x *explainer) offerDomains() {
	for _, domain := range x.groupsOf[x.request.Target.path] {
		if x.holdsThing(domain, x.request.Target) {
			x.offer(domain)
		}
	}
}

func (x *explainer) fromACL(holder *Resource, grants *wac.Grants) {
	for _, grant := range grants.Groups {
		if grant.Modes&x.request.Modes != 0 {
			x.offerNamed(grant.Group, holder.acl.author)
		}
	}
	if modesOf(grants.SharesContext)&x.request.Modes != 0 {
		x.offerDomains()
	}
}

func (x *explainer) fromRules(holder *Resource) {
	r := x.request
	for _, p := range holder.rules.acpPolicies(holder == r.Target) {
		if p.Allow&r.Modes != 0 {
			iris, _ := p.Agents()
			for _, iri := range iris {
				x.offerNamed(wac.GroupKey(x.base, iri), holder.rules.acrAuthor)
			}
		}
	}
	q := &question{caller: r.Caller, target: r.Target, want: r.Modes, use: r.Use}
	tried := map[*policy]bool{}
	explain := func(policies []*policy) {
		for _, p := range policies {
			if tried[p] || !x.afford(p.author, p.work) {
				continue
			}
			tried[p] = true
			if modes, _ := p.reach(q); modes&r.Modes != 0 {
				x.fromPolicy(p)
			}
		}
	}
	x.candidates(&holder.rules.allows, q, explain)
	for _, policies := range holder.rules.allows.byGroup { // those of groups that the agent is not in
		explain(policies)
	}
}

func (x *explainer) fromPolicy(p *policy) {
	caller := x.request.Caller
	if x.isSubject(p, caller.webID) != acp.Yes {
		for _, key := range p.groups {
			x.offerNamed(key, p.author)
		}
		return
	}
	switch {
	case !p.coversClients(caller.clients):
		x.Hints = append(x.Hints, "act yourself, or through another client")
	case p.when != nil:
		x.Hints = append(x.Hints, cmp.Or(strings.TrimSpace(p.message), "meet the condition of a policy"))
		for _, iri := range p.when.Uses().Groups {
			x.offerNamed(wac.GroupKey(x.base, x.base.Resolve(iri)), p.author)
		}
		if p.when.Uses().SharesContext {
			x.offerDomains()
		}
	}
}
