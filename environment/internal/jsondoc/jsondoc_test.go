package jsondoc

import (
	"encoding/json"
	"testing"
)

func TestMerge(t *testing.T) {
	for _, c := range [][3]string{
		{`{"z":1.50,"a":{"b":1,"c":2}}`, `{"a":{"b":null,"d":[null]},"n":"%"}`, `{"z":1.50,"a":{"c":2,"d":[null]},"n":"%"}`},
		{`{"a":[1]}`, `{"a":{"b":{"c":null}}}`, `{"a":{"b":{}}}`},
		{`{"a":null}`, `{}`, `{"a":null}`},
		{`{"a":1,"b":2,"a":3}`, `{"b": null }`, `{"a":3}`},
		{`{"a":1}`, `[1]`, `[1]`},
	} {
		if got := string(Merge([]byte(c[0]), []byte(c[1]))); got != c[2] {
			t.Errorf("%s patched by %s is %s, want %s", c[0], c[1], got, c[2])
		}
	}
}

func FuzzParse(f *testing.F) {
	f.Add([]byte(`{"a": [1, {"b": null}], "\u00e9": "x"}`))
	f.Fuzz(func(t *testing.T, source []byte) {
		if object, ok := Parse(source); ok && !json.Valid(object.JSON()) {
			t.Errorf("%s is written as %s", source, object.JSON())
		}
	})
}
