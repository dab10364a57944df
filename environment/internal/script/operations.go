package script

import (
	"cmp"
	"slices"
	"strings"

	"go.starlark.net/starlark"
	"go.starlark.net/syntax"
)

// operand is the right side of an operator that is yet to be paid for.
type operand struct {
	opaque
	meter *meter
	op    syntax.Token
	value starlark.Value
}

func newOperand(m *meter, a arguments) (starlark.Value, error) {
	var op int8
	err := starlark.AsInt(a.positional[0], &op)
	return &operand{opaque: "operand", meter: m, op: syntax.Token(op), value: a.positional[1]}, err
}

// Binary applies the operator that the file has.
func (o *operand) Binary(_ syntax.Token, x starlark.Value, _ starlark.Side) (starlark.Value, error) {
	m, op, y := o.meter, o.op, o.value
	if method := inPlace(op, x, y); method != nil {
		_, err := m.call(method, arguments{positional: starlark.Tuple{y}})
		return x, err
	}
	if op >= syntax.PLUS_EQ && op <= syntax.GTGT_EQ {
		op += syntax.PLUS - syntax.PLUS_EQ
	}
	if err := m.beforeOperator(op, x, y); err != nil {
		return nil, err
	}
	result, err := starlark.Binary(op, x, y)
	if err != nil {
		return nil, err
	}
	return result, m.chargeMade(result)
}

// inPlace returns the method that an assignment stands for, if it changes its target.
func inPlace(op syntax.Token, x, y starlark.Value) *starlark.Builtin {
	var method starlark.Value
	switch x := x.(type) {
	case *starlark.List:
		if _, ok := y.(starlark.Iterable); ok && op == syntax.PLUS_EQ {
			method, _ = x.Attr("extend")
		}
	case *starlark.Dict:
		if _, ok := y.(*starlark.Dict); ok && op == syntax.PIPE_EQ {
			method, _ = x.Attr("update")
		}
	}
	found, _ := method.(*starlark.Builtin)
	return found
}

func (m *meter) beforeOperator(op syntax.Token, x, y starlark.Value) error {
	switch op {
	case syntax.STAR:
		return cmp.Or(allowRepeat(x, y), allowRepeat(y, x))
	case syntax.PERCENT:
		if format, ok := x.(starlark.String); ok {
			size, err := m.measure(y)
			return cmp.Or(err, allow(1+strings.Count(string(format), "%("), size))
		}
	case syntax.PIPE:
		return m.chargeDeep(starlark.Tuple{x, y})
	case syntax.IN, syntax.NOT_IN:
		if _, ok := y.(*starlark.Dict); ok {
			return m.chargeDeep(x)
		}
		return m.chargeDeep(y)
	}
	return nil
}

func allowRepeat(sequence, times starlark.Value) error {
	if count, err := starlark.AsInt32(times); err == nil && starlark.Len(sequence) > 0 {
		return allow(count, sizeOf(sequence))
	}
	return nil // Starlark refuses a count that is larger still
}

// measure is chargeDeep, and returns the charge.
func (m *meter) measure(value starlark.Value) (int, error) {
	before := m.data
	err := m.chargeDeep(value)
	return m.data - before, err
}

// free are the built-in functions whose work does not grow with their arguments.
var free = []string{"len", "type", "bool", "append"}

// metered makes a built-in function pay. Any other value stays as it is.
func metered(value starlark.Value) starlark.Value {
	f, ok := value.(*starlark.Builtin)
	if !ok || slices.Contains(free, f.Name()) {
		return value
	}
	return builtin(f.Name(), func(m *meter, a arguments) (starlark.Value, error) { return m.call(f, a) })
}

func (m *meter) call(f *starlark.Builtin, a arguments) (starlark.Value, error) {
	all := slices.Clone(a.positional)
	for _, pair := range a.named {
		all = append(all, pair[1])
	}
	size, err := m.measure(all)
	if err = cmp.Or(err, m.beforeCall(f, a, all, size)); err != nil {
		return nil, err
	}
	result, err := f.CallInternal(m.thread, a.positional, a.named)
	if err != nil {
		return nil, err
	}
	if _, ok := f.Receiver().(*starlark.Dict); ok && slices.Contains([]string{"get", "pop", "setdefault"}, f.Name()) {
		return result, nil // it is not new
	}
	return result, m.chargeMade(result)
}

// beforeCall deals with the functions that can cost far more than the size of their arguments.
func (m *meter) beforeCall(f *starlark.Builtin, a arguments, all starlark.Tuple, size int) error {
	if len(all) == 0 {
		return nil
	}
	text, _ := f.Receiver().(starlark.String)
	switch f.Name() {
	case "join":
		count := 0
		if items, ok := all[0].(starlark.Iterable); ok {
			for range starlark.Elements(items) {
				count++
			}
		}
		return allow(count, len(text))
	case "replace":
		if old, ok := starlark.AsString(all[0]); ok && len(all) > 1 {
			return allow(strings.Count(string(text), old), sizeOf(all[1]))
		}
	case "format":
		return allow(strings.Count(string(text), "{"), size)
	case "strip", "lstrip", "rstrip":
		return m.charge(min(len(text)*sizeOf(all[0]), maxDataBytes))
	case "int":
		if digits, ok := all[0].(starlark.String); ok && len(digits) > maxDigits {
			return errHugeInteger
		}
	case "index", "remove":
		return m.chargeDeep(f.Receiver())
	case "sorted", "min", "max":
		m.meterKey(f, a)
	}
	return nil
}

// meterKey makes a key function pay, and its results too, since they are compared.
func (m *meter) meterKey(f *starlark.Builtin, a arguments) {
	wrap := func(key starlark.Value) starlark.Value {
		if _, ok := key.(starlark.Callable); !ok {
			return key
		}
		return builtin("key", func(_ *meter, a arguments) (starlark.Value, error) {
			result, err := starlark.Call(m.thread, metered(key), a.positional, nil)
			return result, cmp.Or(err, m.chargeDeep(result))
		})
	}
	if f.Name() == "sorted" && len(a.positional) > 1 {
		a.positional[1] = wrap(a.positional[1])
	}
	for _, pair := range a.named {
		if pair[0] == starlark.String("key") {
			pair[1] = wrap(pair[1])
		}
	}
}
