package environment

import (
	"maps"
	"slices"
	"strings"

	"github.com/askr-mas/askr/artifacts"
	"github.com/askr-mas/askr/internal/fault"
)

// kinds are the classes of which artifacts can be made. A change makes a new set, so one can be kept after the lock is released.
type kinds struct {
	all    []*class
	byName map[string]*class // by short name and by IRI
}

func compileKinds(lists ...[]artifacts.Kind) (*kinds, error) {
	k := &kinds{byName: map[string]*class{}}
	for _, kind := range slices.Concat(lists...) {
		compiled, err := artifacts.Compile(kind)
		if err == nil {
			k, err = k.with(newClass(compiled))
		}
		if err != nil {
			return nil, err
		}
	}
	return k, nil
}

func (e *Environment) knownKinds() *kinds {
	e.state.RLock()
	defer e.state.RUnlock()
	return e.kinds
}

func (k *kinds) with(c *class) (*kinds, error) {
	for _, name := range []string{c.Name, c.IRI()} {
		if k.byName[name] != nil || name == proxyKind || name == proxyClass {
			return nil, fault.New(fault.Conflict, "there is already a kind %q", name)
		}
	}
	more := &kinds{append(slices.Clip(k.all), c), maps.Clone(k.byName)}
	more.byName[c.Name], more.byName[c.IRI()] = c, c
	return more, nil
}

// without takes nil for none.
func (k *kinds) without(c *class) *kinds {
	fewer := &kinds{slices.DeleteFunc(slices.Clone(k.all), func(other *class) bool { return other == c }), maps.Clone(k.byName)}
	maps.DeleteFunc(fewer.byName, func(_ string, other *class) bool { return other == c })
	return fewer
}

func (k *kinds) find(name string) (*class, error) {
	if class := k.byName[name]; class != nil {
		return class, nil
	}
	var names []string
	for _, class := range k.all {
		names = append(names, class.Name)
	}
	return nil, fault.New(fault.Invalid, "%.200q is not a kind of artifact; the kinds are %s", name, strings.Join(append(names, proxyKind), ", "))
}

// IRI is the class's own.
func (c *class) IRI() string { return c.Kind.Class }
