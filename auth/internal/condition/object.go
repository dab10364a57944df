package condition

import (
	"errors"
	"reflect"
	"slices"

	"cel.dev/cel-go/common/types"
	"cel.dev/cel-go/common/types/ref"
	"cel.dev/cel-go/common/types/traits"
)

// object is a JSON object as a map of CEL. Unlike cel-go's maps, it keeps the
// order of its members, so a loop over it always does and costs the same.
type object struct {
	names  []string
	values []ref.Val
	// places is nil if the names are to be searched one by one.
	places map[string]int

	// With get, the object belongs to one evaluation, and values fills as it is read.
	get        func(name string) []byte
	evaluation *evaluation
}

var _ traits.Mapper = (*object)(nil)

func (o *object) place(key ref.Val) (int, bool) {
	name, ok := key.(types.String)
	if !ok {
		return 0, false
	}
	if o.places != nil {
		place, found := o.places[string(name)]
		return place, found
	}
	if o.get != nil {
		o.evaluation.spend(len(o.names))
	}
	place := slices.Index(o.names, string(name))
	return place, place >= 0
}

func (o *object) Find(key ref.Val) (ref.Val, bool) {
	place, found := o.place(key)
	if !found {
		return nil, false
	}
	if o.values == nil {
		o.values = make([]ref.Val, len(o.names))
	}
	if o.values[place] == nil {
		o.values[place] = o.evaluation.fetched(ValueOf(o.get(o.names[place])), nil)
	}
	return o.values[place], true
}

func (o *object) Get(key ref.Val) ref.Val {
	if value, found := o.Find(key); found {
		return value
	}
	if name, ok := key.(types.String); ok {
		return types.NewErr("no such key: %.100s", string(name))
	}
	return types.NewErr("no such key: it is of type %s", key.Type().TypeName())
}

func (o *object) Contains(key ref.Val) ref.Val {
	_, found := o.place(key)
	return types.Bool(found)
}

func (o *object) Equal(other ref.Val) ref.Val {
	mapping, ok := other.(traits.Mapper)
	if !ok || mapping.Size() != o.Size() {
		return types.False
	}
	for _, name := range o.names {
		var key ref.Val = types.String(name)
		if value, found := mapping.Find(key); !found || types.Equal(o.Get(key), value) != types.True {
			return types.False
		}
	}
	return types.True
}

func (o *object) Iterator() traits.Iterator {
	return types.NewStringList(types.DefaultTypeAdapter, o.names).Iterator()
}

func (o *object) Size() ref.Val  { return types.Int(len(o.names)) }
func (o *object) Type() ref.Type { return types.MapType }
func (o *object) Value() any     { return o }

func (o *object) ConvertToType(to ref.Type) ref.Val {
	switch to {
	case types.MapType:
		return o
	case types.TypeType:
		return types.MapType
	}
	return types.NewErr("a map cannot become a value of type %s", to.TypeName())
}

func (o *object) ConvertToNative(reflect.Type) (any, error) { return nil, errors.ErrUnsupported }
