package script

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"strconv"
	"strings"
	"time"

	startime "go.starlark.net/lib/time"
	"go.starlark.net/starlark"

	"github.com/askr-mas/askr/artifacts"
)

const (
	maxDeclarations = 256
	minInterval     = 100 * time.Millisecond
	theKind         = "the kind"
)

// declarations builds a script while its file runs.
type declarations struct {
	script *Script
	code   *code
	closed bool
}

func newDeclarations(fileName string) *declarations {
	return &declarations{
		script: &Script{outline: map[string]facets{}},
		code:   &code{fileName: fileName, functions: map[hook]*starlark.Function{}, state: map[string]slot{}, events: map[string]*contract{}},
	}
}

// predeclared returns the names that a file can use beside Starlark's own.
func (d *declarations) predeclared() starlark.StringDict {
	names := maps.Clone(library)
	for name, declare := range map[string]func(arguments) error{
		"kind": d.kind, "property": d.property, "private": d.private, "action": d.action, "event": d.event, "timer": d.timer,
	} {
		names[name] = builtin(name, func(_ *meter, a arguments) (starlark.Value, error) {
			if d.closed {
				return nil, fmt.Errorf("%s() declares, and cannot be called once the file has been read", name)
			}
			return starlark.None, declare(a)
		})
	}
	return names
}

// add records a declaration, and its functions by their roles.
func (d *declarations) add(owner string, outline facets, functions map[string]*starlark.Function) error {
	switch {
	case d.script.outline[owner] != nil:
		return fmt.Errorf("%s is declared twice", owner)
	case len(d.script.outline) >= maxDeclarations:
		return fmt.Errorf("a file may make at most %d declarations", maxDeclarations)
	}
	d.script.outline[owner] = outline
	for role, function := range functions {
		if function == nil {
			continue
		}
		if !takesContext(function) {
			return fmt.Errorf("%s: the function %s must take one parameter, the context", owner, function.Name())
		}
		d.code.functions[hook{owner, role}] = function
	}
	return nil
}

// takesContext reports whether a function can be called with one argument.
func takesContext(f *starlark.Function) bool {
	for i := 1; i < f.NumParams(); i++ {
		if f.ParamDefault(i) == nil {
			return false
		}
	}
	return f.NumParams() > f.NumKwonlyParams()
}

// vet has the runtime judge one part of a kind now, while its line is known.
func vet(part artifacts.Kind) error {
	part.Name, part.Class = cmp.Or(part.Name, "part"), cmp.Or(part.Class, "urn:askr:part")
	_, err := artifacts.Compile(part)
	return errors.Unwrap(err) // without the made-up name
}

func (d *declarations) kind(a arguments) error {
	var (
		name, iri, description string
		types                  iris
		params                 contract
		initialize             *starlark.Function
	)
	if err := a.unpack("name", &name, "iri", &iri, "description?", &description, "types?", &types, "params??", &params, "init??", &initialize); err != nil {
		return err
	}
	switch {
	case name == "" || iri == "":
		return errors.New("a kind needs a name and an IRI")
	case params.schema != nil && params.schema.Type != "array":
		return errors.New(`params describes initParams, so its type must be "array"`)
	}
	k := &d.script.kind
	k.Name, k.Class, k.Description, k.Types, k.Params = name, iri, description, types, params.schema
	k.Init = d.script.inTurn(hook{theKind, "init"})
	return cmp.Or(
		d.add(theKind, facets{"name": name, "IRI": iri, "description": description, "types": types.String(), "params": params.text}, map[string]*starlark.Function{"init": initialize}),
		vet(artifacts.Kind{Name: name, Class: iri}),
	)
}

func (d *declarations) property(a arguments) error {
	var (
		p        artifacts.Property
		schema   contract
		initial  starlark.Value
		writable bool
		write    *starlark.Function
	)
	err := a.unpack("name", &p.Name, "schema", &schema, "initial", &initial,
		"writable?", &writable, "write??", &write, "description?", &p.Description, "types?", (*iris)(&p.Types))
	if err != nil {
		return err
	}
	owner := fmt.Sprintf("property %q", p.Name)
	if strings.HasPrefix(p.Name, "askr:") {
		return fmt.Errorf("%s: the server keeps values of its own under such names", owner)
	}
	encoded, err := schema.encode(initial, "the initial value of "+p.Name)
	if err != nil {
		return err
	}
	p.Schema, p.Initial = schema.schema, string(encoded)
	if writable {
		p.Access, p.Write = artifacts.Writable, d.script.writer(hook{owner, "write"}, p.Name)
	} else if write != nil {
		return fmt.Errorf("%s has a write function, and so needs writable = True", owner)
	}
	d.script.kind.Properties = append(d.script.kind.Properties, p)
	outline := facets{"schema": schema.text, "initial value": p.Initial, "access": strconv.FormatBool(writable), "description": p.Description, "types": iris(p.Types).String()}
	return cmp.Or(
		d.add(owner, outline, map[string]*starlark.Function{"write": write}),
		d.addSlot(p.Name, slot{key: p.Name, initial: encoded, contract: &schema}),
		vet(artifacts.Kind{Properties: []artifacts.Property{p}}),
	)
}

