package condition

import (
	"cel.dev/cel-go/common/types"
	"cel.dev/cel-go/common/types/ref"
)

// Value is JSON as CEL sees it: a whole number is an int, and any other a
// double. The zero Value is null. A Value may be shared between goroutines.
type Value struct {
	// json is decoded by each evaluation that needs it.
	json []byte

	names []string
	get   func(name string) []byte
}

// ValueOf wraps valid JSON, which must not change afterwards; no bytes are
// null. If an object in it repeats a name, so that its readers might disagree,
// or if it nests too deeply, a condition that reads it gets an error.
func ValueOf(json []byte) Value { return Value{json: json} }

// Object is an object whose members are JSON, as for ValueOf. An evaluation
// calls get for the members that it reads, once for each.
func Object(names []string, get func(name string) []byte) Value {
	return Value{names: names, get: get}
}

func (v Value) size() int { return len(v.json) }

// in gives the value to an evaluation.
func (v Value) in(e *evaluation) ref.Val {
	switch {
	case v.get != nil:
		return &object{names: v.names, get: v.get, evaluation: e}
	case len(v.json) > 0:
		decoded, err := decode(v.json, &e.spare)
		if err != nil {
			return types.WrapErr(err)
		}
		return decoded
	}
	return types.NullValue
}

func listOf(elements []ref.Val) ref.Val {
	return types.NewRefValList(types.DefaultTypeAdapter, elements)
}
