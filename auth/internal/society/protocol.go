package society

import (
	"errors"
	"slices"

	"github.com/askr-mas/askr/internal/fault"
	"github.com/askr-mas/askr/internal/logic"
)

// Initial is the state in which each role begins.
var Initial logic.Term = logic.Atom("init")

// Protocol is a role's can_do clauses.
type Protocol struct {
	program     *logic.Program
	transitions []transition
	// located says that actions are written with their workspace, as Artifact @ Workspace ? Operation.
	located bool
	// words are all the names in it.
	words map[logic.Atom]bool
	// AwaitsResult says that it asks for the result of an action.
	AwaitsResult bool
}

// transition is one can_do clause, taken apart. What its head leaves open is nil.
type transition struct {
	state, action, body            logic.Term
	artifact, workspace, operation logic.Term
	moves                          bool
	// turnsOnAction says that the body cannot be judged without the action's arguments or result.
	turnsOnAction bool
}

func compileProtocol(source string) (*Protocol, error) {
	clauses, err := logic.ParseClauses(source)
	if err != nil {
		return nil, err
	}
	p := &Protocol{words: map[logic.Atom]bool{}}
	for _, c := range clauses {
		contains(logic.New(":-", c.Head, c.Body), func(t logic.Term) bool {
			name, _, _ := logic.Callable(t)
			p.words[name.Name] = true
			return false
		})
		p.located = p.located || contains(c.Head, isLocated) || contains(c.Body, isLocated)
		p.AwaitsResult = p.AwaitsResult || contains(c.Body, func(t logic.Term) bool { return arguments(t, result.Name, 1) != nil })
	}
	for i, c := range clauses {
		if p.located {
			c.Head, c.Body = locate(c.Head), locate(c.Body)
			clauses[i] = c
		}
		if head := arguments(c.Head, "can_do", 3); head != nil {
			if problem := p.add(head[0], head[1], head[2], c.Body); problem != "" {
				return nil, &fault.Error{Kind: fault.Invalid, Message: problem, Line: c.Line, Column: c.Column}
			}
		}
	}
	if p.program, err = logic.Compile(clauses, agentID, localNode, sessionTime, result); err != nil {
		return nil, err
	}
	if len(clauses) > 0 && len(p.transitions) == 0 {
		return nil, fault.New(fault.Invalid, "there is no clause of the form can_do(State, Artifact ? Operation, Next)")
	}
	// Under not, a misspelt name would admit what it was meant to forbid.
	if undefined := p.program.Undefined(); len(undefined) > 0 {
		return nil, undefined[0]
	}
	return p, nil
}

// add refuses a head that could match nothing, or would not do what it says.
func (p *Protocol) add(state, action, next, body logic.Term) (problem string) {
	t := transition{state: state, action: action, body: body}
	if parts := arguments(action, "?", 2); parts != nil {
		t.artifact, t.operation = parts[0], parts[1]
	} else if !isVariable(action) {
		return "an action is written Artifact ? Operation"
	}
	if parts := arguments(t.artifact, "@", 2); parts != nil {
		t.artifact, t.workspace = parts[0], parts[1]
	}
	for _, name := range []*logic.Term{&t.artifact, &t.workspace} {
		if _, isAtom := (*name).(logic.Atom); isVariable(*name) {
			*name = nil
		} else if !isAtom && *name != nil {
			return "the name " + (*name).String() + " must be an atom; put it in single quotes"
		}
	}
	if compound, ok := t.operation.(*logic.Compound); ok {
		t.operation = compound.Functor
	} else if isVariable(t.operation) {
		t.operation = nil
	}
	isNext := func(part logic.Term) bool { return part == next }
	t.moves = !logic.Equal(next, state) && (!isVariable(next) || contains(body, isNext) || contains(action, isNext) || contains(state, isNext))
	if t.moves && (t.operation == logic.Atom(ReadProperty) || t.operation == logic.Atom(SubscribeEvent)) {
		return "reading and subscribing never change the state; write _ for the next one"
	}
	t.turnsOnAction = p.AwaitsResult || shareVariable(action, body)
	p.transitions = append(p.transitions, t)
	return ""
}

