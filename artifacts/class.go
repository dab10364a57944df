package artifacts

import (
	"cmp"
	"errors"
	"fmt"
	"net/url"
	"slices"
	"time"

	"github.com/askr-mas/askr/internal/rdf"
)

// reservedPaths are the segments under an artifact's URL that the server uses itself.
var reservedPaths = []string{"access", "acl", "acr", "wac", "conditions", "decisions", "hold", "actions", "events", "focus", "policies", "properties"}

// IsReservedPath reports whether an action cannot have a path, because the server uses it.
func IsReservedPath(path string) bool { return slices.Contains(reservedPaths, path) }

const minTimerInterval = 100 * time.Millisecond

// Class is a Kind that has been checked and whose schemas are compiled.
type Class struct {
	Kind

	params     *validator
	properties map[string]*compiledProperty
	actions    map[string]*compiledAction // by name and by path
}

type compiledProperty struct {
	*Property
	validator *validator
}

type compiledAction struct {
	*Action
	validator *validator
}

// Compile checks a kind and makes it ready to run.
func Compile(kind Kind) (*Class, error) {
	kind.Actions = slices.Clone(kind.Actions)
	c := &Class{Kind: kind, properties: map[string]*compiledProperty{}, actions: map[string]*compiledAction{}}
	var errs []error
	if kind.Name == "" || !rdf.ValidIRI(kind.Class) {
		errs = append(errs, errors.New("it needs a name, and an absolute IRI as its class"))
	}
	var err error
	c.params, err = newValidator(kind.Params)
	errs = append(errs, err)
	for i := range c.Properties {
		errs = append(errs, c.addProperty(&c.Properties[i]))
	}
	for i := range c.Actions {
		errs = append(errs, c.addAction(&c.Actions[i]))
	}
	for _, event := range c.Events {
		errs = append(errs, checkSegment(event.Name))
	}
	for _, timer := range c.Timers {
		if timer.Every < minTimerInterval || timer.Run == nil {
			errs = append(errs, fmt.Errorf("timer %q needs a Run, and at least %v between runs", timer.Name, minTimerInterval))
		}
	}
	if err := errors.Join(errs...); err != nil {
		return nil, fmt.Errorf("kind %q: %w", kind.Name, err)
	}
	return c, nil
}

func (c *Class) addProperty(p *Property) error {
	if c.properties[p.Name] != nil {
		return fmt.Errorf("two properties are named %q", p.Name)
	}
	v, err := newValidator(p.Schema)
	if err == nil && p.Initial != "" {
		_, err = v.check(p.Initial, "its initial value")
	}
	if err != nil {
		return fmt.Errorf("property %q: %w", p.Name, err)
	}
	c.properties[p.Name] = &compiledProperty{p, v}
	return checkSegment(p.Name)
}

func (c *Class) addAction(a *Action) error {
	a.Path = cmp.Or(a.Path, a.Name)
	switch {
	case c.actions[a.Name] != nil || c.actions[a.Path] != nil:
		return fmt.Errorf("two actions share the name or path of %q", a.Name)
	case IsReservedPath(a.Path):
		return fmt.Errorf("action %q: the server uses the path %q itself", a.Name, a.Path)
	case a.Run == nil && a.Before == nil:
		return fmt.Errorf("action %q has no Run", a.Name)
	}
	v, err := newValidator(a.Input)
	if err != nil {
		return fmt.Errorf("action %q: %w", a.Name, err)
	}
	compiled := &compiledAction{a, v}
	c.actions[a.Name], c.actions[a.Path] = compiled, compiled
	return checkSegment(a.Path)
}

func checkSegment(name string) error {
	if name == "" || url.PathEscape(name) != name {
		return fmt.Errorf("the name %q cannot stand in a URL as it is", name)
	}
	return nil
}

// Property returns the property with this name, or nil.
func (c *Class) Property(name string) *Property {
	if p := c.properties[name]; p != nil {
		return p.Property
	}
	return nil
}

// Action returns the action with this name or path, or nil.
func (c *Class) Action(name string) *Action {
	if a := c.actions[name]; a != nil {
		return a.Action
	}
	return nil
}

// hasEvent reports whether the kind declares an event.
func (c *Class) hasEvent(name string) bool {
	return slices.ContainsFunc(c.Events, func(e Event) bool { return e.Name == name })
}
