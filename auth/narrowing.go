package auth

import (
	"slices"
	"strings"
	"time"

	"github.com/askr-mas/askr/auth/internal/wac"
)

// Terms are what a token is issued with. The zero Terms give a plain one.
type Terms struct {
	Label   string
	Expires time.Time
	// Modes, if any, are the most that the token is good for.
	Modes Mode
	// Workspace, if not empty, is the path of the one in and below which the token is good.
	Workspace string
	vouching  vouching
}

// Within returns terms under which a token has the issuer of the caller who asks for it, and ends no later than its word.
func (t Terms) Within(c Caller) Terms {
	if c.Issuer() == "" {
		return t
	}
	if t.vouching = c.token.vouching; t.Expires.IsZero() || t.Expires.After(c.Expires()) {
		t.Expires = c.Expires().UTC()
	}
	return t
}

// narrowing is the most that a token lets its agent do. It grants nothing.
type narrowing struct {
	modes     Mode
	workspace string
}

func (r tokenRecord) narrowing() *narrowing {
	if len(r.Modes) == 0 && r.Workspace == "" {
		return nil
	}
	n := &narrowing{workspace: r.Workspace}
	if len(r.Modes) == 0 {
		n.modes = wac.All
	}
	for _, name := range r.Modes {
		n.modes |= ModeNamed(name)
	}
	return n
}

func (a *Authority) tellTerms(told *Token, t *token) {
	if told.Label = t.label; t.narrowing == nil {
		return
	}
	if t.narrowing.modes != wac.All {
		told.Modes = strings.Fields(t.narrowing.modes.String())
	}
	if t.narrowing.workspace != "" {
		told.Workspace = a.base.URL(t.narrowing.workspace)
	}
}

// IsNarrowed reports whether the caller's token is good for only some modes, or in only one workspace.
func (c Caller) IsNarrowed() bool { return c.token != nil && c.token.narrowing != nil }

// IsLimited reports whether the caller's token was issued narrowed or expiring, and so must not be traded for more.
func (c Caller) IsLimited() bool { return c.token != nil && c.token.limited }

// reach returns the modes that the caller's token leaves possible on a resource, whatever the rules grant.
func (a *Authority) reach(c Caller, target *Resource) Mode {
	if !c.IsNarrowed() {
		return wac.All
	}
	n := c.token.narrowing
	if n.workspace == "" {
		return n.modes
	}
	// The way down to the workspace stays discoverable, so that a crawl from the platform finds it.
	switch top := a.resources[n.workspace]; {
	case top != nil && (target == top || target.isBelow(top)):
		return n.modes
	case target.parent == nil || (top != nil && top.isBelow(target)):
		return Discover
	}
	return 0
}

// ExplainReach says why the caller's token rules out all of some modes on a resource; nil if it does not.
func (a *Authority) ExplainReach(c Caller, target *Resource, modes Mode) *Explanation {
	if a.reach(c, target)&modes != 0 {
		return nil
	}
	n := c.token.narrowing
	if n.modes&modes == 0 {
		return forWiderToken("this token is good only for these modes: " + n.modes.String())
	}
	return forWiderToken("this token is good only in <" + a.base.URL(n.workspace) + ">")
}

func forWiderToken(reason string) *Explanation {
	return &Explanation{Reason: reason, Missing: []string{RuleToken}, Hints: []string{"use a wider token"}}
}

// ExplainNaming says why the caller's token may not write a rule that names these groups, and these agents or groups; nil if it may.
// The rule would read a group with its author's full rights. Hidden and absent groups are refused alike.
func (a *Authority) ExplainNaming(c Caller, groups, subjects []string) *Explanation {
	if !c.IsNarrowed() {
		return nil
	}
	for i, iri := range slices.Concat(groups, subjects) {
		key := wac.GroupKey(a.base, a.base.Resolve(iri))
		meantAsGroup := i < len(groups) || strings.HasPrefix(key, "/workspaces/")
		if g := a.groups[key]; (g == nil && meantAsGroup) || (g != nil && a.reach(c, g.resource)&Read == 0) {
			return forWiderToken("this token can name only groups that are in its workspace, and <" + iri + "> is not one")
		}
	}
	return nil
}
