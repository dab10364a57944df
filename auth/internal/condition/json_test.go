package condition

import (
	"encoding/json"
	"reflect"
	"strings"
	"testing"
)

func TestNoJSONIsNull(t *testing.T) {
	for _, input := range []Value{{}, ValueOf(nil), ValueOf([]byte(" null "))} {
		if holds, err := compiled(t, `input == null && !has(input.a)`).Eval(&world{input: input}); !holds {
			t.Errorf("%+v: %v", input, err)
		}
	}
}

func TestDoubtfulJSONIsAnError(t *testing.T) {
	var many strings.Builder
	for name := 'a'; name <= 'z'; name++ {
		many.WriteString(`"` + string(name) + `": 1, `)
	}
	for input, want := range map[string]string{
		`{"room": "office", "r\u006fom": "vault"}`: "twice",
		`{` + many.String() + `"c": 2}`:            "twice",
		`[1e999]`:                                  "not a number",
		`{"a": [`:                                  "not JSON",

		strings.Repeat("[", 5000) + strings.Repeat("]", 5000): "nests",
	} {
		if _, err := compiled(t, `input != 1`).Eval(given(input)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.60s gave %v, want %q", input, err, want)
		}
	}
	if holds, err := compiled(t, `input.c == 1 && !has(input.cc) && size(input) == 27`).Eval(given(`{` + many.String() + `"": 2}`)); !holds {
		t.Errorf("an object with many members: %v", err)
	}
}

func FuzzDecode(f *testing.F) {
	f.Add([]byte(booking))
	f.Add([]byte(`[-0, 1e3, -1.5E-2, 1e30, "\"\\\ud83d\ude00\ud800", {}, [[]], true, false]`))
	f.Fuzz(func(t *testing.T, text []byte) {
		value, err := decode(text, new(spare))
		var want, got any
		if json.Unmarshal(text, &want) != nil {
			return
		}
		if err != nil {
			if message := err.Error(); !strings.Contains(message, "twice") && !strings.Contains(message, "nests") {
				t.Fatal(err)
			}
			return
		}
		encoded, err := encode(value)
		if err != nil {
			t.Fatal(err)
		}
		if err := json.Unmarshal(encoded, &got); err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("%s became %s (%v)", text, encoded, err)
		}
	})
}