func (t *transition) concerns(a Action) bool {
	is := func(pattern logic.Term, name string) bool {
		atom, _ := pattern.(logic.Atom)
		return pattern == nil || string(atom) == name
	}
	return is(t.artifact, a.Artifact) && is(t.workspace, a.Workspace) && (a.Name == "" || is(t.operation, a.Name) || is(t.operation, a.Alias))
}

// mayMatch takes each variable for a different one. Unlike unifying, it costs no more than the pattern's size, however large the term.
func mayMatch(pattern, t logic.Term) bool {
	if c, ok := pattern.(*logic.Compound); ok && !isVariable(t) {
		return slices.EqualFunc(c.Args, arguments(t, c.Functor, len(c.Args)), mayMatch)
	}
	return isVariable(pattern) || isVariable(t) || pattern == t
}

// SpeaksOf reports whether the head of some clause could match an action, in some state and with some arguments.
func (p *Protocol) SpeaksOf(a Action) bool { return p.any(a, func(*transition) bool { return true }) }

// MayMove is SpeaksOf for the clauses that may change the state.
func (p *Protocol) MayMove(a Action) bool {
	return p.any(a, func(t *transition) bool { return t.moves })
}

// MayAdmit is SpeaksOf in one state.
func (p *Protocol) MayAdmit(state logic.Term, a Action) bool {
	return p.any(a, func(t *transition) bool { return mayMatch(t.state, state) })
}

func (p *Protocol) any(a Action, test func(*transition) bool) bool {
	for i := range p.transitions {
		if t := &p.transitions[i]; t.concerns(a) && test(t) {
			return true
		}
	}
	return false
}

// Next returns the state to which an action leads, or nil if it is not admitted. Where that
// turns on a result that is pending, the action is admitted for now.
func (p *Protocol) Next(state logic.Term, a Action, s *Situation) (next logic.Term, err error) {
	if a.Alias != "" && a.Alias != a.Name && p.words[logic.Atom(a.Alias)] {
		// A rule against one name must not let the other pass.
		if p.words[logic.Atom(a.Name)] {
			return nil, fault.New(fault.Invalid, "it says both %s and %s, which are one action; keep to one name", a.Name, a.Alias)
		}
		a.Name = a.Alias
	}
	err = s.solve(p.program, logic.New("can_do", state, a.term(p.located), logic.NewVar()), func(answer logic.Answer) bool {
		next = arguments(answer.Goal, "can_do", 3)[2]
		return false
	})
	if isVariable(next) || errors.Is(err, errAwaitsResult) {
		return state, nil
	}
	return next, err
}

func isVariable(t logic.Term) bool {
	_, is := t.(*logic.Var)
	return is
}

// arguments are nil unless the term has this name and arity.
func arguments(t logic.Term, name logic.Atom, arity int) []logic.Term {
	if c, ok := t.(*logic.Compound); ok && c.Functor == name && len(c.Args) == arity {
		return c.Args
	}
	return nil
}

func contains(t logic.Term, test func(logic.Term) bool) bool {
	c, isCompound := t.(*logic.Compound)
	return test(t) || (isCompound && slices.ContainsFunc(c.Args, func(arg logic.Term) bool { return contains(arg, test) }))
}

func shareVariable(a, b logic.Term) bool {
	inA := map[logic.Term]bool{}
	contains(a, func(part logic.Term) bool {
		if isVariable(part) {
			inA[part] = true
		}
		return false
	})
	return contains(b, func(part logic.Term) bool { return isVariable(part) && inA[part] })
}

func isLocated(t logic.Term) bool {
	parts := arguments(t, "?", 2)
	return parts != nil && arguments(parts[0], "@", 2) != nil
}

// locate writes each action with a workspace. An action has one form in a protocol,
// since a rule that forbids one form would otherwise let the other pass.
func locate(t logic.Term) logic.Term {
	c, isCompound := t.(*logic.Compound)
	if !isCompound || isLocated(t) {
		return t
	}
	if parts := arguments(t, "?", 2); parts != nil {
		return logic.New("?", logic.New("@", parts[0], logic.NewVar()), parts[1])
	}
	args := make([]logic.Term, len(c.Args))
	for i, arg := range c.Args {
		args[i] = locate(arg)
	}
	return logic.New(c.Functor, args...)
}
