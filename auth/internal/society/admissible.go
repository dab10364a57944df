package society

import (
	"slices"

	"github.com/askr-mas/askr/internal/logic"
)

// MaxAdmissible bounds a list of what may be done next.
const MaxAdmissible = 100

// AdmitsSome reports whether the operation could be admitted now, with the kindest arguments.
func (p *Protocol) AdmitsSome(state logic.Term, a Action, s *Situation) bool {
	return p.any(a, func(t *transition) bool {
		if !t.startsFrom(state) {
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
		if text := action.String(); len(list) < MaxAdmissible && !slices.Contains(list, text) {
			list = append(list, text)
		}
		return len(list) < MaxAdmissible
	}
	for i := range p.transitions {
		t := &p.transitions[i]
		rule, starts := logic.Unify(logic.New("from", t.state, logic.New(":-", t.action, t.body)), logic.New("from", state, logic.NewVar()))
		if !starts {
			continue
		}
		var found []logic.Term
		err := p.instances(t, state, s, func(action logic.Term) bool {
			found = append(found, action)
			return len(found) < MaxAdmissible
		})
		if (err != nil || len(found) == 0) && t.turnsOnAction {
			found = []logic.Term{arguments(rule, "from", 2)[1]}
		}
		for _, action := range found {
			if !p.isCutOff(state, action, s) && !add(action) {
				return list
			}
		}
	}
	return list
}

// instances yields a clause's action as far as the state and each answer of its body fix it.
func (p *Protocol) instances(t *transition, state logic.Term, s *Situation, yield func(action logic.Term) bool) error {
	start := logic.New("=", logic.New("-", t.action, t.state), logic.New("-", t.action, state))
	return s.solve(p.program, logic.New(",", start, t.body), func(answer logic.Answer) bool {
		return yield(arguments(arguments(arguments(answer.Goal, ",", 2)[0], "=", 2)[0], "-", 2)[0])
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
