package device

import (
	"encoding/json"
	"errors"
	"fmt"
	"net/url"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/askr-mas/askr/internal/egress"
	"github.com/askr-mas/askr/internal/fault"
	"github.com/askr-mas/askr/internal/testenv"
)

// The tests in this file only compute. Nothing here is dialled.

var everyCredential = Credentials{Username: "ann", Password: "open sesame", Token: "token-1234", APIKey: "key/1234"}

func thing(base, security, affordances string) []byte {
	return fmt.Appendf(nil, `{"title": "T", "base": %q, "security": "s", "securityDefinitions": {"s": %s,
		"none": {"scheme": "nosec"}, "basic": {"scheme": "basic"}, "digest": {"scheme": "digest"},
		"key": {"scheme": "apikey", "name": "k"}}, %s}`, base, security, affordances)
}

const (
	nosec       = `{"scheme": "nosec"}`
	oneProperty = `"properties": {"p": {"forms": [{"href": "p"}]}}`
)

func mustRead(t testing.TB, source []byte, c Credentials) *Description {
	t.Helper()
	d, _, err := Read(source, c)
	if err != nil {
		t.Fatal(err)
	}
	return d
}

func exported(t testing.TB, value any) string {
	t.Helper()
	out, err := json.Marshal(value)
	if err != nil {
		t.Fatal(err)
	}
	return string(out)
}

func TestRefusalsNameTheField(t *testing.T) {
	const web = "http://lamp.test/"
	for _, c := range []struct{ base, security, field string }{
		{web, `{"scheme": "oauth2"}`, "/securityDefinitions/s/scheme"},
		{web, `{"scheme": "bearer"}`, "/securityDefinitions/s"},
		{web, `{"scheme": "apikey"}`, "/securityDefinitions/s/name"},
		{web, `{"scheme": "apikey", "name": "k", "in": "body"}`, "/securityDefinitions/s/in"},
		{web, `{"scheme": "apikey", "name": "k", "in": "uri"}`, "/properties/p/forms/0/href"},
		{web, `{"scheme": "combo", "allOf": ["key", "digest"]}`, "/securityDefinitions/digest/scheme"},
		{web, `{"scheme": "combo", "oneOf": ["s", "s"]}`, "/securityDefinitions/s"},
		{"mqtt://lamp.test/", `{"scheme": "apikey", "name": "k"}`, "/properties/p/forms/0"},
		{"coap://lamp.test/", nosec, "/properties/p"},
		{"http://{host}/", nosec, "/properties/p"},
		{"http://lamp.test{port}/", nosec, "/properties/p"},
		{"", nosec, "/properties/p"},
	} {
		_, _, err := Read(thing(c.base, c.security, oneProperty), Credentials{APIKey: "k"})
		if f, ok := errors.AsType[*fault.Error](err); !ok || len(f.Fields) != 1 || f.Fields[0].Name != c.field {
			t.Errorf("%s with %s: got %v, want a fault at %s", c.base, c.security, err, c.field)
		}
	}
}

func TestDescriptionHoldsNoAddress(t *testing.T) {
	d, warnings, err := Read(thing("http://Lamp.test:81/a/", `{"scheme": "bearer"}`, `
		"@context": [{"own": "http://lamp.test/terms#", "saref": "https://saref.etsi.org/core/"}],
		"@type": ["Thing", "own:Lamp", "saref:Light", "undeclared:X"],
		"description": "At http://LAMP.test:81/a or hub:1883, a hub, with token-1234",
		"properties": {
			"a b": {"enum": ["x", "lamp.test"], "forms": [{"href": "1"}]},
			"a_b": {"readOnly": true, "properties": {"lamp.test": {}}, "forms": [{"href": "mqtt://hub/2", "security": "none"}]},
			"..": {"writeOnly": true, "forms": [{"href": "3"}]},
			"photo": {"forms": [{"href": "4", "contentType": "image/png"}]}}`), everyCredential)
	if err != nil {
		t.Fatal(err)
	}
	var got []string
	for _, p := range d.Properties {
		got = append(got, fmt.Sprint(p.Name, " ", p.Readable, p.Writable, p.Observable, " ", exported(t, p.Schema)))
	}
	want := []string{"_ false true false {}", "a_b-2 true true false {}", "a_b true false true {}"}
	if !slices.Equal(got, want) || !slices.Equal(d.Types, []string{"https://saref.etsi.org/core/Light"}) ||
		d.Description != "At (hidden) or (hidden), a hub, with (hidden)" {
		t.Errorf("got %q, %q, %q", got, d.Types, d.Description)
	}
	if len(warnings) != 1 || !strings.HasPrefix(warnings[0], "/properties/photo is left out") {
		t.Errorf("got the warnings %q", warnings)
	}
}

