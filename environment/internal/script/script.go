// Package script makes artifact kinds from Starlark files.
package script

import (
	"errors"
	"maps"
	"slices"
	"strings"
	"sync/atomic"

	"go.starlark.net/resolve"
	"go.starlark.net/starlark"
	"go.starlark.net/syntax"

	"github.com/askr-mas/askr/artifacts"
	"github.com/askr-mas/askr/internal/fault"
)

const maxSourceBytes = 128 << 10

// dialect leaves recursion off, so that a script cannot overflow the stack.
var dialect = &syntax.FileOptions{While: true, TopLevelControl: true}

// Script is a compiled file. Its methods may be called concurrently.
type Script struct {
	kind artifacts.Kind
	// outline holds all that the file declares but its functions, by words such as `action "toggle"`.
	outline map[string]facets
	code    atomic.Pointer[code]
}

// facets are the parts of one declaration, each in a form that can be compared.
type facets map[string]string

// code is the part of a script that Adopt replaces. It never changes.
type code struct {
	fileName  string
	functions map[hook]*starlark.Function
	state     map[string]slot
	events    map[string]*contract
}

// hook names a function by the declaration that it belongs to and its role there.
type hook struct{ owner, role string }

// Compile reads one file. Its errors are *fault.Error, with line and column.
func Compile(fileName, source string) (*Script, error) {
	if len(source) > maxSourceBytes {
		err := fault.At(source, maxSourceBytes, "a script may have at most %d bytes", maxSourceBytes)
		err.Kind = fault.TooLarge
		return nil, err
	}
	d := newDeclarations(fileName)
	if err := d.read(source); err != nil {
		at, message := locate(err)
		return nil, &fault.Error{Kind: fault.Invalid, Message: message, Line: max(1, int(at.Line)), Column: max(1, int(at.Col))}
	}
	d.script.code.Store(d.code)
	return d.script, nil
}

func (d *declarations) read(source string) error {
	file, err := dialect.Parse(d.code.fileName, source, 0)
	if err != nil {
		return err
	}
	for _, statement := range file.Stmts {
		if load, ok := statement.(*syntax.LoadStmt); ok {
			return syntax.Error{Pos: load.Load, Msg: "a kind is one file, and cannot load another"}
		}
	}
	instrument(file)
	names := d.predeclared()
	program, err := starlark.FileProgram(file, names.Has)
	if err != nil {
		return err
	}
	m := startMeter()
	defer m.pause()
	globals, err := program.Init(m.thread, names)
	if d.closed = true; err != nil {
		return err
	}
	if d.script.kind.Name == "" {
		return errors.New("the file must call kind(name, iri)")
	}
	lasting := starlark.Tuple(slices.Collect(maps.Values(globals)))
	for _, function := range d.code.functions {
		lasting = append(lasting, function)
	}
	// Freezing follows every reference, so its cost has to be known first.
	if err := m.chargeDeep(lasting); err != nil {
		return errors.New("the file's globals cannot be kept: " + err.Error())
	}
	lasting.Freeze()
	return nil
}

// locate returns where in the file an error arose, if that is known, and what it says.
func locate(err error) (at syntax.Position, message string) {
	if e, ok := errors.AsType[syntax.Error](err); ok {
		return e.Pos, brief(e.Msg)
	}
	if list, ok := errors.AsType[resolve.ErrorList](err); ok {
		return list[0].Pos, brief(list[0].Msg)
	}
	if e, ok := errors.AsType[*starlark.EvalError](err); ok {
		for _, frame := range e.CallStack {
			if frame.Pos.Line > 0 { // built-in functions have no line
				at = frame.Pos
			}
		}
	}
	return at, brief(strings.TrimPrefix(err.Error(), "Starlark computation cancelled: "))
}

// Kind returns the kind that the file declares.
func (s *Script) Kind() artifacts.Kind { return s.kind }

// Adopt makes running artifacts use newer's functions at once. It is a
// fault.Conflict if the two files differ in anything that Kind tells.
func (s *Script) Adopt(newer *Script) error {
	if err := s.Accepts(newer); err != nil {
		return err
	}
	s.code.Store(newer.code.Load())
	return nil
}

// Accepts says whether Adopt would succeed.
func (s *Script) Accepts(newer *Script) error {
	var differences []string
	for name, was := range s.outline {
		now := newer.outline[name]
		if now == nil {
			differences = append(differences, name+" is gone")
			continue
		}
		for facet := range was {
			if was[facet] != now[facet] {
				differences = append(differences, name+" differs in its "+facet)
			}
		}
	}
	for name := range newer.outline {
		if s.outline[name] == nil {
			differences = append(differences, name+" is new")
		}
	}
	if len(differences) > 0 {
		slices.Sort(differences)
		return fault.New(fault.Conflict, "only the functions of the kind %s can change while it runs, but %s", s.kind.Name, brief(strings.Join(differences, "; ")))
	}
	return nil
}