func (d *declarations) private(a arguments) error {
	var name string
	var initial starlark.Value
	if err := a.unpack("name", &name, "initial", &initial); err != nil {
		return err
	}
	encoded, err := encode(initial)
	return cmp.Or(
		err,
		d.add(fmt.Sprintf("private value %q", name), facets{"initial value": string(encoded)}, nil),
		// The prefix keeps a script from the values that the server stores with an artifact.
		d.addSlot(name, slot{key: "private/" + name, initial: encoded, contract: &contract{}}),
		vet(artifacts.Kind{Events: []artifacts.Event{{Name: name}}}),
	)
}

func (d *declarations) addSlot(name string, s slot) error {
	if _, taken := d.code.state[name]; taken {
		return fmt.Errorf("the state already has a value named %q", name)
	}
	d.code.state[name] = s
	return nil
}

func (d *declarations) action(a arguments) error {
	var (
		action                   artifacts.Action
		input, output            contract
		run, check, before, undo *starlark.Function
	)
	err := a.unpack("name", &action.Name, "run", &run, "input??", &input, "output??", &output,
		"check??", &check, "before??", &before, "undo??", &undo,
		"safe?", &action.Safe, "idempotent?", &action.Idempotent, "asynchronous?", &action.Asynchronous,
		"description?", &action.Description, "types?", (*iris)(&action.Types))
	if err != nil {
		return err
	}
	owner := fmt.Sprintf("action %q", action.Name)
	if undo != nil && before == nil {
		return fmt.Errorf("%s has an undo function, but no before function for it to undo", owner)
	}
	action.Input, action.Output = input.schema, output.schema
	action.Run = d.script.runner(hook{owner, "run"}, action.Safe, &output)
	action.Check = d.script.checker(hook{owner, "check"}) // even if there is none, since Adopt may bring one
	if before != nil {
		action.Before = d.script.outside(hook{owner, "before"})
	}
	if undo != nil {
		action.Undo = d.script.outside(hook{owner, "undo"})
	}
	d.script.kind.Actions = append(d.script.kind.Actions, action)
	outline := facets{
		"input": input.text, "output": output.text, "description": action.Description, "types": iris(action.Types).String(),
		"safe, idempotent or asynchronous flag": fmt.Sprint(action.Safe, action.Idempotent, action.Asynchronous),
		"use of before or undo":                 fmt.Sprint(before != nil, undo != nil),
	}
	return cmp.Or(
		d.add(owner, outline, map[string]*starlark.Function{"run": run, "check": check, "before": before, "undo": undo}),
		vet(artifacts.Kind{Actions: []artifacts.Action{action}}),
	)
}

func (d *declarations) event(a arguments) error {
	var e artifacts.Event
	var data contract
	if err := a.unpack("name", &e.Name, "data??", &data, "description?", &e.Description, "types?", (*iris)(&e.Types)); err != nil {
		return err
	}
	e.Data, d.code.events[e.Name] = data.schema, &data
	d.script.kind.Events = append(d.script.kind.Events, e)
	return cmp.Or(
		d.add(fmt.Sprintf("event %q", e.Name), facets{"data": data.text, "description": e.Description, "types": iris(e.Types).String()}, nil),
		vet(artifacts.Kind{Events: []artifacts.Event{e}}),
	)
}

func (d *declarations) timer(a arguments) error {
	var (
		name  string
		run   *starlark.Function
		every startime.Duration
	)
	if err := a.unpack("name", &name, "run", &run, "every", &every); err != nil {
		return err
	}
	owner := fmt.Sprintf("timer %q", name)
	if time.Duration(every) < minInterval {
		return fmt.Errorf("%s: the shortest interval is %v", owner, minInterval)
	}
	d.script.kind.Timers = append(d.script.kind.Timers, artifacts.Timer{Name: name, Every: time.Duration(every), Run: d.script.inTurn(hook{owner, "run"})})
	return cmp.Or(
		d.add(owner, facets{"interval": every.String()}, map[string]*starlark.Function{"run": run}),
		vet(artifacts.Kind{Events: []artifacts.Event{{Name: name}}}),
	)
}
