package auth

import (
	"errors"
	"fmt"
	"slices"
	"sync"
	"time"

	"github.com/askr-mas/askr/auth/internal/acp"
	"github.com/askr-mas/askr/auth/internal/condition"
	"github.com/askr-mas/askr/auth/internal/wac"
)

var errNoInput = errors.New("the input is not known")

// scope is what a condition sees.
type scope struct {
	evaluation
	caller Caller
	target *Resource
	use    Use
	// holder is where names are looked up from.
	holder *Resource
	// author wrote the policy. definers wrote the named conditions through which it has come this far;
	// a read needs the right of each, so that none lends its rights to another.
	author   string
	definers []string
	named    map[*namedCondition]verdict
}

// lend and reclaim let a value that lives on the heap carry an evaluation on,
// so that one which meets no condition stays on the stack.
func (e *evaluation) lend() evaluation         { return *e }
func (e *evaluation) reclaim(lent *evaluation) { *e = *lent }

var scopes = sync.Pool{New: func() any { return new(scope) }}

func (e *evaluation) evaluateWhen(p *policy, q *question) (bool, error) {
	s := scopes.Get().(*scope)
	*s = scope{evaluation: e.lend(), caller: q.caller, target: q.target, holder: p.holder, author: p.author}
	if q.use != nil {
		s.use = *q.use
	}
	holds, err := p.when.Eval(s)
	e.reclaim(&s.evaluation)
	*s = scope{}
	scopes.Put(s)
	return holds, err
}

func (s *scope) Spent(cost int) { s.charge(cost) }

// charge is afford for the authors of the policy and of the condition at hand.
func (s *scope) charge(work int) bool {
	affordable := s.afford(s.author, work)
	if last := len(s.definers) - 1; last >= 0 && s.definers[last] != s.author {
		return s.afford(s.definers[last], work) && affordable
	}
	return affordable
}

func (s *scope) Agent() string { return s.caller.webID }

// Client is the one that makes the request, at the end of the chain.
func (s *scope) Client() string {
	if len(s.caller.clients) == 0 {
		return ""
	}
	return s.clientIRI(s.caller.clients[len(s.caller.clients)-1])
}

func (s *scope) Now() time.Time {
	s.facts.markVolatile()
	return s.time
}

func (s *scope) Input() (condition.Value, error) {
	if s.use.Input == nil {
		return condition.Value{}, errNoInput
	}
	return condition.ValueOf(s.use.Input), nil
}

// Properties are those of the target that the authors may read.
func (s *scope) Properties() (condition.Value, error) {
	s.facts.markVolatile()
	var names []string
	for _, a := range s.target.affordances() {
		if a.Sort == PropertySort && s.authorsMay(s.target, a, nil) {
			names = append(names, a.Name)
		}
	}
	return condition.Object(names, func(name string) []byte {
		if s.use.State != nil {
			if value := s.use.State(name); value != nil {
				return value
			}
		}
		return s.target.thing.Value(name, s.time)
	}), nil
}

func (s *scope) authorsMay(target *Resource, a *Affordance, input []byte) bool {
	lacks := func(author string) bool { return !s.inquire(inquiry{author, target, a.Mode, a, string(input)}) }
	return !lacks(s.author) && !slices.ContainsFunc(s.definers, lacks)
}

func (s *scope) Member(iri string) (bool, error) {
	key := wac.GroupKey(s.base, s.base.Resolve(iri))
	truth := s.membership(s.caller.webID, key, s.author)
	if truth == acp.Unknown || (!isClaimed(key) && !s.authorsMay(s.groups[key].resource, s.groups[key].list(), nil)) {
		return false, fmt.Errorf("membership of %s is not known: the group is absent, unreadable or not yet whole", iri)
	}
	return truth == acp.Yes, nil
}

func (s *scope) SharesContext() (bool, error) {
	if s.sharesContext(s.caller.webID, s.target) {
		return true, nil
	}
	for _, domain := range s.groupsOf[s.target.path] {
		if s.caller.webID != "" && s.holdsThing(domain, s.target) && !s.isWhole(domain) {
			return false, errors.New("a domain of the target is not yet whole")
		}
	}
	return false, nil
}

// affordanceOf finds a property or, given its input, a safe action that the authors may use.
// Whatever is amiss, the error is the same.
func (s *scope) affordanceOf(iri, name string, input []byte) (*Resource, error) {
	property := input == nil
	s.facts.markVolatile()
	if target := s.resources[s.memberKey(s.base.Resolve(iri))]; target != nil {
		for _, a := range target.affordances() {
			if a.Name == name && (a.Sort == PropertySort) == property && (property || (a.TakesInput && a.Mode == Read)) && s.authorsMay(target, a, input) {
				return target, nil
			}
		}
	}
	return nil, fmt.Errorf("%s of %s is absent, not safe, or not for the rule's author to read", name, iri)
}

func (s *scope) Property(iri, name string) (condition.Value, error) {
	target, err := s.affordanceOf(iri, name, nil)
	if err != nil {
		return condition.Value{}, err
	}
	if target == s.target && s.use.State != nil && s.use.State(name) != nil {
		return condition.ValueOf(s.use.State(name)), nil
	}
	return condition.ValueOf(target.thing.Value(name, s.time)), nil
}

func (s *scope) Ask(iri, action string, input []byte) (condition.Value, error) {
	target, err := s.affordanceOf(iri, action, input)
	if err != nil {
		return condition.Value{}, err
	}
	value, err := s.fact(fact{sort: askFact, agent: s.author, target: target.path, name: action, input: string(input)})
	if err != nil {
		return condition.Value{}, err
	}
	return condition.ValueOf(value), nil
}
