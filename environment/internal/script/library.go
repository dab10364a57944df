package script

import (
	"cmp"
	"errors"
	"fmt"
	"strings"

	"go.starlark.net/lib/math"
	startime "go.starlark.net/lib/time"
	"go.starlark.net/starlark"
	"go.starlark.net/starlarkstruct"
)

// library is what every file can use.
var library = starlark.StringDict{
	"math": math.Module,
	"time": startime.Module,
	// Starlark's own json module follows nesting without a limit.
	"json": &starlarkstruct.Module{Name: "json", Members: starlark.StringDict{
		"encode": builtin("encode", encodeJSON),
		"decode": builtin("decode", decodeJSON),
	}},
	"fail": builtin("fail", fail),
	"print": builtin("print", func(*meter, arguments) (starlark.Value, error) {
		return nil, errors.New("a script has nowhere to print; emit an event, or call fail")
	}),

	operandName: builtin(operandName, newOperand),
	calleeName:  builtin(calleeName, func(_ *meter, a arguments) (starlark.Value, error) { return metered(a.positional[0]), nil }),
	walkedName:  toll((*meter).chargeDeep),
	copiedName:  toll((*meter).chargeMade),
	slicedName: toll(func(m *meter, value starlark.Value) error {
		if _, shares := value.(starlark.String); shares {
			return nil
		}
		return m.chargeMade(value)
	}),
}

// arguments are those of a call to a built-in function.
type arguments struct {
	function   string
	positional starlark.Tuple
	named      []starlark.Tuple
}

func (a arguments) unpack(pairs ...any) error {
	return starlark.UnpackArgs(a.function, a.positional, a.named, pairs...)
}

func builtin(name string, f func(*meter, arguments) (starlark.Value, error)) *starlark.Builtin {
	return starlark.NewBuiltin(name, func(thread *starlark.Thread, _ *starlark.Builtin, positional starlark.Tuple, named []starlark.Tuple) (starlark.Value, error) {
		m, _ := thread.Local(meterKey).(*meter)
		return f(m, arguments{name, positional, named})
	})
}

// toll returns a function that gives its argument back once it is paid for.
func toll(pay func(*meter, starlark.Value) error) *starlark.Builtin {
	return builtin("toll", func(m *meter, a arguments) (starlark.Value, error) { return a.positional[0], pay(m, a.positional[0]) })
}

func encodeJSON(_ *meter, a arguments) (starlark.Value, error) {
	var value starlark.Value
	if err := a.unpack("value", &value); err != nil {
		return nil, err
	}
	encoded, err := encode(value)
	return starlark.String(encoded), err
}

func decodeJSON(m *meter, a arguments) (starlark.Value, error) {
	var text string
	if err := a.unpack("text", &text); err != nil {
		return nil, err
	}
	return m.decode([]byte(cmp.Or(text, " "))) // decode would take no text for None
}

// failure is what a script has said with fail.
type failure string

func (f failure) Error() string { return string(f) }

func fail(_ *meter, a arguments) (starlark.Value, error) {
	separator := " "
	if err := starlark.UnpackArgs("fail", nil, a.named, "sep?", &separator); err != nil {
		return nil, err
	}
	words := make([]string, len(a.positional))
	for i, value := range a.positional {
		var ok bool
		if words[i], ok = starlark.AsString(value); !ok {
			words[i] = value.String()
		}
	}
	if err := allow(len(words), len(separator)); err != nil {
		return nil, err
	}
	return nil, failure(cmp.Or(brief(strings.Join(words, separator)), "the script gave no reason"))
}

// opaque is the name of a type, and the methods that make it a starlark.Value.
type opaque string

func (o opaque) String() string        { return "<" + string(o) + ">" }
func (o opaque) Type() string          { return string(o) }
func (opaque) Freeze()                 {}
func (opaque) Truth() starlark.Bool    { return true }
func (o opaque) Hash() (uint32, error) { return 0, fmt.Errorf("unhashable type: %s", string(o)) }
