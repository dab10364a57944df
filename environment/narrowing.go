package environment

import (
	"strings"
	"time"

	"github.com/askr-mas/askr/auth"
	"github.com/askr-mas/askr/internal/rdf"
)

// The refusals that keep a token from being traded for more than it is.
var (
	errLimitedToken  = tokenRefusal("a narrowed or expiring token cannot manage agents, tokens or passwords")
	errNarrowedAdmin = tokenRefusal("this token is narrowed, so it cannot do what only administrators do")
	errNarrowedPeer  = tokenRefusal("this token is narrowed, and another server would not know of that")

	errOutlastsIssuer = &Refusal{
		Stage: Coarse, Missing: []string{auth.RuleToken}, Hints: []string{"use a token or the password of the agent"},
		Reason: "a password, an administrator or a trusted server would outlast the issuer's word for you",
	}
)

func tokenRefusal(reason string) *Refusal {
	return &Refusal{Stage: Coarse, Reason: reason, Missing: []string{auth.RuleToken}, Hints: []string{"use a wider token"}}
}

// withinReach is for what an agent does to its own standing, which the rules leave to it but its token may not.
// Any one of the modes is enough.
func (s sight) withinReach(n *node, modes auth.Mode) error {
	return refusalOfToken(s.authority.ExplainReach(s.caller, n.Attached.guard, modes))
}

// mayName checks what a rule of the caller's is to name. A subject may be an agent or a group.
func (s sight) mayName(groups, subjects []string) error {
	return refusalOfToken(s.authority.ExplainNaming(s.caller, groups, subjects))
}

func refusalOfToken(x *auth.Explanation) error {
	if x == nil {
		return nil
	}
	return refusalFor(*x, Coarse, "")
}

// subjectsIn lists what an ACL or ACR, which has been checked, gives as groups, and as either agents or groups. Only a narrowed token needs that.
func subjectsIn(c auth.Caller, turtle, url string) (groups, subjects []string) {
	if !c.IsNarrowed() {
		return nil, nil
	}
	triples, _ := rdf.ParseTurtle(turtle, url)
	for _, triple := range triples {
		switch predicate := triple.P.Value; {
		case strings.HasSuffix(predicate, "acl#agentGroup"):
			groups = append(groups, triple.O.Value)
		case strings.HasSuffix(predicate, "acp#agent"):
			subjects = append(subjects, triple.O.Value)
		}
	}
	return groups, subjects
}

// leaseWithin keeps roles from outlasting the expiring token that asked for them.
func leaseWithin(c auth.Caller, lease time.Duration, now time.Time) time.Duration {
	if !c.IsLimited() || c.Expires().IsZero() {
		return lease
	}
	if left := c.Expires().Sub(now); lease == 0 || left < lease {
		return left
	}
	return lease
}
