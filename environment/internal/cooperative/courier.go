package cooperative

import (
	"context"
	"time"

	"github.com/askr-mas/askr/internal/fault"
	"github.com/askr-mas/askr/internal/logic"
)

// One request asks at most this many questions, and waits this long for each and for all. The time is the machine's.
const (
	maxQuestions    = 256
	questionTimeout = 2 * time.Second
	maxWaiting      = 5 * time.Second
)

var (
	errUnasked      = fault.New(fault.Unavailable, "another artifact has yet to be asked")
	errTooMuchAsked = fault.New(fault.TooLarge, "one request asks at most %d questions, within %v", maxQuestions, maxWaiting)
)

// Question is Goal <= To, in the rules that Author gave the artifact at the path From.
type Question struct{ From, Author, To, Goal string }

// Send puts a question, and returns the instances of its goal as text.
type Send func(ctx context.Context, q Question, levels []string) ([]string, error)

// Courier carries the questions of one request, each once.
type Courier struct {
	ctx  context.Context // the request's, for which the rule engine has no place
	send Send
	// deferring couriers serve in an artifact's turn. They only note what is wanted, until Fetch.
	deferring bool

	replies map[Question]reply
	wanted  map[Question][]string
	silent  map[string]error // by the IRI that did not answer in time
	waited  time.Duration
	// exhausted is set once a question has not been put, for a limit.
	exhausted bool
}

type reply struct {
	answers []logic.Term
	err     error
}

// NewCourier returns one that asks at once or, if deferring, when it is told to Fetch.
func NewCourier(ctx context.Context, send Send, deferring bool) *Courier {
	return &Courier{ctx: ctx, send: send, deferring: deferring}
}

func (c *Courier) answers(q Question, levels []string) ([]logic.Term, error) {
	if c.replies == nil {
		c.replies, c.wanted, c.silent = map[Question]reply{}, map[Question][]string{}, map[string]error{}
	}
	r, known := c.replies[q]
	switch {
	case known:
	case len(c.replies)+len(c.wanted) >= maxQuestions:
		c.exhausted, r.err = true, errTooMuchAsked
	case c.deferring:
		c.wanted[q], r.err = levels, errUnasked
	default:
		r = c.put(q, levels)
		c.replies[q] = r
	}
	return r.answers, r.err
}

// Wanted reports whether something has been concluded without an answer that Fetch can get.
func (c *Courier) Wanted() bool { return len(c.wanted) > 0 }

// Fetch puts the questions that are wanted. No lock or turn may be held.
func (c *Courier) Fetch() {
	for q, levels := range c.wanted {
		c.replies[q] = c.put(q, levels)
	}
	clear(c.wanted)
}

func (c *Courier) put(q Question, levels []string) reply {
	if err := c.silent[q.To]; err != nil {
		return reply{err: err}
	}
	if c.waited >= maxWaiting {
		c.exhausted = true
		return reply{err: errTooMuchAsked}
	}
	began := time.Now()
	ctx, cancel := context.WithTimeout(c.ctx, min(questionTimeout, maxWaiting-c.waited))
	defer cancel()
	texts, err := c.send(ctx, q, levels)
	if c.waited += time.Since(began); err != nil && ctx.Err() != nil {
		c.silent[q.To] = fault.New(fault.Failed, "<%s> did not answer in time", q.To)
		return reply{err: c.silent[q.To]}
	}
	answers := make([]logic.Term, len(texts))
	for i := 0; i < len(texts) && err == nil; i++ {
		answers[i], err = logic.ParseTerm(texts[i])
	}
	if err != nil {
		return reply{err: fault.New(fault.Failed, "asking <%s>: %v", q.To, err)}
	}
	return reply{answers: answers}
}
