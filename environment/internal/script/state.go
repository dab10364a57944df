package script

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"slices"

	"go.starlark.net/starlark"
)

var errReadOnly = errors.New("a check, a safe action, before and undo can neither change the state nor emit")

// slot is a property or a private value.
type slot struct {
	key      string
	initial  json.RawMessage
	contract *contract
}

// state is ctx.state. A name gives the same list or dict throughout a run, and what is done to it is stored at the end.
type state struct {
	opaque
	run  *run
	held map[string]held
}

// held is a value that the script has in its hands, and its JSON when it was last read or stored.
type held struct {
	value  starlark.Value
	stored json.RawMessage
}

func (s *state) slot(name string) (slot, error) {
	found, ok := s.run.code.state[name]
	if !ok {
		return found, fmt.Errorf("the state has no %q; declare it with property() or private()", name)
	}
	return found, nil
}

func (s *state) AttrNames() []string { return slices.Sorted(maps.Keys(s.run.code.state)) }

func (s *state) Attr(name string) (starlark.Value, error) {
	if h, ok := s.held[name]; ok {
		return h.value, nil
	}
	slot, err := s.slot(name)
	if err != nil {
		return nil, err
	}
	var source json.RawMessage
	if s.run.call.Get(slot.key, &source); source == nil {
		source = slot.initial
	}
	value, err := s.run.decode(source)
	if err != nil {
		return nil, err
	}
	if s.run.readOnly {
		value.Freeze()
	}
	stored, err := encode(value) // a client may have spelt it otherwise, which is no change
	s.held[name] = held{value, stored}
	return value, err
}

func (s *state) SetField(name string, value starlark.Value) error {
	slot, err := s.slot(name)
	if err != nil {
		return err
	}
	if s.run.readOnly {
		return errReadOnly
	}
	if err := s.run.chargeDeep(value); err != nil {
		return err
	}
	encoded, err := slot.contract.encode(value, "the value of "+name)
	if err != nil {
		return err
	}
	s.run.call.Set(slot.key, encoded)
	s.held[name] = held{value, encoded}
	return nil
}

func (s *state) Get(key starlark.Value) (starlark.Value, bool, error) {
	name, err := readString(key)
	if _, declared := s.run.code.state[name]; !declared {
		return nil, false, err
	}
	value, err := s.Attr(name)
	return value, err == nil, err
}

func (s *state) SetKey(key, value starlark.Value) error {
	name, err := readString(key)
	if err != nil {
		return err
	}
	return s.SetField(name, value)
}

// flush stores the lists and dicts that have been changed in place.
func (s *state) flush() error {
	for _, name := range slices.Sorted(maps.Keys(s.held)) {
		h := s.held[name]
		if now, err := encode(h.value); err == nil && bytes.Equal(now, h.stored) {
			continue
		}
		if err := s.SetField(name, h.value); err != nil {
			return err
		}
	}
	return nil
}
