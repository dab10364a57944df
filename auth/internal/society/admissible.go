package society

import (
	"slices"

	"github.com/askr-mas/askr/internal/logic"
)

// maxAdmissible bounds a list of what may be done next.
const maxAdmissible = 100

// AdmitsSome reports whether the operation could be admitted now, with the kindest arguments.
func (p *Protocol) AdmitsSome(state logic.Term, a Action, s *Situation) bool {
	return p.any(a, func(t *transition) bool {
		if !mayMatch(t.state, state) {
			return false
		}
		holds := t.turnsOnAction
		if !holds {
			_ = p.instances(t, state, s, func(logic.Term) bool { // a body that fails admits nothing
				holds = true
				return false
			})
		}
		return holds
	})
}

// Admissible adds what may be done next to a list. A clause that cannot be judged
// without the action's arguments is given with its condition, as Action:-Condition.
func (p *Protocol) Admissible(list []string, state logic.Term, s *Situation) []string {
	add := func(action logic.Term) bool {
		if text := action.String(); len(list) < maxAdmissible && !slices.Contains(list, text) {
			list = append(list, text)
		}
		return len(list) < maxAdmissible
	}
	for i := range p.transitions {
		t := &p.transitions[i]
		if !mayMatch(t.state, state) {
			continue
		}
		rule := p.asRule(t, state, s) // first, since the body may use up the steps
		var found []logic.Term
		err := p.instances(t, state, s, func(action logic.Term) bool {
			found = append(found, action)
			return len(found) < maxAdmissible
		})
		if (err != nil || len(found) == 0) && rule != nil {
			found = []logic.Term{rule}
		}
		for _, action := range found {
			if !p.isCutOff(state, action, s) && !add(action) {
				return list
			}
		}
	}
	return list
}

// asRule gives a clause that turns on its action as Action:-Condition, as far as the state fixes it. For any other it is nil.
func (p *Protocol) asRule(t *transition, state logic.Term, s *Situation) (rule logic.Term) {
	if !t.turnsOnAction {
		return nil
	}
	written := logic.New(":-", t.action, t.body)
	_ = s.solve(p.program, startingFrom(t, state, written), func(answer logic.Answer) bool { // past the limit it is left out
		rule = fixedBy(answer.Goal)
		return false
	})
	return rule
}

// startingFrom is the goal that gives a clause its state. From its answer fixedBy takes what has become of a part of the clause.
func startingFrom(t *transition, state, part logic.Term) logic.Term {
	return logic.New("=", logic.New("-", part, t.state), logic.New("-", logic.NewVar(), state))
}

func fixedBy(start logic.Term) logic.Term { return arguments(arguments(start, "=", 2)[0], "-", 2)[0] }

// instances yields a clause's action as far as the state and each answer of its body fix it.
func (p *Protocol) instances(t *transition, state logic.Term, s *Situation, yield func(action logic.Term) bool) error {
	return s.solve(p.program, logic.New(",", startingFrom(t, state, t.action), t.body), func(answer logic.Answer) bool {
		return yield(fixedBy(arguments(answer.Goal, ",", 2)[0]))
	})
}

// isCutOff reports whether a cut in an earlier clause forbids an action that its own clause admits.
func (p *Protocol) isCutOff(state, action logic.Term, s *Situation) bool {
	if arguments(action, "?", 2) == nil || !logic.Ground(action) {
		return false
	}
	admitted := false
	err := s.solve(p.program, logic.New("can_do", state, action, logic.NewVar()), func(logic.Answer) bool {
		admitted = true
		return false
	})
	return err == nil && !admitted
}

// Compose writes the states of several roles as one, the way that the protocols are composed.
func Compose(states []logic.Term) logic.Term {
	if len(states) == 1 {
		return states[0]
	}
	return logic.New("comp", states[0], Compose(states[1:]))
}
