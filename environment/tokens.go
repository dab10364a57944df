package environment

import (
	"context"
	"fmt"
	"strings"
	"time"

	"github.com/askr-mas/askr/auth"
	"github.com/askr-mas/askr/internal/rdf"
	"github.com/askr-mas/askr/internal/store"
	"github.com/askr-mas/askr/workspaces"
)

const maxTokenLifetime = 10 * 366 * 24 * time.Hour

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

// tokenRequest is the body of a request for a token. A field that is given must say something,
// so that an empty variable in a script does not yield a token for everything.
type tokenRequest struct {
	Label     string    `json:"label"`
	Seconds   *float64  `json:"expiresIn"`
	Modes     *[]string `json:"modes"`
	Workspace *string   `json:"workspace"`
}

// RequestToken gives an agent another token, on the terms that the input states.
func (e *Environment) RequestToken(ctx context.Context, c auth.Caller, name string, in Input) (issued Issued, err error) {
	if _, err := e.Agent(c, name); err != nil {
		return Issued{}, err
	}
	var request tokenRequest
	if err := in.decode(&request); err != nil {
		return Issued{}, err
	}
	terms, err := e.termsOf(c, request)
	if err != nil {
		return Issued{}, err
	}
	err = e.commit(ctx, func(txn *store.Txn) error {
		return e.asAgent(c, name, func(agent auth.Agent) error {
			var id string
			issued, id = e.newToken(agent)
			issued.Expires = terms.Expires
			return e.authority.PutTokenOn(txn, name, id, issued.Token, terms)
		})
	})
	return issued, err
}

func (e *Environment) termsOf(c auth.Caller, request tokenRequest) (terms auth.Terms, err error) {
	terms.Label = request.Label
	if seconds := request.Seconds; seconds != nil {
		if *seconds <= 0 || *seconds > maxTokenLifetime.Seconds() {
			return terms, invalidField("/expiresIn", "must be a positive number of seconds, up to ten years; leave it out for no end")
		}
		terms.Expires = e.clock.Now().Add(time.Duration(*seconds * float64(time.Second))).UTC()
	}
	if request.Modes != nil {
		if len(*request.Modes) == 0 {
			return terms, invalidField("/modes", "is empty; leave it out for all modes")
		}
		for i, name := range *request.Modes {
			if auth.ModeNamed(name) == 0 {
				return terms, invalidField(fmt.Sprintf("/modes/%d", i), "must be one of discover, read, append, write, manage and control")
			}
			terms.Modes |= auth.ModeNamed(name)
		}
	}
	if request.Workspace != nil {
		terms.Workspace, err = e.workspaceNamed(c, *request.Workspace)
	}
	return terms.Within(c), err
}

// workspaceNamed returns the path of a workspace that the caller may discover, given its path or IRI.
func (e *Environment) workspaceNamed(c auth.Caller, reference string) (string, error) {
	path, _ := e.base.Path(e.base.Resolve(reference))
	found := e.asking(c)(func(s sight) bool {
		n := e.tree.Find(path)
		return n != nil && n.Kind == workspaces.Workspace && strings.HasPrefix(path, "/workspaces/") && s.may(n, auth.Discover)
	})
	if !found {
		return "", invalidField("/workspace", "must be the path or IRI of a workspace that you may discover, such as /workspaces/lab")
	}
	return path, nil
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
