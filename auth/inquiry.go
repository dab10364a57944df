package auth

// maxInquiryDepth bounds the chain of authors whose rights rest on other authors' rules.
const maxInquiryDepth = 16

// inquiry is a question about the rights of a rule's author.
type inquiry struct {
	author string
	target *Resource
	mode   Mode
}

// inquiries remember their answers within one decision, so that rules which
// rest on each other cost time in proportion to their number.
type inquiries struct {
	answers map[inquiry]bool
	depth   int
}

// may reports whether the author of a rule holds a mode now. A rule reads with
// its author's rights; otherwise its decisions would reveal what the author cannot see.
func (e *evaluation) may(author string, target *Resource, mode Mode) bool {
	if acc := e.byWebID[author]; acc != nil && (acc.record.Administrator || acc.record.Retired) {
		return !acc.record.Retired
	}
	if target == nil || e.inquiries.depth == maxInquiryDepth {
		return false
	}
	question := inquiry{author, target, mode}
	if answer, asked := e.inquiries.answers[question]; asked {
		return answer
	}
	if e.inquiries.answers == nil {
		e.inquiries.answers = map[inquiry]bool{}
	}
	e.inquiries.answers[question] = false // a right cannot rest on itself
	e.inquiries.depth++
	answer := e.direct(Caller{webID: author}, target, mode).Granted != 0
	e.inquiries.depth--
	e.inquiries.answers[question] = answer
	return answer
}
