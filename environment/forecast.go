package environment

import (
	"context"
	"slices"

	"github.com/askr-mas/askr/auth"
	"github.com/askr-mas/askr/internal/baseurl"
	"github.com/askr-mas/askr/workspaces"
)

// maxScope bounds the agents of a Scope, its groups and its artifacts.
const maxScope = 100

// Scope is what the rules of a resource can speak of.
type Scope struct {
	// Agents are the WebIDs of the registered ones.
	Agents []string
	// Groups are those that the caller may read.
	Groups []Entry
	// Artifacts are those at or below the resource on which the caller has Control.
	Artifacts []Receiver
	// Cut says that a list stops at 100.
	Cut bool
}

// Receiver is an artifact, with the names of its own actions and the semantic types of itself and its properties.
type Receiver struct {
	Entry
	Actions, Types []string

	node *node
}

// Scope needs Control on the resource.
func (e *Environment) Scope(c auth.Caller, path string) (scope Scope, err error) {
	err = e.survey(c, path, auth.Control, func(s sight, top *node) error {
		scope = Scope{}
		fits := func(length int) bool {
			scope.Cut = scope.Cut || length == maxScope
			return length < maxScope
		}
		for agent := range e.authority.Agents() {
			if fits(len(scope.Agents)) {
				scope.Agents = append(scope.Agents, agent.WebID)
			}
		}
		for n := range e.tree.Root.Subtree() {
			if isGroup(n) && s.may(n, auth.Read) && fits(len(scope.Groups)) {
				scope.Groups = append(scope.Groups, e.entry(n))
			}
		}
		for n := range top.Subtree() {
			if n.Kind != workspaces.Artifact || n.IsBody() || !s.may(n, auth.Control) {
				continue
			}
			if !fits(len(scope.Artifacts)) {
				break
			}
			scope.Artifacts = append(scope.Artifacts, e.receiver(n))
		}
		return nil
	})
	return scope, err
}

func (e *Environment) receiver(n *node) Receiver {
	r := Receiver{Entry: e.entry(n), Types: slices.Clone(thing{e, n}.Types()), node: n}
	if class := n.Attached.class; class != nil {
		for _, action := range class.Actions {
			r.Actions = append(r.Actions, action.Name)
		}
		for _, property := range class.Properties {
			r.Types = append(r.Types, property.Types...)
		}
	}
	return r
}

// Forecast is what a policy would change within its Scope, as things stand now.
type Forecast struct {
	Policy   auth.Policy
	Derived  auth.Derived
	Warnings []error
	Changes  []AccessChange
	// Cut is that of the Scope.
	Cut bool
}

// AccessChange is what one agent would gain and lose on one artifact: modes, and names of actions.
type AccessChange struct {
	Agent        string
	Artifact     Entry
	Gains, Loses []string
	// Provisional says that some of it depends on a request's input.
	Provisional bool
}

// Forecast reads a policy as PutRule would, and stores nothing.
func (e *Environment) Forecast(ctx context.Context, c auth.Caller, path, name string, in Input) (f Forecast, err error) {
	scope, err := e.Scope(c, path)
	if err != nil {
		return f, err
	}
	if err := baseurl.CheckName(name); err != nil {
		return f, err
	}
	written, err := e.readRule(Policies, in)
	if err != nil {
		return f, err
	}
	if written.when() != "" && c.IsLimited() {
		return f, errNotItself
	}
	defer auth.Precompile(written.when())()
	var stored auth.StoredPolicy
	var draft *auth.Draft
	err = e.survey(c, path, auth.Control, func(s sight, n *node) (err error) {
		if err := s.mayName(nil, written.policy.Agents); err != nil {
			return err
		}
		if stored, f.Warnings, err = e.authority.CheckPolicy(n.Attached.guard, *written.policy, c.WebID()); err == nil {
			draft, err = e.authority.Draft(n.Attached.guard, name, stored)
		}
		return err
	})
	if err != nil {
		return f, err
	}
	f.Policy, f.Derived, f.Cut = stored.Policy, e.authority.DerivePolicy(stored), scope.Cut
	for _, agent := range scope.Agents {
		for _, receiver := range scope.Artifacts {
			if ctx.Err() != nil {
				return f, ctx.Err()
			}
			var change AccessChange
			changed := e.asking(c)(func(s sight) bool {
				change = s.changeUnder(draft, agent, receiver)
				return len(change.Gains)+len(change.Loses) > 0 || change.Provisional
			})
			if changed {
				f.Changes = append(f.Changes, change)
			}
		}
	}
	return f, nil
}

func (s sight) changeUnder(draft *auth.Draft, agent string, r Receiver) AccessChange {
	change := AccessChange{Agent: agent, Artifact: r.Entry}
	subject, err := s.authority.Suppose(agent, nil)
	if err != nil || !s.may(r.node, auth.Control) {
		return change
	}
	compare := func(name string, d demand) {
		request := s.request(r.node, d, auth.AnyInput)
		request.Caller = subject
		before := s.authority.Decide(request)
		request.Draft = draft
		after := s.authority.Decide(request)
		switch had, has := before.Granted != 0, after.Granted != 0; {
		case has && !had:
			change.Gains = append(change.Gains, name)
		case had && !has:
			change.Loses = append(change.Loses, name)
		case !has || before.Provisional == after.Provisional:
			return
		}
		change.Provisional = change.Provisional || before.Provisional || after.Provisional
	}
	for _, mode := range []auth.Mode{auth.Discover, auth.Read, auth.Append, auth.Write, auth.Manage, auth.Control} {
		compare(mode.String(), demand{mode: mode})
	}
	for _, action := range r.Actions {
		d := r.node.Attached.class.invoking[action]
		if r.node.Attached.artifact.Action(action).Input == nil {
			d = d.with([]byte("null"), nil)
		}
		compare(action, d)
	}
	return change
}
