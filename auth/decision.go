package auth

import (
	"time"

	"github.com/askr-mas/askr/auth/internal/wac"
)

// Decide answers a request. It reads no clock, and waits for nothing: what it
// would have to fetch it notes in the request's Facts, and refuses meanwhile.
func (a *Authority) Decide(r Request) Decision {
	if r.Target.removed || !a.Valid(r.Caller, r.Time) {
		return Decision{}
	}
	if r.Caller.IsNarrowed() {
		if r.Modes &= a.reach(r.Caller, r.Target); r.Modes == 0 {
			return Decision{Vetoed: true, Rule: RuleToken}
		}
	}
	e := evaluation{Authority: a, time: r.Time, now: r.Time.UnixNano(), facts: r.Facts, draft: r.Draft, bearer: r.Caller.webID, voucher: r.Caller.voucher}
	q := question{caller: r.Caller, target: r.Target, want: r.Modes, use: r.Use, step: r.Step, trace: r.Trace}
	switch {
	case a.IsAdministrator(r.Caller):
		e.note(&q, Decision{Granted: r.Modes, Rule: RuleAdministrator}, true, "administrators pass")
		return Decision{Granted: r.Modes, Rule: RuleAdministrator}
	case r.Target.terms.Personal:
		return a.decidePersonal(r)
	}

	d := e.granted(&q)
	if r.Modes&^d.Granted&Discover != 0 && e.leadsToDiscoverable(r.Caller, r.Target) {
		d = Decision{Granted: d.Granted | Discover, Rule: ruleContainer, Provisional: d.Provisional, unadmitted: d.unadmitted}
		e.note(&q, Decision{Granted: Discover, Rule: ruleContainer}, true, "something below it is discoverable")
	}
	e.applyVetoes(&q, &d)
	return d
}

func (a *Authority) decidePersonal(r Request) Decision {
	entering := Request{Caller: r.Caller, Target: a.resources["/"], Modes: Discover, Time: r.Time, Facts: r.Facts}
	if r.Caller.webID == "" || r.Caller.webID != r.Target.creator || a.Decide(entering).Granted == 0 {
		return Decision{}
	}
	return Decision{Granted: r.Modes & r.Target.terms.Gives, Rule: ruleCreator, holder: r.Target}
}

// evaluation is the work on one request, in the course of which further questions may come up.
type evaluation struct {
	*Authority
	time      time.Time
	now       int64
	facts     *Facts
	draft     *Draft
	waiting   bool // for a fact; none further is asked for, since it may turn out to be needless
	inquiries inquiries
	work      map[string]int // by author, for a request without facts
	// voucher, unless nil, is what bearer has shown.
	bearer  string
	voucher *Voucher
}

func (a *Authority) evaluate(now time.Time) evaluation {
	return evaluation{Authority: a, time: now, now: now.UnixNano()}
}

type question struct {
	caller Caller
	target *Resource
	want   Mode
	use    *Use
	step   Step
	trace  *[]Finding
}

// direct decides a question without regard to what is below its target.
func (e *evaluation) direct(q question) Decision {
	d := e.granted(&q)
	e.applyVetoes(&q, &d)
	return d
}

// granted adds up the grants, of which any one is enough.
func (e *evaluation) granted(q *question) Decision {
	t := e.stated(q)
	if q.use != nil && q.use.Reserved {
		return t.Decision
	}
	for made := q.target; made.parent != nil && t.lacks(wac.All); made = made.parent {
		if t.lacks(made.terms.Gives) && q.caller.webID != "" && made.creator == q.caller.webID {
			holds := e.mayStillCreate(q.caller, made)
			if holds {
				t.add(builtIn, made, wac.Grant{Modes: made.terms.Gives, Rule: ruleCreator})
			}
			e.note(q, Decision{Granted: made.terms.Gives, Rule: ruleCreator}, holds, "the agent created %s, which counts while it may still create there", made.path)
		}
	}
	return t.Decision
}

// stated adds up what documents grant: the effective ACL, policies, ACP and roles.
func (e *evaluation) stated(q *question) tally {
	t := tally{want: q.want}
	holder, grants := q.target.effectiveACL()
	if origin := q.caller.origin; origin != "" {
		// What is not public must be granted to the origin as well as to the agent.
		t.want &= grants.Origins[origin] | modesOf(grants.Everyone)
	}
	if q.use == nil || !q.use.Reserved {
		e.byACL(q, &t, holder, grants)
	}
	if e.ruling > 0 {
		for holder := q.target; holder != nil && t.lacks(wac.All); holder = holder.parent {
			if holder.rules != nil {
				e.byPolicies(q, &t, holder)
				e.byACP(q, &t, holder)
			}
		}
	}
	if e.societies > 0 {
		e.bySocieties(q, &t)
	}
	if e.draft.covers(q.target) && !e.draft.policy.deny {
		e.byPolicy(q, &t, e.draft.policy)
	}
	return t
}

// mayStillCreate leaves the creator's own grants out: had the agent created
// a container too, the loop in granted comes to that one next.
func (e *evaluation) mayStillCreate(c Caller, made *Resource) bool {
	c.origin = ""
	q := question{caller: c, target: made.parent, want: made.terms.Needs, use: made.terms.By}
	d := e.stated(&q).Decision
	e.applyVetoes(&q, &d)
	return d.Granted != 0
}

// applyVetoes takes away what any one deny forbids. A veto on Discover takes everything.
func (e *evaluation) applyVetoes(q *question, d *Decision) {
	if e.ruling == 0 && e.draft == nil {
		return
	}
	if s := d.unadmitted; s != nil {
		d.veto(using, inSociety, s.holder, "")
	}
	vetoing := e.inquiries.vetoing
	e.inquiries.vetoing = true
	for holder := q.target; holder != nil && (d.Granted != 0 || q.trace != nil); holder = holder.parent {
		if holder.rules != nil {
			e.vetoByPolicies(q, d, holder)
			e.vetoByACP(q, d, holder)
		}
	}
	if e.draft.covers(q.target) && e.draft.policy.deny {
		e.vetoByPolicy(q, d, e.draft.policy)
	}
	e.inquiries.vetoing = vetoing
}

// threatens reports whether denying some modes would change the decision.
func (d *Decision) threatens(denied Mode) bool {
	return d.Granted&denied != 0 || (d.Granted != 0 && denied&Discover != 0)
}

func (d *Decision) veto(denied Mode, source ruleSource, holder *Resource, rule string) {
	if !d.threatens(denied) {
		return
	}
	if d.Granted &^= denied; denied&Discover != 0 {
		d.Granted = 0
	}
	d.Vetoed, d.source, d.holder, d.Rule = true, source, holder, rule
}

// tally adds up grants, since different rules may supply different modes.
type tally struct {
	Decision
	want Mode
}

func (t *tally) lacks(modes Mode) bool { return modes&t.want&^t.Granted != 0 }

func (t *tally) add(source ruleSource, holder *Resource, grant wac.Grant) {
	if t.lacks(grant.Modes) {
		t.Granted |= grant.Modes & t.want
		t.source, t.holder, t.Rule = source, holder, grant.Rule
	}
}

func modesOf(grants []wac.Grant) (modes Mode) {
	for _, grant := range grants {
		modes |= grant.Modes
	}
	return modes
}
