package cooperative

import (
	"fmt"
	"slices"
	"time"

	"github.com/askr-mas/askr/internal/baseurl"
	"github.com/askr-mas/askr/internal/fault"
	"github.com/askr-mas/askr/internal/logic"
)

const (
	// maxSteps bounds all the queries for one status, for one list of options or for one commit.
	maxSteps   = 5_000_000
	maxAnswers = 1_000
	// maxSelfAsking is as deep as a chain of artifacts may be.
	maxSelfAsking = 8
)

var errSpent = fault.New(fault.TooLarge, "the rules take more than %d steps", maxSteps)

// Date is a day in UTC, as YYYYMMDD.
type Date int

// DateOf returns the day in which a moment lies.
func DateOf(t time.Time) Date {
	year, month, day := t.UTC().Date()
	return Date(year*10000 + int(month)*100 + day)
}

// Party is a supplier or a cooperative, as its rules see it at one moment.
type Party struct {
	Path, Author string
	Rules        *Rules
	Stock        Stock
	history      []*Event // of the client in question
}

// Inquiry is the reasoning for one request. It is for one goroutine.
type Inquiry struct {
	Base  *baseurl.Base
	Today Date
	// Levels are in order, from the highest.
	Levels  []string
	Courier *Courier

	steps, depth int
	// asked is set once an answer has rested on another artifact's.
	asked bool
}

func (q *Inquiry) spent() bool { return q.steps >= maxSteps }

func (q *Inquiry) solve(p *Party, goal logic.Term, limit int, yield func(logic.Answer) bool) error {
	if q.spent() {
		return errSpent
	}
	query := logic.Query{Host: host{q, p}, Limits: logic.Limits{Steps: min(limit, maxSteps-q.steps)}}
	steps, err := p.Rules.program.Solve(query, goal, yield)
	if q.steps += steps; err != nil && q.spent() {
		return errSpent // the engine would name only the steps that were left
	}
	return err
}

// first returns nil if a goal has no answer.
func (q *Inquiry) first(p *Party, goal logic.Term, limit int) (found logic.Term, err error) {
	err = q.solve(p, goal, limit, func(answer logic.Answer) bool {
		found = answer.Goal
		return false
	})
	return found, err
}

// Answers returns the instances of a goal that follow from a party's stock or rules.
// A predicate that it does not know is an error, or a misspelt one would hold under negation.
func (q *Inquiry) Answers(p *Party, goal logic.Term) (answers []logic.Term, err error) {
	name, _, _ := logic.Callable(goal)
	switch {
	case IsStock(goal) && p.Stock != nil:
		for _, fact := range p.Stock {
			if _, matches := logic.Unify(goal, fact); matches {
				answers = append(answers, fact)
			}
		}
		q.steps += len(p.Stock)
	case p.Rules.program.Defines(name), slices.Contains(p.Rules.absent, name):
		err = q.solve(p, goal, logic.DefaultSteps, func(answer logic.Answer) bool {
			answers = append(answers, answer.Goal)
			return len(answers) <= maxAnswers
		})
	case name == sla && p.Stock == nil:
		err = fault.New(fault.Invalid, "sla/2 needs the client's WebID as its first argument")
	default:
		err = fault.New(fault.Invalid, "the goal must call one predicate that these rules define, and %s is none", name)
	}
	if err == nil && len(answers) > maxAnswers {
		err = fault.New(fault.TooLarge, "a goal has at most %d answers", maxAnswers)
	}
	return answers, err
}

// host answers the predicates that the server provides to one party.
type host struct {
	*Inquiry
	party *Party
}

func (h host) Call(name logic.Indicator, args []logic.Term, yield func(...logic.Term) bool) error {
	switch {
	case h.spent():
		return errSpent
	case name == currentTime:
		yield(logic.Int(h.Today))
	case name == monthOf:
		date, ok := args[0].(logic.Int)
		if !ok {
			return fault.New(fault.Invalid, "month/2 needs a date as YYYYMMDD, not %s", args[0])
		}
		yield(date, date/100%100)
	case name == comparingLevels:
		return h.compare(args, yield)
	case name == asking:
		answers, err := h.ask(args[0], args[1])
		for i := 0; i < len(answers) && yield(answers[i], args[1]); i++ {
			continue
		}
		return err
	case name.Name == stockFunctor && h.party.Stock != nil:
		h.steps += h.party.Stock.each(args, yield)
	default:
		h.steps += eachFact(h.party.history, string(name.Name), args, yield)
	}
	return nil
}

// compare puts the same comparison to two levels' heights.
func (h host) compare(args []logic.Term, yield func(...logic.Term) bool) error {
	var ranks [2]int
	for i, level := range args[1:] {
		name, _ := level.(logic.Atom)
		if ranks[i] = slices.Index(h.Levels, string(name)); ranks[i] < 0 {
			return fault.New(fault.Invalid, "%s is compared with a level, but is none", level)
		}
	}
	higher, lower := ranks[0] < ranks[1], ranks[0] > ranks[1]
	var holds bool
	switch args[0] {
	case logic.Atom(">"):
		holds = higher
	case logic.Atom("<"):
		holds = lower
	case logic.Atom(">="):
		holds = !lower
	case logic.Atom("=<"):
		holds = !higher
	case logic.Atom("=:="):
		holds = !higher && !lower
	default:
		holds = higher || lower
	}
	if holds {
		yield(args...)
	}
	return nil
}

func (h host) ask(goal, target logic.Term) ([]logic.Term, error) {
	iri, ok := target.(logic.Atom)
	if !ok {
		return nil, fault.New(fault.Invalid, "<= needs an artifact's IRI on its right, not %s", target)
	}
	to := h.Base.Resolve(string(iri))
	if path, own := h.Base.Path(to); own && path == h.party.Path {
		// Answered in place, so that a commit sees the stock as its own turn has left it.
		if h.depth == maxSelfAsking {
			return nil, fault.New(fault.TooLarge, "rules ask themselves more than %d deep", maxSelfAsking)
		}
		h.depth++
		defer func() { h.depth-- }()
		return h.Answers(h.party, goal)
	}
	h.asked = true
	return h.Courier.answers(Question{From: h.party.Path, Author: h.party.Author, To: to, Goal: canonical(goal)}, h.Levels)
}

// canonical gives the same text to goals that differ only in the names of their variables.
func canonical(goal logic.Term) string {
	renamed := map[*logic.Var]*logic.Var{}
	return mapLeaves(goal, func(leaf logic.Term) logic.Term {
		v, ok := leaf.(*logic.Var)
		if !ok {
			return leaf
		}
		if renamed[v] == nil {
			renamed[v] = &logic.Var{Name: fmt.Sprint("V", len(renamed))}
		}
		return renamed[v]
	}).String()
}
