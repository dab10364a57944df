package auth

import (
	"github.com/askr-mas/askr/auth/internal/acp"
	"github.com/askr-mas/askr/auth/internal/wac"
	"github.com/askr-mas/askr/internal/fault"
)

// CheckACR is CheckACL for an ACP document. It needs no lock.
func (a *Authority) CheckACR(path, source string) (ignored []*fault.Error, err error) {
	_, ignored, err = acp.Compile(source, a.base, path)
	return ignored, err
}

// SetACR puts an ACP document in force. It was checked when it was stored, so one
// that cannot be read is an error, and must stop the caller: it may have held a deny.
func (a *Authority) SetACR(r *Resource, source, author string) error {
	acr, _, err := acp.Compile(source, a.base, r.path)
	if err != nil {
		return err
	}
	a.RemoveACR(r)
	rules := a.rulesOf(r)
	rules.acr, rules.acrAuthor = acr, a.author(author)
	r.countOpenings(a.openedBy(acr), 1)
	a.shiftEveryone()
	return nil
}

// RemoveACR ends a resource's ACP document, if it has one.
func (a *Authority) RemoveACR(r *Resource) {
	if r.rules != nil && r.rules.acr != nil {
		r.countOpenings(a.openedBy(r.rules.acr), -1)
		r.rules.acr = nil
		a.shiftEveryone()
	}
}

func (a *Authority) openedBy(acr *acp.ACR) (subjects []string) {
	for _, policies := range [][]acp.Policy{acr.Own, acr.Members} {
		for i := range policies {
			if policies[i].Allow == 0 {
				continue
			}
			iris, anyone := policies[i].Agents()
			if anyone {
				subjects = append(subjects, wac.Everyone)
			}
			for _, iri := range iris {
				subjects = append(subjects, iri, wac.GroupKey(a.base, iri))
			}
		}
	}
	return subjects
}

func (r *rules) acpPolicies(own bool) []acp.Policy {
	switch {
	case r.acr == nil:
		return nil
	case own:
		return r.acr.Own
	}
	return r.acr.Members
}

// byACP adds the modes of the satisfied policies. Each client of a chain has to satisfy one.
func (e *evaluation) byACP(q *question, t *tally, holder *Resource) {
	policies := holder.rules.acpPolicies(holder == q.target)
	for i := range policies {
		if p := &policies[i]; t.lacks(p.Allow) && (q.use == nil || !q.use.Reserved) {
			holds := !e.anyClient(q, holder, p, func(truth acp.Truth) bool { return truth != acp.Yes })
			if holds {
				t.add(inACR, holder, wac.Grant{Modes: p.Allow, Rule: p.Rule})
			}
			e.note(q, Decision{Granted: p.Allow, source: inACR, holder: holder, Rule: p.Rule}, holds, "its matchers are tried on the agent, client and issuer")
		}
	}
}

// vetoByACP takes away the modes of the policies that are satisfied, or may be.
func (e *evaluation) vetoByACP(q *question, d *Decision, holder *Resource) {
	policies := holder.rules.acpPolicies(holder == q.target)
	for i := range policies {
		if p := &policies[i]; d.threatens(p.Deny) {
			holds := e.anyClient(q, holder, p, func(truth acp.Truth) bool { return truth != acp.No })
			if holds {
				d.veto(p.Deny, inACR, holder, p.Rule)
			}
			e.note(q, Decision{Granted: p.Deny, Vetoed: true, source: inACR, holder: holder, Rule: p.Rule}, holds, "its matchers are tried on the agent, client and issuer")
		}
	}
}

// anyClient tries a policy with each client of the chain, or with none, and reports whether a result passes test.
func (e *evaluation) anyClient(q *question, holder *Resource, p *acp.Policy, test func(acp.Truth) bool) bool {
	if !e.afford(holder.rules.acrAuthor, ruleWork) {
		return test(acp.Unknown)
	}
	c := &acpContext{evaluation: e.lend(), caller: q.caller, target: q.target, author: holder.rules.acrAuthor}
	defer e.reclaim(&c.evaluation)
	for _, client := range q.caller.clients {
		if c.client = e.clientIRI(client); test(p.Satisfied(c)) {
			return true
		}
	}
	return len(q.caller.clients) == 0 && test(p.Satisfied(c))
}

type acpContext struct {
	evaluation
	caller         Caller
	target         *Resource
	client, author string
}

func (c *acpContext) Agent() string  { return c.caller.webID }
func (c *acpContext) Client() string { return c.client }

// Issuer is this server for the holders of its tokens. Nobody vouches for an agent who is taken on trust.
func (c *acpContext) Issuer() string {
	if c.caller.token == nil {
		return ""
	}
	if issuer := c.caller.Issuer(); issuer != "" {
		return issuer
	}
	if c.caller.spokenFor {
		return c.caller.token.account.webID
	}
	return c.base.URL("/")
}

func (c *acpContext) IsCreator() bool {
	return c.caller.webID != "" && c.target.creator == c.caller.webID
}

// IsOwner holds for the creator of the target, or of a workspace above it.
func (c *acpContext) IsOwner() bool {
	for made := range c.target.upwards() {
		if c.caller.webID != "" && made.creator == c.caller.webID {
			return true
		}
	}
	return false
}

func (c *acpContext) Named(iri string) acp.Truth {
	if !c.afford(c.author, ruleWork) {
		return acp.Unknown
	}
	if key := wac.GroupKey(c.base, iri); c.groups[key] != nil || isClaimed(key) || isThing(c.memberKey(iri)) {
		return c.membership(c.caller.webID, key, c.author)
	}
	return acp.No
}