func TestSchemaIsNeverStricter(t *testing.T) {
	for source, want := range map[string]string{
		`{"enum": ["a", 1]}`:                                `{}`,
		`{"enum": ["a", "b"]}`:                              `{"enum":["a","b"]}`,
		`{"items": [{"type": "string"}]}`:                   `{}`,
		`{"exclusiveMinimum": 1}`:                           `{"minimum":1}`,
		`{"oneOf": [{"const": 1}, {"const": 2}]}`:           `{}`,
		`{"oneOf": [{"type": "null"}, {"type": "string"}]}`: `{"oneOf":[{"type":"null"},{"type":"string"}]}`,
	} {
		d := mustRead(t, thing("http://lamp.test", nosec, `"actions": {"a": {"forms": [{"href": "a"}], "input": `+source+`}}`), Credentials{})
		if got := exported(t, d.Actions[0].Input); got != want {
			t.Errorf("%s: got %s, want %s", source, got, want)
		}
	}
}

func TestCheck(t *testing.T) {
	client := egress.New(egress.Policy{})
	defer client.Close()
	for base, refused := range map[string]bool{"mqtt://127.0.0.1/": true, "http://localhost/": true, "https://lamp.test/": false} {
		if err := mustRead(t, thing(base, nosec, oneProperty), Credentials{}).Check(client); (err != nil) != refused {
			t.Errorf("%s: got %v", base, err)
		}
	}
}

func TestRealDescriptions(t *testing.T) {
	files, _ := filepath.Glob(filepath.Join(testenv.Shared(t, "data/tds/valid"), "*"))
	addresses := regexp.MustCompile(`"(?:base|href)"\s*:\s*"([^"{]+)`)
	read := 0
	for _, file := range files {
		source, err := os.ReadFile(file)
		if err != nil {
			t.Fatal(err)
		}
		d, _, err := Read(source, everyCredential)
		if err != nil {
			if f, ok := errors.AsType[*fault.Error](err); !ok || len(f.Fields) == 0 && f.Line == 0 {
				t.Errorf("%s: the refusal names no place: %v", filepath.Base(file), err)
			}
			t.Logf("%s: %v", filepath.Base(file), err)
			continue
		}
		read++
		// Links lead to other hosts, such as a vocabulary's.
		var members map[string]json.RawMessage
		_ = json.Unmarshal(source, &members)
		delete(members, "links")
		shown := strings.ToLower(exported(t, d))
		for _, m := range addresses.FindAllStringSubmatch(exported(t, members), -1) {
			if u, err := url.Parse(m[1]); err == nil && u.Hostname() != "" && strings.Contains(shown, strings.ToLower(u.Hostname())) {
				t.Errorf("%s shows %s", filepath.Base(file), u.Hostname())
			}
		}
	}
	if t.Logf("read %d of %d", read, len(files)); read <= len(files)/2 {
		t.Error("most were refused")
	}
}

func FuzzRead(f *testing.F) {
	f.Add(thing("http://lamp.test/a/", `{"scheme": "combo", "allOf": ["key", "basic"]}`, oneProperty))
	f.Add(thing("mqtt://lamp.test", nosec, `"actions": {"a b": {"uriVariables": {"x": {}}, "input": {"items": [{}, {}]}, "forms": [{"href": "../{x}"}]}}`))
	f.Fuzz(func(t *testing.T, source []byte) {
		d, _, err := Read(source, everyCredential)
		if err != nil {
			if fault.KindOf(err) == 0 {
				t.Errorf("%v is no fault", err)
			}
			return
		}
		for target, r := range d.routes {
			if url.PathEscape(target.name) != target.name || strings.Trim(target.name, ".") == "" {
				t.Errorf("%q is no safe name", target.name)
			}
			if address, err := r.url(nil); err == nil {
				if u, err := url.Parse(address); err == nil && !strings.EqualFold(u.Hostname(), r.origin.host) {
					t.Errorf("%s is not on %s", address, r.origin.host)
				}
			}
		}
	})
}
