package environment

import (
	"cmp"
	"context"
	"iter"
	"slices"

	"github.com/askr-mas/askr/artifacts"
	"github.com/askr-mas/askr/auth"
	"github.com/askr-mas/askr/td"
	"github.com/askr-mas/askr/workspaces"
)

// Verb is a way to use an affordance.
type Verb uint8

// The verbs.
const (
	Invoking Verb = iota
	Reading
	Writing
)

// Ability is one way to use one affordance of an artifact that runs here.
type Ability struct {
	// Path is the artifact's, and Name the affordance's.
	Path, Name  string
	Verb        Verb
	Description string
	// Input is nil if there is none. Output is nil if there is none, or if it is a device's, which nothing checks.
	Input, Output                  *td.Schema
	Safe, Idempotent, Asynchronous bool
}

// Repertoire is what a caller may discover and use now, in the order of the tree.
type Repertoire struct {
	// Things are the paths of workspaces and artifacts.
	Things []string
	// Abilities are those that the caller may use with some input.
	Abilities []Ability
	// Volatile says that it rests on something which changes without a signal, such as the time.
	Volatile bool
}

// Repertoire surveys the platform, or a workspace and those in it, until it has found the most things and the most abilities wanted.
// A workspace that is hidden or absent has none. The state is let go between artifacts, so no change waits for a survey.
func (e *Environment) Repertoire(ctx context.Context, c auth.Caller, path string, most int) (Repertoire, error) {
	var top *node
	err := e.survey(c, "/", auth.Discover, func(sight, *node) error {
		top = e.tree.Find(path)
		return nil
	})
	if err != nil || top == nil {
		return Repertoire{}, err
	}
	s := surveyor{Environment: e, caller: c, most: most}
	s.visit(ctx, top)
	s.found.Volatile = s.facts.Volatile
	return s.found, ctx.Err()
}

type surveyor struct {
	*Environment
	caller auth.Caller
	most   int
	facts  auth.Facts
	found  Repertoire
}

// visit passes over a hidden workspace whole, since whoever may discover a thing may discover those above it.
func (v *surveyor) visit(ctx context.Context, n *node) {
	var visible bool
	var members []*node
	var usable []Ability
	v.facts.NextQuestion()
	_ = v.see(v.caller, &v.facts, func(s sight) error { // the function returns no error
		if visible = !n.Removed && s.may(n, auth.Discover); visible {
			members, usable = slices.Clone(n.Members), nil
			if len(v.found.Abilities) < v.most {
				usable = s.usableOf(n)
			}
		}
		return nil
	})
	if !visible {
		return
	}
	if len(v.found.Things) < v.most {
		v.found.Things = append(v.found.Things, n.Path)
	}
	v.found.Abilities = append(v.found.Abilities, usable[:min(len(usable), v.most-len(v.found.Abilities))]...)
	for _, m := range members {
		if ctx.Err() != nil || (len(v.found.Things) == v.most && len(v.found.Abilities) == v.most) {
			return
		}
		if m.Kind == workspaces.Workspace || m.Kind == workspaces.Artifact {
			v.visit(ctx, m)
		}
	}
}

// Abilities returns all the ways to use an artifact, whether or not the caller may. It needs Discover, as the description does.
func (e *Environment) Abilities(c auth.Caller, path string) (all []Ability, err error) {
	err = e.survey(c, path, auth.Discover, func(_ sight, n *node) error {
		all = slices.Collect(abilitiesOf(n))
		return nil
	})
	return all, err
}

// abilitiesOf builds no list, since a survey may pass thousands of artifacts of which it keeps nothing.
func abilitiesOf(n *node) iter.Seq[Ability] {
	return func(yield func(Ability) bool) { yieldAbilities(n, yield) }
}

func yieldAbilities(n *node, yield func(Ability) bool) {
	class := n.Attached.class
	if class == nil {
		return
	}
	checked := func(output *td.Schema) *td.Schema {
		if n.Attached.proxy != nil {
			return nil
		}
		return output
	}
	for _, a := range class.Actions {
		if !yield(Ability{
			Path: n.Path, Name: a.Name, Verb: Invoking, Description: a.Description, Input: a.Input, Output: checked(a.Output),
			Safe: a.Safe, Idempotent: a.Idempotent, Asynchronous: a.Asynchronous,
		}) {
			return
		}
	}
	for _, p := range class.Properties {
		read := Ability{Path: n.Path, Name: p.Name, Verb: Reading, Description: p.Description, Output: checked(p.Schema), Safe: true, Idempotent: true}
		write := Ability{Path: n.Path, Name: p.Name, Verb: Writing, Description: p.Description, Input: cmp.Or(p.Schema, anyValue), Idempotent: true}
		if !yield(read) || (p.Access != artifacts.ReadOnly && !yield(write)) {
			return
		}
	}
}

var anyValue = &td.Schema{}

// usableOf needs only one decision for an artifact of no use, unless a rule may speak of single affordances.
func (s sight) usableOf(n *node) (usable []Ability) {
	possible := allModes
	if n.Attached.class != nil && !n.Attached.guard.TellsUsesApart() {
		possible = s.decide(n, demand{mode: allModes}, auth.Whole).Granted
	}
	for a := range abilitiesOf(n) {
		if n.Attached.class.demandFor(a).mode&possible != 0 && s.isAble(n, a) {
			usable = append(usable, a)
		}
	}
	return usable
}

func (c *class) demandFor(a Ability) demand {
	switch a.Verb {
	case Invoking:
		return c.invoking[a.Name]
	case Reading:
		return c.reading[a.Name]
	default:
		return c.writing[a.Name]
	}
}

func (s sight) isAble(n *node, a Ability) bool {
	switch a.Verb {
	case Invoking:
		return s.mayInvoke(n, a.Name)
	case Reading:
		return s.allows(n, n.Attached.class.reading[a.Name])
	default:
		d := n.Attached.class.writing[a.Name]
		d.again = true
		return s.decide(n, d, auth.AnyInput).Granted != 0 && s.checkHold(n, d, n.Attached.artifact.State().Lookup) == nil &&
			(!isAuthored(n, a.Name) || actsItself(s.caller))
	}
}
