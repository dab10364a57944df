package condition

import (
	"sync"

	"cel.dev/cel-go/common/types"
	"cel.dev/cel-go/common/types/ref"
)

// Value is JSON as CEL sees it: a whole number is an int, and any other a
// double. The zero Value is null. A Value may be shared between goroutines.
type Value struct {
	document *document

	names []string
	get   func(name string) []byte
}

// document is JSON that is decoded when a condition first needs it.
type document struct {
	json    []byte
	once    sync.Once
	decoded ref.Val
	err     error
}

// ValueOf wraps valid JSON, which must not change afterwards; no bytes are
// null. If an object in it repeats a name, so that its readers might disagree,
// or if it nests too deeply, a condition that reads it gets an error.
func ValueOf(json []byte) Value {
	if len(json) == 0 {
		return Value{}
	}
	return Value{document: &document{json: json}}
}

// Object is an object whose members are JSON, as for ValueOf. An evaluation
// calls get for the members that it reads, once for each.
func Object(names []string, get func(name string) []byte) Value {
	return Value{names: names, get: get}
}

func (v Value) size() int {
	if v.document == nil {
		return 0
	}
	return len(v.document.json)
}

// in gives the value to an evaluation.
func (v Value) in(e *evaluation) ref.Val {
	switch d := v.document; {
	case v.get != nil:
		return &object{names: v.names, get: v.get, evaluation: e}
	case d != nil:
		d.once.Do(func() { d.decoded, d.err = decode(d.json) })
		if d.err != nil {
			return types.WrapErr(d.err)
		}
		return d.decoded
	}
	return types.NullValue
}

func listOf(elements []ref.Val) ref.Val {
	return types.NewRefValList(types.DefaultTypeAdapter, elements)
}
