package auth

import (
	"errors"

	"github.com/askr-mas/askr/internal/fault"
)

// Decisions are taken with the state held still, so costly rules would hold everyone up. An author who
// is not an administrator has a bounded number of them, and they a bounded share of each request.
// The share is the author's own, so that its rules cannot make another's fail.
const (
	maxPoliciesPerAuthor = 1000

	// maxWork is in the units of a condition's cost, each about a nanosecond.
	maxWork  = 1 << 26
	ruleWork = 128 // trying a rule, or a name in one
	itemWork = 64  // an item of a policy's lists
	// An ACL with no more than this many groups is not worth the counting.
	freeACLGroups = 64
)

var errTooMuchWork = errors.New("the rules of its author take too much work")

// afford charges an author for work, and reports whether it is within its share.
func (e *evaluation) afford(author string, work int) bool {
	if e.isAdministrator(author) {
		return true
	}
	done := &e.work
	if e.facts != nil {
		done = &e.facts.work
	}
	if *done == nil {
		*done = map[string]int{}
	}
	(*done)[author] += work
	return (*done)[author] <= maxWork
}

func (a *Authority) countWritten(author string, step int) {
	if a.written[author] += step; a.written[author] == 0 {
		delete(a.written, author)
	}
}

// CheckQuota says why an author cannot have one more policy or condition.
func (a *Authority) CheckQuota(author string) error {
	if a.written[author] >= maxPoliciesPerAuthor && !a.isAdministrator(author) {
		return fault.New(fault.TooMany, "an agent is the author of at most %d policies and conditions", maxPoliciesPerAuthor)
	}
	return nil
}
