package society

import (
	"errors"
	"iter"
	"time"

	"github.com/askr-mas/askr/internal/logic"
)

// maxSteps bounds what the protocols of one context may do for one question.
const maxSteps = 100_000

var (
	agentID     = logic.Indicator{Name: "agent_id", Arity: 1}
	localNode   = logic.Indicator{Name: "local_node", Arity: 1}
	sessionTime = logic.Indicator{Name: "session_time", Arity: 1}
	result      = logic.Indicator{Name: "result", Arity: 1}

	errAwaitsResult = errors.New("the result is not known yet")
)

// Situation is what a protocol can know beside its state and the action. It serves one question.
type Situation struct {
	Agent string
	// Elapsed is the age of the coordination context.
	Elapsed time.Duration
	// Nodes yields where the agent is present.
	Nodes iter.Seq[string]
	// Result is nil until the action has run. Pending says that it will, and that the protocol is then asked again.
	Result  logic.Term
	Pending bool

	// Steps counts the work done so far. Timed is set once an answer has rested on the time or on presence.
	Steps int
	Timed bool
}

// Exhaust leaves no steps to take.
func (s *Situation) Exhaust() { s.Steps = maxSteps }

// Call answers the predicates that a protocol is given.
func (s *Situation) Call(p logic.Indicator, _ []logic.Term, yield func(...logic.Term) bool) error {
	switch p {
	case agentID:
		yield(logic.Atom(s.Agent))
	case sessionTime:
		s.Timed = true
		yield(logic.Int(s.Elapsed.Milliseconds()))
	case localNode:
		s.Timed = true
		for node := range s.Nodes {
			if !yield(logic.Atom(node)) {
				break
			}
		}
	case result:
		if s.Result != nil {
			yield(s.Result)
		} else if s.Pending {
			return errAwaitsResult
		}
	}
	return nil
}

func (s *Situation) solve(program *logic.Program, goal logic.Term, yield func(logic.Answer) bool) error {
	steps, err := program.Solve(logic.Query{Host: s, Limits: logic.Limits{Steps: max(1, maxSteps-s.Steps)}}, goal, yield)
	s.Steps += steps
	return err
}
