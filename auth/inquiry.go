package auth

import "github.com/askr-mas/askr/auth/internal/society"

// maxInquiryDepth bounds the chain of authors whose rights rest on other authors' rules.
const maxInquiryDepth = 16

// inquiry is a question about the rights of a rule's author.
type inquiry struct {
	author     string
	target     *Resource
	mode       Mode
	affordance *Affordance
	// input is JSON, or empty if the affordance is used without.
	input string
}

type answer uint8

const (
	unasked answer = iota
	underWay
	yes
	no
)

// inquiries remember their answers within one decision, so that rules which
// rest on each other cost time in proportion to their number.
type inquiries struct {
	answers map[inquiry]answer
	// sound says of a derived stream whether its rule, and those that it rests on, may read their sources.
	sound map[*contextRule]bool
	// playing holds the active roles of coordination contexts, and resting those that are being asked about.
	playing map[*player][]*society.Role
	resting []*player
	depth   int
	// vetoing is set while a deny is being tried.
	vetoing bool
}

// may reports whether the author of a rule holds a mode now. A rule reads with
// its author's rights; otherwise its decisions would reveal what the author cannot see.
func (e *evaluation) may(author string, target *Resource, mode Mode) bool {
	return e.inquire(inquiry{author: author, target: target, mode: mode})
}

func (e *evaluation) mayList(author string, g *group) bool {
	if g.level != nil {
		return e.mayListLevels(author, g.resource.parent)
	}
	// An administrator would pass the inquiry too, but this spares finding the list.
	return g.claimedIn != nil || e.isAdministrator(author) || e.inquire(inquiry{author: author, target: g.resource, mode: Read, affordance: g.list()})
}

func (e *evaluation) inquire(i inquiry) bool {
	if e.isAdministrator(i.author) {
		return true
	}
	in := &e.inquiries
	if i.target == nil || in.depth == maxInquiryDepth || e.isDeleted(i.author) {
		return false
	}
	if known := in.answers[i]; known != unasked {
		// A right can neither rest on itself nor be vetoed for want of itself. Without the
		// second, a deny that names a group in its own scope would lock its author out.
		return known == yes || (known == underWay && in.vetoing)
	}
	if in.answers == nil {
		in.answers = map[inquiry]answer{}
	}
	q := question{caller: Caller{webID: i.author}, target: i.target, want: i.mode}
	if i.affordance != nil {
		q.use = &Use{Affordance: i.affordance}
	}
	if i.input != "" {
		q.use.HasInput, q.use.Input = true, []byte(i.input)
	}
	vetoing := in.vetoing
	in.answers[i], in.depth, in.vetoing = underWay, in.depth+1, false
	holds := e.direct(q).Granted != 0
	in.answers[i], in.depth, in.vetoing = no, in.depth-1, vetoing
	if holds {
		in.answers[i] = yes
	}
	return holds
}
