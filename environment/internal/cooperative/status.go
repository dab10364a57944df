package cooperative

import (
	"fmt"
	"slices"

	"github.com/askr-mas/askr/internal/logic"
)

// Status is what follows from a client's history on one day. It never changes.
type Status struct {
	// Levels are those that the client holds, from the highest.
	Levels []string
	// Reasons has an entry for each level that it holds or has held.
	Reasons []Reason
	// Err says why the status is not known. There are then no levels.
	Err error
}

// Reason says how a level last began and, unless it is held, how that ended.
type Reason struct {
	Level string `json:"level"`
	Held  bool   `json:"held"`
	Began *Cause `json:"began"`
	Ended *Cause `json:"ended,omitempty"`
}

// WithoutClauses returns the reason for one who may not read the rules.
func (r Reason) WithoutClauses() Reason {
	if r.Began = (&Cause{Event: r.Began.Event}); r.Ended != nil {
		r.Ended = &Cause{Event: r.Ended.Event}
	}
	return r
}

// Cause is an event, and the clause by which it counts.
type Cause struct {
	Event  *Event `json:"event"`
	Line   int    `json:"line,omitempty"`
	Clause string `json:"clause,omitempty"`
}

// status applies the two axioms to one client's history: a level is held if an event up to today
// has begun it, and none from that day up to today has ended it.
func (q *Inquiry) status(cooperative Party, history []*Event) *Status {
	cooperative.history = inForce(history)
	past := slices.DeleteFunc(slices.Clone(cooperative.history), func(e *Event) bool { return e == void || e.happens > q.Today })
	slices.Reverse(past)
	slices.SortStableFunc(past, func(a, b *Event) int { return int(b.happens - a.happens) })

	status := &Status{Levels: []string{}, Reasons: []Reason{}}
	for _, level := range q.Levels {
		reason, err := levelInquiry{q, &cooperative, logic.Atom(level)}.explain(past)
		if err != nil {
			return &Status{Err: err}
		}
		if reason.Held {
			status.Levels = append(status.Levels, level)
		}
		if reason.Began != nil {
			status.Reasons = append(status.Reasons, reason)
		}
	}
	return status
}

// levelInquiry is the reasoning about one level.
type levelInquiry struct {
	*Inquiry
	cooperative *Party
	level       logic.Atom
}

// citation is a Cause before it is put in words. The zero one is none.
type citation struct {
	event  *Event
	clause int
}

// explain takes events from the latest. That one mostly settles it, and
// whatever has ended a late beginning has mostly ended the earlier ones too.
func (l levelInquiry) explain(past []*Event) (reason Reason, err error) {
	reason.Level = string(l.level)
	enders := l.mayCause(slaTerm, past)
	var began, ended citation
	for _, e := range l.mayCause(slaInit, past) {
		if began.event != nil && began.event.happens == e.happens {
			continue // sla_term is told only the day of a beginning, and that day's has ended
		}
		beginning, err := l.cite(slaInit, e, e.happens)
		if err != nil {
			return reason, err
		}
		if beginning.event == nil {
			continue
		}
		began = beginning
		if ended, err = l.end(e.happens, ended.event, enders); err != nil {
			return reason, err
		}
		if ended.event == nil {
			return Reason{Level: reason.Level, Held: true, Began: l.cause(began)}, nil
		}
		if reason.Began == nil {
			reason.Began, reason.Ended = l.cause(began), l.cause(ended)
		}
	}
	return reason, nil
}

// end looks for an event that ends what began on a day. It tries likely, which is not earlier, first.
func (l levelInquiry) end(since Date, likely *Event, enders []*Event) (ended citation, err error) {
	if likely != nil {
		ended, err = l.cite(slaTerm, likely, since)
	}
	for i := 0; ended.event == nil && err == nil && i < len(enders) && enders[i].happens >= since; i++ {
		ended, err = l.cite(slaTerm, enders[i], since)
	}
	return ended, err
}

// mayCause leaves out the events with whose act no clause's head agrees.
func (l levelInquiry) mayCause(name logic.Indicator, events []*Event) (candidates []*Event) {
	matches := map[logic.Atom]bool{}
	for _, e := range events {
		match, known := matches[e.act]
		if !known {
			goal := logic.New(name.Name, logic.NewVar(), logic.Atom(e.Agent), e.act, l.level, logic.NewVar(), logic.Int(l.Today))
			match = l.cooperative.Rules.program.MayMatch(goal)
			matches[e.act] = match
		}
		if match {
			candidates = append(candidates, e)
		}
	}
	return candidates
}

func (l levelInquiry) cite(name logic.Indicator, e *Event, since Date) (citation, error) {
	goal := citing(name, e.id, logic.Atom(e.Agent), e.act, l.level, logic.Int(since), logic.Int(l.Today), logic.NewVar())
	answer, err := l.first(l.cooperative, goal, maxSteps)
	if err != nil {
		return citation{}, fmt.Errorf("%s for the event %s: %w", name.Name, e.id, err)
	}
	if answer == nil {
		return citation{}, nil
	}
	_, args, _ := logic.Callable(answer)
	clause, _ := args[len(args)-1].(logic.Int)
	return citation{e, int(clause)}, nil
}

func (l levelInquiry) cause(c citation) *Cause {
	clause := l.cooperative.Rules.causes[c.clause]
	text := clause.Head
	if clause.Body != logic.Atom("true") {
		text = logic.New(":-", clause.Head, clause.Body)
	}
	return &Cause{Event: c.event, Line: clause.Line, Clause: text.String() + "."}
}

// ClientOf returns the agent about whom a goal sla(Agent, Level) asks, and false for any other goal.
func ClientOf(goal logic.Term) (agent string, ok bool) {
	name, args, _ := logic.Callable(goal)
	if name != sla {
		return "", false
	}
	atom, ok := args[0].(logic.Atom)
	return string(atom), ok
}

// Answers returns the instances of such a goal.
func (s *Status) Answers(goal logic.Term) (answers []logic.Term) {
	agent, _ := ClientOf(goal)
	for _, level := range s.Levels {
		if answer, ok := logic.Unify(goal, logic.New(sla.Name, logic.Atom(agent), logic.Atom(level))); ok {
			answers = append(answers, answer)
		}
	}
	return answers
}
