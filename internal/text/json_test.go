package text_test

import (
	"encoding/json"
	"errors"
	"net/netip"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/askr-mas/askr/internal/fault"
	"github.com/askr-mas/askr/internal/text"
)

type named struct {
	Name string `json:"name"`
}

type order struct {
	named
	Items []struct {
		Count uint8 `json:"count"`
	} `json:"items"`
	Prices  map[string]*float64 `json:"prices"`
	Due     time.Time           `json:"due"`
	Device  netip.Addr          `json:"device"`
	Extra   any                 `json:"extra"`
	Raw     json.RawMessage     `json:"raw"`
	Serial  int                 `json:"serial,string"`
	Urgent  bool
	Ignored int `json:"-"`
}

const validOrder = `{"n\u0061me": "a\"]", "items": [{"count": 1}, {"count": 2}], "prices": {"a": 1.5, "A": null},
	"due": "2030-01-31T12:00:00Z", "extra": [12345678901234567890], "raw": {"x": [] }, "serial": "7", "urgent": true}`

func TestDecodeJSON(t *testing.T) {
	var got order
	if err := text.DecodeJSON(validOrder, &got); err != nil {
		t.Fatal(err)
	}
	if got.Name != `a"]` || got.Items[1].Count != 2 || len(got.Prices) != 2 || got.Due.Year() != 2030 || got.Serial != 7 || !got.Urgent ||
		string(got.Raw) != `{"x": [] }` || !reflect.DeepEqual(got.Extra, []any{json.Number("12345678901234567890")}) {
		t.Errorf("got %+v", got)
	}
}

func TestDecodeJSONNamesCauseAndPlace(t *testing.T) {
	for source, want := range map[string]string{
		" ":                       `line 1, column 1: expected JSON, but the text is empty`,
		`{"name": "é"`:            `line 1, column 13: the JSON ends too soon`,
		"{}\n{}":                  `line 2, column 1: there is more text after the JSON value`,
		"{}\x00":                  `line 1, column 3: there is more text`,
		"{\"name\": \"a\",\n}":    `line 2, column 1: JSON allows no comma before }`,
		`{'name': 1}`:             `line 1, column 2: JSON strings and keys take double quotes`,
		`{“name”: 1}`:             `line 1, column 2: invalid character '“'`,
		`{"name" 1}`:              `line 1, column 9: invalid character '1' after object key`,
		"{\"name\": \"\xe9\"}":    `line 1, column 11: the byte 0xE9 is not valid UTF-8`,
		`{"items": [{"cnt": 1}]}`: `line 1, column 13: "items[0].cnt" is not a known field; the fields are count`,
		`{"Name": "a"}`:           `line 1, column 2: "Name" is not a known field`,
		`{"Ignored": 1}`:          `line 1, column 2: "Ignored" is not a known field`,

		`{"name": "a", "n\u0061me": "b"}`:     `line 1, column 15: "name" is given twice`,
		`{"urgent": true, "URGENT": false}`:   `line 1, column 18: "URGENT" is given twice`,
		`{"raw": [{"a": 1, "a": 2}]}`:         `line 1, column 19: "raw[0].a" is given twice`,
		`[]`:                                  `line 1, column 1: the JSON value must be an object, not an array`,
		`{"name": 5}`:                         `line 1, column 10: "name" must be a string, not a number`,
		`{"urgent": "yes"}`:                   `line 1, column 12: "urgent" must be true or false, not a string`,
		`{"items": {}}`:                       `line 1, column 11: "items" must be an array, not an object`,
		"{\"items\": [{},\n{\"count\": []}]}": `line 2, column 11: "items[1].count" must be a whole number, not an array`,
		`{"items": [{"count": 1.5}]}`:         `line 1, column 22: "items[0].count" must be a whole number from 0 to 255, not 1.5`,
		`{"prices": {"tea": true}}`:           `line 1, column 20: "prices.tea" must be a number, not true or false`,
		`{"due": "tomorrow"}`:                 `line 1, column 9: "due" must be a date and time`,
		`{"due": 5}`:                          `line 1, column 9: "due" must be a date and time`,
		`{"device": 5}`:                       `line 1, column 12: "device" must be a string, not a number`,
	} {
		if err := text.DecodeJSON(source, new(order)); fault.KindOf(err) != fault.Invalid || !strings.HasPrefix(err.Error(), want) {
			t.Errorf("%s:\n got %v\nwant %s", source, err, want)
		}
	}
	f, _ := errors.AsType[*fault.Error](text.DecodeJSON(`{"name": 5}`, new(order)))
	if want := []fault.Field{{Name: "name", Description: "must be a string, not a number"}}; !reflect.DeepEqual(f.Fields, want) {
		t.Errorf("fields are %v", f.Fields)
	}
}

func TestJSONDepthIsCheckedFirst(t *testing.T) {
	deepest := strings.Repeat("[", text.MaxJSONDepth) + `"\"[["` + strings.Repeat("]", text.MaxJSONDepth)
	if err := text.DecodeJSON(deepest, new(any)); err != nil {
		t.Error(err)
	}
	for _, source := range []string{"[" + deepest + "]", "x" + strings.Repeat("{", 1_000_000)} {
		if err := text.DecodeJSON(source, new(any)); fault.KindOf(err) != fault.Invalid || !strings.Contains(err.Error(), "more than 64 deep") {
			t.Errorf("got %v", err)
		}
	}
}

func FuzzDecodeJSON(f *testing.F) {
	f.Add(validOrder)
	for _, source := range []string{`{"serial": 7}`, `"é"`, `""`, `"`, `"a"b"`, `"a\n"`, "\"\t\"", "\"\xff\""} {
		f.Add(source)
	}
	f.Fuzz(func(t *testing.T, source string) {
		var ours, theirs string
		if text.DecodeJSON(source, &ours) == nil && (json.Unmarshal([]byte(source), &theirs) != nil || ours != theirs) {
			t.Errorf("got %q, but encoding/json reads %q", ours, theirs)
		}
		for _, into := range []any{new(order), new(any)} {
			err := text.DecodeJSON(source, into)
			if f, ok := errors.AsType[*fault.Error](err); err != nil && (!ok || f.Column == 0) || err == nil && !json.Valid([]byte(source)) {
				t.Errorf("got %v", err)
			}
		}
	})
}

func BenchmarkDecodeJSON(b *testing.B) {
	b.ReportAllocs()
	for b.Loop() {
		if err := text.DecodeJSON(`{"name": "lamp", "items": [{"count": 1}]}`, new(order)); err != nil {
			b.Fatal(err)
		}
	}
}
