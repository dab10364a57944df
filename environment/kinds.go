package environment

import (
	"fmt"
	"slices"
	"strings"

	"github.com/askr-mas/askr/artifacts"
	"github.com/askr-mas/askr/internal/fault"
)

// kinds are the classes of which artifacts can be made.
type kinds struct {
	all    []*class
	byName map[string]*class // by short name and by IRI
}

func compileKinds(lists ...[]artifacts.Kind) (kinds, error) {
	k := kinds{byName: map[string]*class{}}
	for _, kind := range slices.Concat(lists...) {
		compiled, err := artifacts.Compile(kind)
		if err != nil {
			return k, err
		}
		if k.byName[kind.Name] != nil || k.byName[kind.Class] != nil {
			return k, fmt.Errorf("kind %q: its name or class is taken", kind.Name)
		}
		class := newClass(compiled)
		k.all = append(k.all, class)
		k.byName[kind.Name], k.byName[kind.Class] = class, class
	}
	return k, nil
}

func (k kinds) find(name string) (*class, error) {
	if class := k.byName[name]; class != nil {
		return class, nil
	}
	var names []string
	for _, class := range k.all {
		names = append(names, class.Name)
	}
	return nil, fault.New(fault.Invalid, "%.200q is not a kind of artifact; the kinds are %s", name, strings.Join(names, ", "))
}
