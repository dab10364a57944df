package rdf_test

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/askr-mas/askr/internal/fault"
	"github.com/askr-mas/askr/internal/rdf"
	"github.com/askr-mas/askr/internal/rdf/rdftest"
)

var contexts = map[string]string{
	"https://example.org/context": `{"@context": {"@vocab": "http://example.org/", "knows": {"@type": "@id"}}}`,
	"https://example.org/large":   `{"@context": {"x": "a:` + strings.Repeat("x", 100_000) + `"}}`,
}

var jsonldCases = map[string]string{
	`"@id": "#me", "@type": ["A", "_:c"], "knows": ["you", "_:c"]`:  `<#me> a :A, _:c ; :knows :you, _:c .`,
	`"p": [1, 1.0, -0.0, 1.5, 1e21, true, "x", null]`:               `[] :p 1, 0, 1.5E0, 1.0E21, true, "x" .`,
	`"p": {"@value": 5, "@type": "` + rdf.XSDDouble + `"}`:          `[] :p 5.0E0 .`,
	`"p": {"@value": "x", "@language": "en-GB"}`:                    `[] :p "x"@en-gb .`,
	`"p": {"@value": {"b": [1, "<"], "a": null}, "@type": "@json"}`: `[] :p '{"a":null,"b":[1,"<"]}'^^<` + rdf.NS + `JSON> .`,
	`"p": {"@list": [1, {"@list": [2]}, {"q": {"@list": []}}]}`:     `[] :p ( 1 ( 2 ) [ :q () ] ) .`,
	`"@id": "a", "@reverse": {"p": {"@id": "b", "q": 1}}`:           `:b :p :a ; :q 1 .`,
	`"@id": "g", "p": 1, "@graph": [{"@id": "a", "p": 2}]`:          `:g :p 1 . :g { :a :p 2 }`,
	`"@graph": [{"@id": "a", "p": 2}]`:                              `:a :p 2 .`,
	`"p": 1, "@included": [{"@id": "a", "p": 2}], "@index": "i"`:    `[] :p 1 . :a :p 2 .`,
	`"p": [1, {"@id": "a:b c"}], "a:b c": 2, "_:p": 3`:              `[] :p 1 .`,
	`"@id": "a:b c", "@graph": [{"@id": "a", "p": 2}]`:              ``,
}

func inContext(members string) []byte {
	return []byte(`{"@context": [{"@version": 1.1}, "https://example.org/context"], ` + members + `}`)
}

func TestParseJSONLD(t *testing.T) {
	for members, trig := range jsonldCases {
		got, err := rdf.ParseJSONLD(inContext(members), base, contexts)
		if err != nil || !rdftest.Isomorphic(got, mustParse(t, "PREFIX : <http://example.org/> "+trig, rdf.TriG)) {
			t.Errorf("%s: got %v\n%s", members, err, rdf.AppendNQuads(nil, got))
		}
		if again, _ := rdf.ParseJSONLD(inContext(members), base, contexts); !slices.Equal(got, again) {
			t.Errorf("%s: a second reading differs", members)
		}
	}
}

func TestJSONLDLoadsNothing(t *testing.T) {
	server := httptest.NewServer(http.HandlerFunc(func(http.ResponseWriter, *http.Request) { t.Error("a context was fetched") }))
	defer server.Close()
	file := filepath.Join(t.TempDir(), "context.json")
	if err := os.WriteFile(file, []byte(`{"@context": {}}`), 0o600); err != nil {
		t.Fatal(err)
	}
	for _, url := range []string{server.URL, file, "file://" + file} {
		for _, shape := range []string{
			`{"@context": %q}`,
			`{"@context": {"@version": 1.1, "@import": %q}}`,
			`{"@context": {"p": {"@id": "a:p", "@context": %q}}, "p": {"a:q": 1}}`,
		} {
			_, err := rdf.ParseJSONLD(fmt.Appendf(nil, shape, url), "", contexts)
			wantFault(t, err, fault.Invalid, "is not known here")
		}
		_, err := rdf.ParseJSONLD(fmt.Appendf(nil, "%q", url), "", contexts)
		wantFault(t, err, fault.Invalid, "an object or an array")
	}
}

func TestBadJSONLD(t *testing.T) {
	for source, want := range map[string]string{
		"{\n\"a\": }":                       "line 2, column 6",
		`{"@id": 5}`:                        "invalid @id value",
		`{"@context": {"@protected": "x"}}`: "wrong type",
		`{"a:p": 1e999}`:                    "too large",
		strings.Repeat("[", 100_000):        "nested more than",
	} {
		_, err := rdf.ParseJSONLD([]byte(source), base, nil)
		wantFault(t, err, fault.Invalid, want)
	}
}

func TestJSONLDExpansionIsLimited(t *testing.T) {
	many := func(item string, n int) string { return "[" + item + strings.Repeat(","+item, n-1) + "]" }
	long := `"a:` + strings.Repeat("x", 100_000) + `/"`
	for _, c := range [][2]string{
		{strings.Repeat(" ", rdf.MaxJSONLDBytes) + "{}", "larger than 4 MiB"},
		{`{"@context": ` + many("null", rdf.MaxContexts+1) + `}`, "lists more than"},
		{many(`{"@context": "https://example.org/large"}`, 100), "too often"},
		{`{"@context": {"x": ` + long + `}, "@type": ` + many(`"x:a"`, 10_000) + `}`, "contexts are too large"},
		{`{"@context": {"T": {"@id": "a:T", "@context": {"@vocab": ` + long + `}}}, "@type": ` + many(`"T"`, 100) + `}`, "contexts are too large"},
		{`{"@id": ` + long + `, "a:p": ` + many("1", 10_000) + `}`, "written out"},
	} {
		_, err := rdf.ParseJSONLD([]byte(c[0]), "", contexts)
		wantFault(t, err, fault.TooLarge, c[1])
	}
	// A context on each of many nodes is ordinary use.
	event := `{"@context": {"@vocab": "http://example.org/", "in": {"@type": "@id"}}, "@type": "LocatedAt", "in": "a:lab"}`
	if quads, err := rdf.ParseJSONLD([]byte(many(event, 5000)), base, nil); len(quads) != 10_000 {
		t.Errorf("got %d quads, %v", len(quads), err)
	}
}

func FuzzParseJSONLD(f *testing.F) {
	for members := range jsonldCases {
		f.Add(inContext(members))
	}
	f.Fuzz(func(t *testing.T, source []byte) {
		quads, err := rdf.ParseJSONLD(source, base, contexts)
		if err != nil && fault.KindOf(err) == 0 {
			t.Fatalf("%v is not a fault", err)
		}
		if len(quads) < 50 {
			checkWriters(t, quads)
		}
	})
}

func BenchmarkParseJSONLD(b *testing.B) {
	for _, n := range []int{10, 100_000} {
		source := []byte(`"p": [0`)
		for i := 1; i < n; i++ {
			source = fmt.Appendf(source, ",%d", i)
		}
		source = inContext(string(source) + "]")
		b.Run(fmt.Sprint(n, " values"), func(b *testing.B) {
			for b.Loop() {
				if _, err := rdf.ParseJSONLD(source, base, contexts); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
